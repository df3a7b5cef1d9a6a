#include "tests/support/property_coverage.h"

#include "tests/support/generated.h"
#include <inttypes.h>

static const char *const feats[] = {
    "model.timers_fired", "model.timers_cancelled", "model.timers_cancelled_at_once",
    "model.late_timers",  "model.ranked_ties",      "model.heaps_emptied",
    "model.stops"};

static struct {
    uint64_t rollbacks[LENGTH(gvt_algorithms)];
    uint64_t cancelbacks[LENGTH(protocols)][LENGTH(gvt_algorithms)];
    uint64_t throttled[LENGTH(throttles)][LENGTH(gvt_algorithms)];
    uint64_t completed[LENGTH(protocols)], gave_up[LENGTH(protocols)];
    uint64_t recalls[LENGTH(pools)];
    uint64_t undone[LENGTH(savers)], in_bytes[LENGTH(savers)];
    uint64_t undone_with[LENGTH(features)][LENGTH(savers)], feats[LENGTH(feats)];
    uint64_t put_off, coasted, coasted_with_objects, pruned;
    bool modelled; /* real threads need not ever meet at an object, or roll back */
    uint64_t crashed, undone_with_marked_heap;
    uint64_t runs, regenerated, ties, zero_delays, widest_fan_outs, extinctions;
} seen;

/* The same, for the runs in which LPs moved. */
static struct {
    uint64_t saver[LENGTH(savers)], throttle[LENGTH(throttles)], gvt[LENGTH(gvt_algorithms)];
    uint64_t feature[LENGTH(features)], objects, ordered, audited;
    uint64_t stopped, failed, starved, least_buffers, least_bytes;
    uint64_t recounted, alone, adapted;
} moved;

/* The same, for bare models that were saved by copy, and so kept to the kernel's quick paths. */
static struct bare_coverage {
    uint64_t undone, undone_without_digest, reclaimed, reclaimed_in_bytes;
    uint64_t moved, stopped, failed, starved, crashed;
} bare[2][2]; /* by whether it has a state, and by whether it has payloads */

/* Events of bare models that each saver undid. */
static uint64_t bare_undone[LENGTH(savers)];

static bool has_crashed(const struct run *result)
{
    return !is_null(result, "warning") && strstr(text(result, "warning"), "crashed");
}

bool lps_moved(const struct run *result)
{
    return !is_null(result, "lps_moved") && count(result, "lps_moved") > 0;
}

static void cover_moves(const struct run *result, const struct draw *draw)
{
    const char *model = draw->model;
    moved.saver[draw->saver]++;
    moved.throttle[draw->throttle] += draw->throttled;
    moved.gvt[draw->gvt]++;
    for (size_t i = 0; i < LENGTH(features); i++)
        moved.feature[i] += has_option(model, features[i]);
    moved.objects += has_option(model, "--objects");
    moved.ordered += has_option(model, "--tally-buffers");
    moved.adapted += has_option(model, "--mapping adaptive");
    moved.audited += has_option(draw->engine, "--check-invariants");
    moved.failed += status_of(result) == KW_MODEL_ERROR;
    moved.starved += status_of(result) == KW_OUT_OF_MEMORY;
    moved.stopped += status_of(result) == KW_OK && strcmp(text(result, "stopped_by"), "model") == 0;
    /* A mean between two whole numbers shows a change of count. */
    const double pes = is_null(result, "pes_in_use") ? 1 : real(result, "pes_in_use");
    const bool recounted = fabs(pes - round(pes)) > 0.01;
    moved.recounted += recounted;
    moved.alone += recounted && pes < 2;
}

