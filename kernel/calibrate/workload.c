/* Makes a profile with one model's own costs. It times the start of the model's run in several
 * ways, and fits this machine's costs to those timings. */
#include "base/text/reject.h"
#include "kernel/api/planning.h"
#include "kernel/calibrate/fit.h"
#include <gsl/gsl_statistics_double.h>
#include <inttypes.h>
#include <kneewarp/calibrate.h>
#include <stdio.h>

enum {
    ROUNDS = 5,
    LEAST_EVENTS = 100 /* A run with fewer events is mostly the starting of threads. */
};

/* The timed part of the run is what a sequential run does in the first of these many seconds. That
 * time is doubled, up to the second, while it holds too few events. */
static const double usual_seconds = 0.3, most_seconds = 20;
/* A run on two PEs is cut short at this multiple of that time. */
static const double slowest = 10;

/* These options of the kernel change what an event costs. The others describe the study and not the
 * model, so calibration leaves them at their defaults. */
static const char *const kept_options[] = {"end",     "seed",         "ties",
                                           "mapping", "state-saving", "max-memory"};

struct subject {
    struct plan plan;
    double seconds; /* The time limit of the sequential run that chose the timed part. */
};

static bool is_kept(const struct config_entry *entry)
{
    for (size_t i = 0; i < sizeof kept_options / sizeof *kept_options; i++)
        if (strcmp(entry->option.name, kept_options[i]) == 0)
            return true;
    return !entry->kernel;
}

static bool copy_options(kw_config *copy, const kw_config *config, kw_error *error)
{
    for (const struct config_entry *entry = config->entries;
         entry < config->entries + config->entry_count; entry++)
        if (entry->given && is_kept(entry) &&
            !kw_config_set(copy, entry->option.name, entry->given, error))
            return false;
    return kw_config_set(copy, "pes", "2", error);
}

static struct plan plan_for(const struct subject *subject, enum run_kind kind)
{
    struct plan plan = subject->plan;
    plan.engine = kind == RUN_SEQUENTIAL ? ENGINE_SEQUENTIAL : ENGINE_THREADS;
    plan.pes = kind < RUN_TWO_PES ? 1 : 2;
    plan.safe_events = kind == RUN_SAFE;
    plan.time_limit = slowest * subject->seconds;
    return plan;
}

static bool run_modelled(void *subject, enum run_kind kind, const struct machine *machine,
                         struct timing *timing, kw_error *error)
{
    /* A run of safe events on one PE is the quickest way to model a sequential one. */
    struct plan plan = plan_for(subject, kind);
    plan.safe_events |= kind == RUN_SEQUENTIAL;
    plan.engine = ENGINE_VIRTUAL;
    plan.machine = *machine;
    return timing_take(&plan, timing, error);
}

static bool choose_part(struct subject *subject, uint64_t *events, kw_error *error)
{
    struct plan plan = plan_for(subject, RUN_SEQUENTIAL);
    struct timing timing;
    plan.time_limit = usual_seconds;
    do {
        subject->seconds = plan.time_limit;
        if (!timing_take(&plan, &timing, error))
            return false;
        plan.time_limit *= 2;
    } while (timing.cut_short && (timing.committed < LEAST_EVENTS || timing.committed_time <= 0) &&
             plan.time_limit <= most_seconds);
    subject->plan.stops_early = timing.cut_short && timing.committed_time > 0;
    subject->plan.stop_at = timing.committed_time;
    *events = timing.committed;
    return timing.committed >= LEAST_EVENTS ||
           reject(error,
                  "%s committed only %" PRIu64 " events, and timing it takes at least %d; %s",
                  plan.model->name, timing.committed, LEAST_EVENTS,
                  timing.cut_short ? "try options that make it faster" : "try a later --end");
}

/* The machine's speed drifts, so each time is taken as a ratio to the sequential run of its round.
 */
static bool time_real_runs(const struct subject *subject, struct fitting *fitting, kw_error *error)
{
    double sequential[ROUNDS], each[RUN_KINDS][ROUNDS], fossil[RUN_KINDS][ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        for (enum run_kind kind = 0; kind < fitting->kinds; kind++) {
            const struct plan plan = plan_for(subject, kind);
            struct timing timing;
            if (!timing_take(&plan, &timing, error))
                return false;
            if (timing.committed == 0)
                return reject(error, "%s committed no event while it was being timed",
                              plan.model->name);
            if (kind == RUN_SEQUENTIAL)
                sequential[round] = timing.each;
            each[kind][round] = timing.each / sequential[round];
            fossil[kind][round] = timing.fossil / sequential[round];
            /* Few safe events say nothing of their cost. */
            if (kind == RUN_SAFE && 2 * timing.safe_events < timing.committed)
                fitting->kinds = RUN_SAFE;
        }
    }
    const double unit = gsl_stats_median(sequential, 1, ROUNDS);
    for (enum run_kind kind = 0; kind < fitting->kinds; kind++)
        fitting->real[kind] =
            (struct timing){.each = unit * gsl_stats_median(each[kind], 1, ROUNDS),
                            .fossil = unit * gsl_stats_median(fossil[kind], 1, ROUNDS)};
    return true;
}

static char *calibrate(const kw_config *config, kw_error *error)
{
    struct settings settings;
    struct subject subject = {0};
    struct calibration calibration;
    uint64_t events = 0;
    if (!settle_plan(config, &settings, &subject.plan, error) ||
        !choose_part(&subject, &events, error) || !calibration_measure(&calibration, error))
        return NULL;
    struct fitting fitting = {.kinds = calibration.two_cpus ? RUN_KINDS : RUN_TWO_PES,
                              .run = run_modelled,
                              .user = &subject};
    if (!time_real_runs(&subject, &fitting, error) || !fit_costs(&calibration, &fitting, error))
        return NULL;
    kw_error heading;
    (void)snprintf(
        heading.text, sizeof heading.text,
        "The costs without quartiles are fitted to the first %" PRIu64
        " events of %.100s,\nand hold only for that model with options like those given.",
        events, config->model->name);
    char *text = calibration_text(&calibration, heading.text);
    if (!text)
        reject(error, "no memory for the profile");
    return text;
}

char *kw_calibrate_model(const kw_config *config, kw_error *error)
{
    kw_config *copy = kw_config_new(config->model, error);
    char *text = copy && copy_options(copy, config, error) ? calibrate(copy, error) : NULL;
    kw_config_free(copy);
    return text;
}
