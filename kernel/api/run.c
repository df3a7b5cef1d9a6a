/* Carries out a run, which may simulate the model up to three times. First come the sequential
 * passes: one for --check-model, and one for --extra and --verify. The simulation that the user
 * asked for comes last, so that the files it writes are the ones that remain. */
#include "base/cpu.h"
#include "kernel/api/apart.h"
#include "kernel/api/checkpoints.h"
#include "kernel/api/parse.h"
#include "kernel/api/planning.h"
#include "kernel/api/result.h"
#include "kernel/check/globals.h"
#include "kernel/engines/simulate.h"
#include "kernel/model/padding.h"
#include "kernel/observe/trace.h"
#include <inttypes.h>
#include <malloc.h>

/* Returns whether the simulation committed all the events that it was asked to. */
static bool is_complete(const struct outcome *outcome)
{
    return outcome->status == KW_OK || outcome->reached_stop_at;
}

/* Returns whether the model or --stop-at decided where the simulation ended, in which case every
 * engine must end there too. */
static bool is_conclusive(const struct outcome *outcome)
{
    return is_complete(outcome) || outcome->status == KW_MODEL_ERROR;
}

static void rehearse(const struct plan *plan, struct outcome *rehearsal)
{
    struct plan sequential = *plan;
    sequential.engine = ENGINE_SEQUENTIAL;
    sequential.pes = 1;
    sequential.rehearsal = true;
    sequential.checkpoints = NULL;
    sequential.restores = false;
    sequential.addresses = (struct fixed_addresses){0};
    sequential.skip_work = plan->engine == ENGINE_VIRTUAL || plan->check_model;
    sequential.limit_from_extra = false;
    memset(sequential.sheets, 0, sizeof sequential.sheets);
    simulate_maybe_apart(&sequential, rehearsal);
    /* Memory that this sequential run freed must not count against the main run's --max-memory. */
    malloc_trim(0);
}

static void adopt_failure(struct outcome *outcome, const struct outcome *rehearsal)
{
    outcome->status = rehearsal->status;
    outcome->reached_stop_at = false;
    add_warnings(outcome, rehearsal);
    if (rehearsal->status == KW_BAD_INPUT || rehearsal->status == KW_MODEL_ERROR)
        outcome->error = rehearsal->error;
    else
        reject(&outcome->error, "in the sequential pass: %s", rehearsal->error.text);
}

static const char *ending(const struct outcome *outcome)
{
    return outcome->status == KW_OK ? "no error" : outcome->error.text;
}

static bool agree(const struct outcome *run, const struct outcome *rehearsal, kw_error *difference)
{
    if (run->status != rehearsal->status || run->started != rehearsal->started ||
        strcmp(ending(run), ending(rehearsal)) != 0)
        return reject(difference, "the run ended with '%.200s', the sequential pass with '%.200s'",
                      ending(run), ending(rehearsal));
    if (run->started && (run->digest != rehearsal->digest ||
                         outcome_committed(run) != rehearsal->counters.committed))
        return reject(difference,
                      "the run has digest %016" PRIx64 " after %" PRIu64 " events, the sequential "
                      "pass %016" PRIx64 " after %" PRIu64,
                      run->digest, outcome_committed(run), rehearsal->digest,
                      rehearsal->counters.committed);
    return true;
}

static void note_sequential_need(struct findings *findings, const struct outcome *sequential)
{
    if (sequential->started && !sequential->restored && is_conclusive(sequential)) {
        findings->has_sequential_buffers = findings->has_sequential_bytes = true;
        findings->sequential = sequential->peak;
    }
}

static void compare(struct findings *findings, const struct outcome *rehearsal, bool verify)
{
    struct outcome *run = &findings->outcome;
    note_sequential_need(findings, rehearsal);
    if (verify && is_conclusive(run)) {
        kw_error difference;
        findings->compared = true;
        findings->verified = agree(run, rehearsal, &difference);
        if (!findings->verified) {
            run->status = KW_MISMATCH;
            run->error = difference;
        } else if (run->started && run->heap_digest != rehearsal->heap_digest) {
            findings->compared = false;
            add_warning(run, "--verify cannot decide: the passes differ, but only in the LPs' "
                             "heaps, where padding and pointers to other memory look like data");
        } else if (run->started && run->doubtful_digest != rehearsal->doubtful_digest) {
            findings->compared = false;
            add_warning(run,
                        "--verify cannot decide: the passes differ, but only in bytes that "
                        "may be padding; %s",
                        padding_advice);
        }
    }
    if (run->status != KW_MISMATCH && is_complete(run) && is_complete(rehearsal) &&
        run->counters.committed > 0 && !run->restored && run->elapsed_seconds > 0)
        findings->speedup = rehearsal->elapsed_seconds / run->elapsed_seconds;
}

