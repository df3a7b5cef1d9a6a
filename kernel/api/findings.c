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
    {COLUMN_FORMAT, KW_FIELD_COUNT, AT(format), ALWAYS},
    {COLUMN_VERSION, KW_FIELD_TEXT, AT(version), ALWAYS},
    {COLUMN_HOST, KW_FIELD_TEXT, AT(host), ALWAYS},
    {COLUMN_WORKLOAD, KW_FIELD_TEXT, AT(workload), ALWAYS},
    {COLUMN_STATUS, KW_FIELD_TEXT, AT(status), ALWAYS},
    {COLUMN_MESSAGE, KW_FIELD_TEXT, AT(message), ALWAYS},
    {COLUMN_WARNING, KW_FIELD_TEXT, AT(warning), ALWAYS},
    {COLUMN_STOPPED_BY, KW_FIELD_TEXT, AT(stopped_by), STARTED},
    {COLUMN_COMMITTED_TIME, KW_FIELD_REAL, AT(outcome.committed_time), IF(accepted)},
    {COLUMN_LAST_EVENT_TIME, KW_FIELD_REAL, AT(outcome.last_event_time), STARTED},
    {COLUMN_COMMITTED_EVENTS, KW_FIELD_COUNT, AT(committed), IF(accepted)},
    {COLUMN_PROCESSED_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.processed), STARTED},
    {COLUMN_ROLLED_BACK_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.rolled_back), STARTED},
    {COLUMN_RETRIED_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.retried), STARTED},
    {COLUMN_PUT_OFF_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.put_off), STARTED},
    {COLUMN_COASTED_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.coasted), STARTED},
    {COLUMN_ROLLBACKS, KW_FIELD_COUNT, AT(outcome.counters.rollbacks), STARTED},
    {COLUMN_LATE_SENDS, KW_FIELD_COUNT, AT(outcome.counters.late_sends), STARTED},
    {COLUMN_EFFICIENCY, KW_FIELD_REAL, AT(efficiency), STARTED},
    {COLUMN_MODELLED, KW_FIELD_FLAG, AT(modelled), ALWAYS},
    {COLUMN_ELAPSED_SECONDS, KW_FIELD_REAL, AT(outcome.elapsed_seconds), STARTED},
    {COLUMN_EVENT_RATE, KW_FIELD_REAL, AT(event_rate), STARTED},
    {COLUMN_SPEEDUP, KW_FIELD_REAL, AT(speedup), STARTED},
    {COLUMN_REAL_SECONDS, KW_FIELD_REAL, AT(outcome.real_seconds), STARTED},
    {COLUMN_SEQUENTIAL_BUFFERS, KW_FIELD_COUNT, AT(sequential.buffers), IF(has_sequential_buffers)},
    {COLUMN_MEMORY_LIMIT, KW_FIELD_COUNT, AT(outcome.memory_limit), IF(sized)},
    {COLUMN_PEAK_BUFFERS, KW_FIELD_COUNT, AT(outcome.peak.buffers), STARTED},
    {COLUMN_MEAN_BUFFERS, KW_FIELD_REAL, AT(outcome.mean_buffers), STARTED},
    {COLUMN_BUFFER_BYTES, KW_FIELD_COUNT, AT(outcome.buffer_bytes), IF(sized)},
    {COLUMN_PEAK_BYTES, KW_FIELD_COUNT, AT(outcome.peak.bytes), STARTED},
    {COLUMN_MEAN_BYTES, KW_FIELD_REAL, AT(outcome.mean_bytes), STARTED},
    {COLUMN_GVT_ROUNDS, KW_FIELD_COUNT, AT(outcome.counters.gvt_rounds), STARTED},
    {COLUMN_CANCELBACKS, KW_FIELD_COUNT, AT(outcome.counters.cancelbacks), STARTED},
    {COLUMN_SALVAGED_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.salvaged), STARTED},
    {COLUMN_REGENERATED_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.regenerated), STARTED},
    {COLUMN_RECALLS, KW_FIELD_COUNT, AT(outcome.counters.recalls), IF(outcome.pooled)},
    {COLUMN_PRUNED_STATES, KW_FIELD_COUNT, AT(outcome.counters.pruned), STARTED},
    {COLUMN_TIME_EVENT, KW_FIELD_REAL, AT(outcome.time_share[TIME_EVENT]), STARTED},
    {COLUMN_TIME_MEMORY, KW_FIELD_REAL, AT(outcome.time_share[TIME_MEMORY]), STARTED},
    {COLUMN_TIME_WAIT, KW_FIELD_REAL, AT(outcome.time_share[TIME_WAIT]), STARTED},
    {COLUMN_TIME_TIMEWARP, KW_FIELD_REAL, AT(outcome.time_share[TIME_TIMEWARP]), STARTED},
    {COLUMN_TIME_IDLE, KW_FIELD_REAL, AT(outcome.time_share[TIME_IDLE]), STARTED},
    {COLUMN_LOCK_WAITS, KW_FIELD_COUNT, AT(outcome.counters.lock_waits), STARTED},
    {COLUMN_PAGE_FAULTS, KW_FIELD_COUNT, READING(page_faults)},
    {COLUMN_CACHE_MISSES, KW_FIELD_COUNT, READING(cache_misses)},
    {COLUMN_TLB_MISSES, KW_FIELD_COUNT, READING(tlb_misses)},
    {COLUMN_PAGES_PER_PE, KW_FIELD_REAL, AT(outcome.pages_per_pe), IF(outcome.tracked)},
    {COLUMN_AWAY_SHARE, KW_FIELD_REAL, AT(outcome.away_share), IF(outcome.tracked)},
    {COLUMN_PAGE_MISSES, KW_FIELD_COUNT, AT(outcome.page_misses), IF(outcome.paged)},
    {COLUMN_DIGEST, KW_FIELD_TEXT, AT(digest), STARTED},
    {COLUMN_VERIFIED, KW_FIELD_FLAG, AT(verified), IF(compared)},
    {COLUMN_HANDLER_CALLS, KW_FIELD_COUNT, AT(handler_calls), STARTED, .yields = true},
    {COLUMN_SEQUENTIAL_BYTES, KW_FIELD_COUNT, AT(sequential.bytes), IF(has_sequential_bytes),
     .yields = true},
    {COLUMN_MEMORY_LIMIT_BYTES, KW_FIELD_COUNT, AT(outcome.memory_limit_bytes),
     IF(limited_in_bytes), .yields = true},
    {COLUMN_RESIDENT_BYTES, KW_FIELD_COUNT, AT(resident_bytes), IF(has_resident_bytes),
     .yields = true},
    {COLUMN_PES_IN_USE, KW_FIELD_REAL, AT(outcome.pes_in_use), STARTED, .yields = true},
    {COLUMN_LPS_MOVED, KW_FIELD_COUNT, AT(outcome.lps_moved), STARTED, .yields = true},
    {COLUMN_HELD_BACK_BY, KW_FIELD_TEXT, AT(held_back_by), STARTED, .yields = true},
    {COLUMN_HELD_BACK_SHARE, KW_FIELD_REAL, AT(held_back_share), STARTED, .yields = true},
    {COLUMN_RESTORED_EVENTS, KW_FIELD_COUNT, AT(outcome.restored_events), IF(outcome.restored),
     .yields = true},
    {COLUMN_CHECKPOINTS, KW_FIELD_COUNT, AT(outcome.checkpoints), IF(has_checkpoint),
     .yields = true},
    {COLUMN_CHECKPOINT_TIME, KW_FIELD_REAL, AT(outcome.checkpoint_time), IF(has_checkpoint),
     .yields = true},
    {COLUMN_CPU, KW_FIELD_TEXT, AT(cpu), ALWAYS, .yields = true},
    {COLUMN_SAFE_EVENTS, KW_FIELD_COUNT, AT(outcome.counters.safe), STARTED, .yields = true},
};

