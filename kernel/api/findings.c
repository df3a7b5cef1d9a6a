#include "kernel/api/findings.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

enum {
    RESULT_FORMAT = 1
};

#define AT(field) offsetof(struct findings, field)
#define IF(field) .known = AT(field)
#define ALWAYS IF(always)
#define STARTED IF(outcome.started)
#define READING(name) AT(outcome.counts.name.count), IF(outcome.counts.name.measured)

const struct finding finding_table[] = {
    {"format", KW_FIELD_COUNT, AT(format), ALWAYS},
    {"version", KW_FIELD_TEXT, AT(version), ALWAYS},
    {"host", KW_FIELD_TEXT, AT(host), ALWAYS},
    {"workload", KW_FIELD_TEXT, AT(workload), ALWAYS},
    {"status", KW_FIELD_TEXT, AT(status), ALWAYS},
    {"message", KW_FIELD_TEXT, AT(message), ALWAYS},
    {"warning", KW_FIELD_TEXT, AT(warning), ALWAYS},
    {"stopped_by", KW_FIELD_TEXT, AT(stopped_by), STARTED},
    {"committed_time", KW_FIELD_REAL, AT(outcome.committed_time), IF(accepted)},
    {"last_event_time", KW_FIELD_REAL, AT(outcome.last_event_time), STARTED},
    {"committed_events", KW_FIELD_COUNT, AT(committed), IF(accepted)},
    {"processed_events", KW_FIELD_COUNT, AT(outcome.counters.processed), STARTED},
    {"rolled_back_events", KW_FIELD_COUNT, AT(outcome.counters.rolled_back), STARTED},
    {"retried_events", KW_FIELD_COUNT, AT(outcome.counters.retried), STARTED},
    {"put_off_events", KW_FIELD_COUNT, AT(outcome.counters.put_off), STARTED},
    {"coasted_events", KW_FIELD_COUNT, AT(outcome.counters.coasted), STARTED},
    {"rollbacks", KW_FIELD_COUNT, AT(outcome.counters.rollbacks), STARTED},
    {"late_sends", KW_FIELD_COUNT, AT(outcome.counters.late_sends), STARTED},
    {"efficiency", KW_FIELD_REAL, AT(efficiency), STARTED},
    {"modelled", KW_FIELD_FLAG, AT(modelled), ALWAYS},
    {"elapsed_seconds", KW_FIELD_REAL, AT(outcome.elapsed_seconds), STARTED},
    {"event_rate", KW_FIELD_REAL, AT(event_rate), STARTED},
    {"speedup", KW_FIELD_REAL, AT(speedup), STARTED},
    {"real_seconds", KW_FIELD_REAL, AT(outcome.real_seconds), STARTED},
    {"sequential_buffers", KW_FIELD_COUNT, AT(sequential.buffers), IF(has_sequential_buffers)},
    {"memory_limit", KW_FIELD_COUNT, AT(outcome.memory_limit), IF(sized)},
    {"peak_buffers", KW_FIELD_COUNT, AT(outcome.peak.buffers), STARTED},
    {"mean_buffers", KW_FIELD_REAL, AT(outcome.mean_buffers), STARTED},
    {"buffer_bytes", KW_FIELD_COUNT, AT(outcome.buffer_bytes), IF(sized)},
    {"peak_bytes", KW_FIELD_COUNT, AT(outcome.peak.bytes), STARTED},
    {"mean_bytes", KW_FIELD_REAL, AT(outcome.mean_bytes), STARTED},
    {"gvt_rounds", KW_FIELD_COUNT, AT(outcome.counters.gvt_rounds), STARTED},
    {"cancelbacks", KW_FIELD_COUNT, AT(outcome.counters.cancelbacks), STARTED},
    {"salvaged_events", KW_FIELD_COUNT, AT(outcome.counters.salvaged), STARTED},
    {"regenerated_events", KW_FIELD_COUNT, AT(outcome.counters.regenerated), STARTED},
    {"recalls", KW_FIELD_COUNT, AT(outcome.counters.recalls), IF(outcome.pooled)},
    {"pruned_states", KW_FIELD_COUNT, AT(outcome.counters.pruned), STARTED},
    {"time_event", KW_FIELD_REAL, AT(outcome.time_share[TIME_EVENT]), STARTED},
    {"time_memory", KW_FIELD_REAL, AT(outcome.time_share[TIME_MEMORY]), STARTED},
    {"time_wait", KW_FIELD_REAL, AT(outcome.time_share[TIME_WAIT]), STARTED},
    {"time_timewarp", KW_FIELD_REAL, AT(outcome.time_share[TIME_TIMEWARP]), STARTED},
    {"time_idle", KW_FIELD_REAL, AT(outcome.time_share[TIME_IDLE]), STARTED},
    {"lock_waits", KW_FIELD_COUNT, AT(outcome.counters.lock_waits), STARTED},
    {"page_faults", KW_FIELD_COUNT, READING(page_faults)},
    {"cache_misses", KW_FIELD_COUNT, READING(cache_misses)},
    {"tlb_misses", KW_FIELD_COUNT, READING(tlb_misses)},
    {"pages_per_pe", KW_FIELD_REAL, AT(outcome.pages_per_pe), IF(outcome.tracked)},
    {"away_share", KW_FIELD_REAL, AT(outcome.away_share), IF(outcome.tracked)},
    {"page_misses", KW_FIELD_COUNT, AT(outcome.page_misses), IF(outcome.paged)},
    {"digest", KW_FIELD_TEXT, AT(digest), STARTED},
    {"verified", KW_FIELD_FLAG, AT(verified), IF(compared)},
    {"handler_calls", KW_FIELD_COUNT, AT(handler_calls), STARTED, .yields = true},
    {"sequential_bytes", KW_FIELD_COUNT, AT(sequential.bytes), IF(has_sequential_bytes),
     .yields = true},
    {"memory_limit_bytes", KW_FIELD_COUNT, AT(outcome.memory_limit_bytes), IF(limited_in_bytes),
     .yields = true},
    {"resident_bytes", KW_FIELD_COUNT, AT(resident_bytes), IF(has_resident_bytes), .yields = true},
    {"pes_in_use", KW_FIELD_REAL, AT(outcome.pes_in_use), STARTED, .yields = true},
    {"lps_moved", KW_FIELD_COUNT, AT(outcome.lps_moved), STARTED, .yields = true},
    {"held_back_by", KW_FIELD_TEXT, AT(held_back_by), STARTED, .yields = true},
    {"held_back_share", KW_FIELD_REAL, AT(held_back_share), STARTED, .yields = true},
    {"restored_events", KW_FIELD_COUNT, AT(outcome.restored_events), IF(outcome.restored),
     .yields = true},
    {"checkpoints", KW_FIELD_COUNT, AT(outcome.checkpoints), IF(has_checkpoint), .yields = true},
    {"checkpoint_time", KW_FIELD_REAL, AT(outcome.checkpoint_time), IF(has_checkpoint),
     .yields = true},
    {"cpu", KW_FIELD_TEXT, AT(cpu), ALWAYS, .yields = true},
    {0},
};