static bool limit_is_in_bytes(const struct plan *plan, const struct settings *settings)
{
    return settings->extra_size && !plan_needs_equal_buffers(plan);
}

/* Sets the memory limit to what the sequential run needs plus --extra. The limit is at least 1,
 * even for a model with no events, because 0 means no limit. */
static void limit_by_extra(struct plan *plan, const struct settings *settings, struct amount need)
{
    if (limit_is_in_bytes(plan, settings)) {
        plan->limit_bytes = MAX((uint64_t)need.bytes + settings->extra, 1);
    } else {
        plan->limit_bytes = settings->extra_size ? settings->extra : 0;
        plan->limit_buffers = MAX((uint64_t)need.buffers + settings->extra - plan->limit_bytes, 1);
    }
}

static void rehearse_then_run(struct plan *plan, const struct settings *settings,
                              struct findings *findings)
{
    struct outcome rehearsal = {0};
    rehearse(plan, &rehearsal);
    if (rehearsal.started && is_conclusive(&rehearsal)) {
        limit_by_extra(plan, settings, rehearsal.peak);
        simulate(plan, &findings->outcome);
        compare(findings, &rehearsal, settings->verify);
    } else {
        adopt_failure(&findings->outcome, &rehearsal);
    }
}

/* Runs the simulation and, for --verify, compares it with a sequential run made first. If the
 * sequential run is short of time or memory, the simulation still goes ahead, but is not
 * verified. */
static void run_and_verify(const struct plan *plan, const struct settings *settings,
                           struct findings *findings)
{
    struct outcome rehearsal = {0};
    if (settings->verify)
        rehearse(plan, &rehearsal);
    if (rehearsal.status == KW_INTERRUPTED || rehearsal.status == KW_BAD_INPUT) {
        adopt_failure(&findings->outcome, &rehearsal);
        return;
    }
    simulate(plan, &findings->outcome);
    if (plan->engine == ENGINE_SEQUENTIAL)
        note_sequential_need(findings, &findings->outcome);
    if (!settings->verify || !is_conclusive(&findings->outcome))
        return;
    if (is_conclusive(&rehearsal))
        compare(findings, &rehearsal, true);
    else
        adopt_failure(&findings->outcome, &rehearsal);
}

/* Runs --check-model as a separate sequential simulation, so that its slowness affects no
 * statistic. */
static void check_model(const struct plan *plan, struct outcome *check)
{
    struct plan checking = *plan;
    checking.check_model = true;
    rehearse(&checking, check);
    if (!globals_can_be_watched())
        add_warning(check, "--check-model cannot watch global variables in a fully static "
                           "program; link with a shared C library for that");
}

static void run_passes(const kw_config *config, struct plan *plan, const struct settings *settings,
                       struct findings *findings)
{
    struct outcome check = {0};
    if (settings->check_model)
        check_model(plan, &check);
    if (!is_complete(&check)) {
        adopt_failure(&findings->outcome, &check);
    } else if (config_was_given(config, limit_is_in_bytes(plan, settings) ? "sequential-bytes"
                                                                          : "sequential-buffers")) {
        findings->has_sequential_buffers = config_was_given(config, "sequential-buffers");
        findings->has_sequential_bytes = config_was_given(config, "sequential-bytes");
        findings->sequential = (struct amount){(int64_t)settings->sequential_buffers,
                                               (int64_t)settings->sequential_bytes};
        limit_by_extra(plan, settings, findings->sequential);
        run_and_verify(plan, settings, findings);
    } else if (plan->limit_from_extra) {
        rehearse_then_run(plan, settings, findings);
    } else {
        run_and_verify(plan, settings, findings);
    }
    add_warnings(&findings->outcome, &check);
}