static void cover_completion(const struct run *result, const struct draw *draw)
{
    seen.throttled[draw->throttle][draw->gvt] += draw->throttled;
    seen.recalls[draw->pool] += draw->pooled ? count(result, "recalls") : 0;
    seen.undone[draw->saver] += count(result, "rolled_back_events");
    for (size_t i = 0; i < LENGTH(features); i++)
        seen.undone_with[i][draw->saver] +=
            has_option(draw->model, features[i]) && count(result, "rolled_back_events");
    seen.coasted_with_objects +=
        has_option(draw->model, "--objects") ? count(result, "coasted_events") : 0;
    seen.in_bytes[draw->saver] += draw->in_bytes ? count(result, "cancelbacks") : 0;
    seen.undone_with_marked_heap +=
        has_option(draw->model, "--marked-heap") ? count(result, "rolled_back_events") : 0;
    seen.crashed += has_crashed(result);
    seen.put_off += count(result, "put_off_events");
    seen.coasted += count(result, "coasted_events");
    seen.pruned += count(result, "pruned_states");
    seen.completed[draw->protocol]++;
    seen.rollbacks[draw->gvt] += count(result, "rollbacks");
    seen.cancelbacks[draw->protocol][draw->gvt] += count(result, "cancelbacks");
    seen.regenerated += count(result, "regenerated_events");
}

static void cover_bare(const struct run *result, const struct draw *draw)
{
    const bool completed = status_of(result) == KW_OK;
    const uint64_t undone = completed ? count(result, "rolled_back_events") : 0;
    bare_undone[draw->saver] += undone;
    if (draw->saver < LENGTH(savers) - COPYING_SAVERS || draw->prunes)
        return;
    struct bare_coverage *kind =
        &bare[has_option(draw->model, "--stateful")][has_option(draw->model, "--payloads")];
    kind->moved += lps_moved(result);
    kind->failed += status_of(result) == KW_MODEL_ERROR;
    kind->starved += status_of(result) == KW_OUT_OF_MEMORY;
    if (!completed)
        return;
    assert_text(result, "state_saving", "copy");
    *(draw->digest ? &kind->undone : &kind->undone_without_digest) += undone;
    *(draw->in_bytes ? &kind->reclaimed_in_bytes : &kind->reclaimed) +=
        count(result, "cancelbacks");
    kind->stopped += strcmp(text(result, "stopped_by"), "model") == 0;
    kind->crashed += has_crashed(result);
}

void cover_run(const struct run *result, const struct draw *draw)
{
    seen.runs++;
    seen.modelled = has_option(draw->engine, "virtual");
    if (has_option(draw->model, "--bare")) {
        cover_bare(result, draw);
        return;
    }
    if (lps_moved(result))
        cover_moves(result, draw);
    if (status_of(result) == KW_OK && !draw->moves)
        cover_completion(result, draw);
}

void cover_giving_up(uint32_t protocol)
{
    seen.gave_up[protocol]++;
}

void cover_reference(const struct run *reference)
{
    for (size_t i = 0; i < LENGTH(feats); i++)
        seen.feats[i] += count(reference, feats[i]);
    seen.ties += count(reference, "model.ties");
    seen.zero_delays += count(reference, "model.zero_delays");
    seen.widest_fan_outs += count(reference, "model.widest_fan_out") == GENERATED_MAX_FAN_OUT;
    seen.extinctions += strcmp(text(reference, "stopped_by"), "no-events") == 0;
}

void cover_least_memory(const struct run *result, bool in_bytes)
{
    *(in_bytes ? &moved.least_bytes : &moved.least_buffers) += lps_moved(result);
}

bool runs_are_modelled(void)
{
    return seen.modelled;
}

void print_coverage(uint64_t models)
{
    print_message("%" PRIu64 " runs of %" PRIu64 " seeds; LPs moved in %" PRIu64 ", %" PRIu64
                  " of them adaptive, and %" PRIu64 " had one PE for a time\n",
                  seen.runs, models, moved.gvt[0] + moved.gvt[1], moved.adapted, moved.alone);
}

static struct {
    uint32_t count;
    bool prints;
} gaps;

void begin_requiring(bool prints)
{
    gaps.count = 0;
    gaps.prints = prints;
}

uint32_t unmet_requirements(void)
{
    return gaps.count;
}

void require(bool holds, const char *condition)
{
    gaps.count += !holds;
    if (!holds && gaps.prints)
        print_error("No run gave %s\n", condition);
}