static const char *const status_names[] = {
    [KW_OK] = "ok",
    [KW_OUT_OF_MEMORY] = "out-of-memory",
    [KW_MODEL_ERROR] = "model-error",
    [KW_MISMATCH] = "mismatch",
    [KW_INTERRUPTED] = "interrupted",
    [KW_TIME_LIMIT] = "time-limit",
    [KW_BAD_INPUT] = "bad-input",
};

static double ratio(uint64_t count, double over)
{
    return over > 0 ? (double)count / over : NAN;
}

static void join_warnings(struct findings *findings)
{
    const struct outcome *outcome = &findings->outcome;
    char *end = findings->warning_text;
    for (uint32_t i = 0; i < outcome->warning_count; i++)
        end = stpcpy(stpcpy(end, i ? "\n" : ""), outcome->warnings[i].text);
    findings->warning = outcome->warning_count ? findings->warning_text : NULL;
}

/* Waiting at the horizon is waiting for a slower PE, and so counts as imbalance. */
static void find_hindrance(struct findings *findings)
{
    const double least_share = 0.05; /* of the time; less holds nothing back */
    const double *share = findings->outcome.time_share, stood = findings->efficiency;
    const double imbalance = share[TIME_IDLE] + share[TIME_RESTRAINED];
    const struct {
        const char *name;
        double share;
    } causes[] = {{"imbalance", imbalance},
                  {"rollbacks", (1 - stood) * (share[TIME_EVENT] + share[TIME_TIMEWARP])},
                  {"messages", stood * (share[TIME_TIMEWARP] - share[TIME_SAVING])},
                  {"state saving", stood * share[TIME_SAVING]},
                  {"memory", share[TIME_MEMORY] + share[TIME_WAIT] - imbalance}};
    findings->held_back_share = NAN;
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++) {
        if (causes[i].share > fmax(findings->held_back_share, least_share)) {
            findings->held_back_by = causes[i].name;
            findings->held_back_share = causes[i].share;
        }
    }
}