static bool open_sheets(struct plan *plan, const struct settings *settings, struct outcome *outcome)
{
    static const char *const options[SHEETS] = {[SHEET_TRACE] = "trace",
                                                [SHEET_EVENTS] = "event-log",
                                                [SHEET_PES] = "pe-stats",
                                                [SHEET_LPS] = "lp-stats"};
    const char *const *paths = settings->paths;
    for (size_t kind = 0; kind < SHEETS; kind++)
        for (size_t other = 0; paths[kind] && other < kind; other++)
            if (paths[other] && strcmp(paths[other], paths[kind]) == 0)
                fail(outcome, KW_BAD_INPUT, "--%s and --%s name the same file", options[other],
                     options[kind]);
    const bool adds_to_log = plan->checkpoints && plan->checkpoints->adds_to_log;
    for (size_t kind = 0; kind < SHEETS && outcome->status == KW_OK; kind++) {
        kw_error error;
        __typeof__(sheet_open) *open =
            kind == SHEET_EVENTS && adds_to_log ? sheet_append : sheet_open;
        if (paths[kind] && !(plan->sheets[kind] = open(options[kind], paths[kind], &error)))
            fail(outcome, KW_MODEL_ERROR, "%s", error.text);
    }
    if (plan->sheets[SHEET_TRACE])
        trace_begin(plan->sheets[SHEET_TRACE]);
    if (plan->sheets[SHEET_EVENTS] && !adds_to_log)
        sheet_put(plan->sheets[SHEET_EVENTS], "time,lp,sender,text\n");
    return outcome->status == KW_OK;
}

static void run_for_real(const kw_config *config, struct plan *plan, struct settings *settings,
                         struct findings *findings)
{
    kw_error error;
    struct checkpoints checkpoints;
    if (checkpoints_open(&checkpoints, config, settings, plan, &findings->outcome) &&
        open_sheets(plan, settings, &findings->outcome))
        run_passes(config, plan, settings, findings);
    checkpoints_close(&checkpoints, &findings->outcome);
    plan->checkpoints = NULL;
    for (size_t kind = 0; kind < SHEETS; kind++)
        if (!sheet_close(plan->sheets[kind], &error))
            fail_for_output(&findings->outcome, "%s", error.text);
    outcome_settle(&findings->outcome);
}

static void only_rehearse(const kw_config *config, struct plan *plan, struct settings *settings,
                          struct findings *findings)
{
    (void)config;
    rehearse(plan, &findings->outcome);
    note_sequential_need(findings, &findings->outcome);
    settings->engine = ENGINE_SEQUENTIAL;
    settings->pes = 1;
}

static kw_result *carry_out(const kw_config *config, __typeof__(run_for_real) *passes)
{
    struct findings findings = {.speedup = NAN};
    struct settings settings;
    struct plan plan;
    if (settle_plan(config, &settings, &plan, &findings.outcome.error))
        passes(config, &plan, &settings, &findings);
    else
        findings.outcome.status = KW_BAD_INPUT;

    if (findings.outcome.has_doubtful_bytes && settings.digest && !settings.verify)
        add_warning(&findings.outcome, "the digest leaves out bytes that may be padding; %s",
                    padding_advice);
    /* On the virtual engine, both the sequential and the parallel time in the speedup are modelled.
     * The wall-clock time of a sequential run is never used. */
    findings.modelled = settings.engine == ENGINE_VIRTUAL;
    if (findings.modelled)
        findings.speedup = findings.outcome.sequential_seconds / findings.outcome.elapsed_seconds;
    if (findings.outcome.started)
        settings.salvage = findings.outcome.salvage;
    if (findings.outcome.has_own_end)
        settings.end = findings.outcome.own_end;
    if (findings.outcome.state_saving[0])
        settings.state_saving = findings.outcome.state_saving;
    findings_derive(&findings, config->model, settings.digest);
    kw_result *result = result_new(config, &settings, &findings);
    outcome_release(&findings.outcome);
    return result;
}

kw_result *kw_run(const kw_config *config)
{
    return carry_out(config, run_for_real);
}

kw_result *kw_rehearse(const kw_config *config)
{
    return carry_out(config, only_rehearse);
}
