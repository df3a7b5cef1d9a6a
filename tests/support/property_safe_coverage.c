#include "tests/support/property_safe_coverage.h"

#include "tests/support/property_coverage.h"
#include <inttypes.h>

/* Some run with safe events must have each of these among its options, both with and without
 * --throttle conservative. */
static const char *const wanted_options[] = {
    "--timers",         "--priorities",   "--ties random", "--exact",
    "--heap",           "--marked-heap",  "--mixed",       "--event-log",
    "--crowd",          "--skew",         "--bare",        "--stateful",
    "--payloads",       "--digest false", "--restore",     "--check-invariants",
    "--lookahead 1e-30"};

/* Each is a number of runs that had safe events. */
static struct safe_coverage {
    uint64_t runs, options[LENGTH(wanted_options)], savers[LENGTH(savers)];
    uint64_t gvts[LENGTH(gvt_algorithms)];
    uint64_t at_bound, moved, failed, broke_promise, called_stop;
    uint64_t stopped_at, saved_at_time_limit;
} safe[2]; /* by whether the run was conservative */

static struct {
    uint64_t runs, undone[LENGTH(savers)];
    uint64_t reclaimed_at_least_memory, completed_under_limit, gave_up, stopped_by_model;
    bool modelled;
} seen;

static bool failed_with(const struct run *result, const char *part)
{
    return status_of(result) == KW_MODEL_ERROR && strstr(text(result, "message"), part);
}

void cover_safe_run(const struct run *result, const char *options, uint32_t saver, uint32_t gvt)
{
    seen.runs++;
    seen.modelled = has_option(options, "virtual");
    if (is_null(result, "safe_events") || count(result, "safe_events") == 0)
        return;
    const bool conservative = strcmp(text(result, "throttle"), "conservative") == 0;
    struct safe_coverage *kind = &safe[conservative];
    kind->runs++;
    for (size_t i = 0; i < LENGTH(wanted_options); i++)
        kind->options[i] += has_option(options, wanted_options[i]);
    kind->savers[saver]++;
    kind->gvts[gvt]++;
    kind->moved += lps_moved(result);
    kind->failed += failed_with(result, "an unlucky hash");
    kind->broke_promise += failed_with(result, "declared a lookahead");
    kind->called_stop += failed_with(result, "called kw_stop");
    if (status_of(result) == KW_TIME_LIMIT && has_option(options, "--stop-at"))
        kind->stopped_at++;
    else if (status_of(result) == KW_TIME_LIMIT)
        kind->saved_at_time_limit += count(result, "checkpoints") > 0;
    if (status_of(result) != KW_OK)
        return;
    kind->at_bound += !has_option(options, "--bare") && count(result, "model.least_delays") > 0;
    seen.undone[saver] += count(result, "rolled_back_events");
    if (conservative)
        assert_count(result, "rolled_back_events", 0);
}

void cover_safe_limit(const struct run *result, bool conservative)
{
    if (!conservative)
        seen.reclaimed_at_least_memory += count(result, "cancelbacks");
    else if (status_of(result) == KW_OUT_OF_MEMORY)
        seen.gave_up++;
    else
        seen.completed_under_limit++;
}

void cover_unsafe_run(const struct run *result)
{
    seen.stopped_by_model +=
        status_of(result) == KW_OK && strcmp(text(result, "stopped_by"), "model") == 0;
}

void print_safe_coverage(uint64_t seeds)
{
    print_message("%" PRIu64 " runs of %" PRIu64 " seeds; %" PRIu64 " had safe events, and LPs "
                  "moved in %" PRIu64 " of those\n",
                  seen.runs, seeds, safe[0].runs + safe[1].runs, safe[0].moved + safe[1].moved);
}

static void require_kind(const struct safe_coverage *kind)
{
    for (size_t i = 0; i < LENGTH(wanted_options); i++)
        require(kind->options[i] > 0, wanted_options[i]);
    for (size_t i = 0; i < LENGTH(savers); i++)
        REQUIRE(kind->savers[i] > 0);
    for (size_t i = 0; i < LENGTH(gvt_algorithms); i++)
        REQUIRE(kind->gvts[i] > 0);
    REQUIRE(kind->at_bound > 0 && kind->moved > 0);
    REQUIRE(kind->failed > 0 && kind->broke_promise > 0 && kind->called_stop > 0);
    REQUIRE(kind->stopped_at > 0);
    /* On threads, a short run may be over before the thread that watches the clock has a turn. */
    REQUIRE(kind->saved_at_time_limit > 0 || !seen.modelled);
}

uint32_t safe_coverage_gaps(bool prints)
{
    begin_requiring(prints);
    require_kind(&safe[0]);
    require_kind(&safe[1]);
    for (size_t i = 0; i < LENGTH(savers); i++)
        REQUIRE(seen.undone[i] > 0 || !seen.modelled);
    REQUIRE(seen.reclaimed_at_least_memory > 0);
    REQUIRE(seen.completed_under_limit > 0 && seen.gave_up > 0);
    REQUIRE(seen.stopped_by_model > 0);
    return unmet_requirements();
}