const size_t finding_count = sizeof finding_table / sizeof *finding_table;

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

/* Names the cause that cost the largest share of the time. Waiting at the horizon is waiting for a
 * slower PE, and so counts as imbalance. */
static void find_bottleneck(struct findings *findings)
{
    const double least_share = 0.05; /* A smaller share of the time holds nothing back. */
    const double *share = findings->outcome.time_share, efficiency = findings->efficiency;
    const double imbalance = share[TIME_IDLE] + share[TIME_RESTRAINED];
    const struct {
        const char *name;
        double share;
    } causes[] = {{"imbalance", imbalance},
                  {"rollbacks", (1 - efficiency) * (share[TIME_EVENT] + share[TIME_TIMEWARP])},
                  {"messages", efficiency * (share[TIME_TIMEWARP] - share[TIME_SAVING])},
                  {"state saving", efficiency * share[TIME_SAVING]},
                  {"memory", share[TIME_MEMORY] + share[TIME_WAIT] - imbalance}};
    findings->held_back_share = NAN;
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++) {
        if (causes[i].share > fmax(findings->held_back_share, least_share)) {
            findings->held_back_by = causes[i].name;
            findings->held_back_share = causes[i].share;
        }
    }
}

/* A limit or a peak in bytes also bounds the number of buffers, since a buffer has a least size. */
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
    find_bottleneck(findings);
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
    for (const struct finding *row = finding_table; row < finding_table + finding_count; row++)
        if (is_column_of(column_name(row->column), option_name))
            return row;
    return NULL;
}