static void require_moves(void)
{
    for (size_t i = 0; i < LENGTH(savers); i++)
        REQUIRE(moved.saver[i] > 0);
    for (size_t i = 0; i < LENGTH(throttles); i++)
        REQUIRE(moved.throttle[i] > 0);
    for (size_t i = 0; i < LENGTH(gvt_algorithms); i++)
        REQUIRE(moved.gvt[i] > 0);
    for (size_t i = 0; i < LENGTH(features); i++)
        REQUIRE(moved.feature[i] > 0);
    REQUIRE(moved.objects > 0 && moved.ordered > 0 && moved.audited > 0);
    REQUIRE(moved.stopped > 0 && moved.failed > 0 && moved.starved > 0);
    REQUIRE(moved.least_buffers > 0 && moved.least_bytes > 0);
    REQUIRE(moved.recounted > 0 && moved.alone > 0);
    /* On threads it is the clock that decides. */
    REQUIRE(moved.adapted > 0 || !seen.modelled);
}

static void require_the_rest(void)
{
    for (size_t gvt = 0; gvt < LENGTH(gvt_algorithms); gvt++) {
        REQUIRE(seen.rollbacks[gvt] > 0);
        for (size_t protocol = 0; protocol < OPTIMAL_PROTOCOLS; protocol++)
            REQUIRE(seen.cancelbacks[protocol][gvt] > 0);
        for (size_t throttle = 0; throttle < LENGTH(throttles); throttle++)
            REQUIRE(seen.throttled[throttle][gvt] > 0);
    }
    for (size_t protocol = OPTIMAL_PROTOCOLS; protocol < LENGTH(protocols); protocol++) {
        const bool reclaimed = seen.cancelbacks[protocol][0] + seen.cancelbacks[protocol][1] > 0;
        REQUIRE(reclaimed || strcmp(protocols[protocol], "none") == 0);
        REQUIRE(seen.completed[protocol] > 0);
        REQUIRE(seen.gave_up[protocol] > 0);
    }
    for (size_t pool = 0; pool < LENGTH(pools); pool++)
        REQUIRE(seen.recalls[pool] > 0);
    for (size_t saver = 0; saver < LENGTH(savers); saver++)
        REQUIRE(seen.undone[saver] > 0 && seen.in_bytes[saver] > 0);
    for (size_t i = 0; i < LENGTH(features); i++)
        for (size_t saver = 0; saver < LENGTH(savers); saver++)
            REQUIRE(seen.undone_with[i][saver] > 0 || !seen.modelled);
    for (size_t i = 0; i < LENGTH(feats); i++)
        REQUIRE(seen.feats[i] > 0);
    REQUIRE(seen.coasted > 0 && seen.coasted_with_objects > 0 && seen.pruned > 0);
    REQUIRE(seen.put_off > 0 || !seen.modelled);
    REQUIRE(seen.crashed > 0 || !seen.modelled);
    REQUIRE(seen.undone_with_marked_heap > 0);
    REQUIRE(seen.regenerated > 0);
    REQUIRE(seen.ties > 0);
    REQUIRE(seen.zero_delays > 0);
    REQUIRE(seen.widest_fan_outs > 0);
    REQUIRE(seen.extinctions > 0);
}

static void require_bare(const struct bare_coverage *kind)
{
    REQUIRE(kind->undone > 0 && kind->undone_without_digest > 0);
    REQUIRE(kind->reclaimed > 0 && kind->reclaimed_in_bytes > 0);
    REQUIRE(kind->moved > 0 && kind->starved > 0);
    REQUIRE(kind->stopped > 0 && kind->failed > 0);
    REQUIRE(kind->crashed > 0 || !seen.modelled);
}

uint32_t coverage_gaps(bool prints)
{
    begin_requiring(prints);
    require_moves();
    require_the_rest();
    for (size_t stateful = 0; stateful < 2; stateful++)
        for (size_t payloads = 0; payloads < 2; payloads++)
            require_bare(&bare[stateful][payloads]);
    for (size_t saver = 0; saver < LENGTH(savers); saver++)
        REQUIRE(bare_undone[saver] > 0);
    return unmet_requirements();
}