/* A bound in one unit is a bound in the other too. */
static void relate_units(struct outcome *outcome)
{
    struct amount *peak = &outcome->peak;
    if (outcome->memory_limit_bytes)
        outcome->memory_limit = outcome->memory_limit_bytes / outcome->least_buffer_bytes;
    peak->buffers = MIN(peak->buffers, peak->bytes / (int64_t)outcome->least_buffer_bytes);
}

void findings_derive(struct findings *findings, const kw_model *model, bool digest)
{
    struct outcome *outcome = &findings->outcome;
    const struct counters *counters = &outcome->counters;
    if (!outcome->started) {
        outcome->counters.committed = 0;
        outcome->committed_time = 0;
    }
    findings->committed = outcome->started ? outcome_committed(outcome) : 0;
    findings->has_checkpoint = outcome->checkpoints > 0;
    findings->always = true;
    findings->accepted = outcome->status != KW_BAD_INPUT;
    findings->sized = outcome->buffer_bytes > 0;
    findings->format = RESULT_FORMAT;
    findings->version = KW_VERSION;
    findings->workload = model->name;
    findings->status = status_names[outcome->status];
    findings->efficiency = ratio(counters->committed, (double)counters->processed);
    find_hindrance(findings);
    findings->handler_calls = counters_calls(counters);
    findings->limited_in_bytes = outcome->memory_limit_bytes > 0;
    if (findings->sized)
        relate_units(outcome);
    findings->resident_bytes = os_peak_resident_bytes();
    findings->has_resident_bytes = findings->resident_bytes > 0;
    findings->event_rate = ratio(counters->committed, outcome->elapsed_seconds);

    if (outcome->status == KW_OK)
        findings->stopped_by = outcome->stopped       ? "model"
                               : outcome->reached_end ? "end-time"
                                                      : "no-events";
    else
        findings->message = outcome->error.text;
    join_warnings(findings);
    if (gethostname(findings->host_text, sizeof findings->host_text - 1) == 0)
        findings->host = findings->host_text;
    if (os_cpu_name("", findings->cpu_text, sizeof findings->cpu_text))
        findings->cpu = findings->cpu_text;
    if (digest) {
        snprintf(findings->digest_text, sizeof findings->digest_text, "%016" PRIx64,
                 outcome->digest);
        findings->digest = findings->digest_text;
    }
}

static bool is_column_of(const char *column, const char *option_name)
{
    for (; *column; column++, option_name++)
        if (*column != (*option_name == '-' ? '_' : *option_name))
            return false;
    return *option_name == '\0';
}

const struct finding *finding_of_option(const char *option_name)
{
    for (const struct finding *row = finding_table; row->name; row++)
        if (is_column_of(row->name, option_name))
            return row;
    return NULL;
}
