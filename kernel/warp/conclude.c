/* Turns what the PEs counted into the run's outcome. */
#include "kernel/gvt/gvt.h"
#include "kernel/model/stats.h"
#include "kernel/observe/audit.h"
#include "kernel/observe/locality.h"
#include "kernel/pass/sizing.h"
#include "kernel/protocol/rollback.h"
#include "kernel/protocol/trail.h"
#include "kernel/warp/setup.h"
#include <inttypes.h>

enum {
    CAUSE_BYTES = 128 /* This is room for the text of an errno. */
};

static void add_counters(struct counters *sum, const struct counters *part)
{
    for (size_t at = 0; at < sizeof *sum; at += sizeof(uint64_t))
        *(uint64_t *)((char *)sum + at) += *(const uint64_t *)((const char *)part + at);
}

static void add_up_meters(struct warp *warp, double now)
{
    double spent[ACTIVITIES] = {0}, total = 0, buffer_time = 0, byte_time = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        now = MAX(now, warp->pes[i].meter.since);
    for (uint32_t i = 0; i < warp->pe_total; i++) {
        struct meter *meter = &warp->pes[i].meter;
        meter_rejoin(meter, now, i < warp->pe_count);
        buffer_time += meter->buffer_time;
        byte_time += meter->byte_time;
        for (size_t activity = 0; activity < ACTIVITIES; activity++) {
            spent[activity] += meter->spent[activity];
            total += meter->spent[activity];
        }
    }
    double duration = 0;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        duration += warp->pes->meter.spent[activity];
    warp->outcome->pes_in_use = duration > 0 ? total / duration : warp->pe_count;
    /* PEs that the user asked for but that got no LP count as idle. If the run chose its own PE
     * count, the PEs that it did without are not counted. */
    const double unused =
        warp->world->plan->elastic ? 0 : duration * (warp->world->plan->pes - warp->pe_total);
    spent[TIME_IDLE] += unused;
    spent[TIME_TIMEWARP] += spent[TIME_SAVING];
    spent[TIME_WAIT] += spent[TIME_IDLE] + spent[TIME_RESTRAINED];
    spent[TIME_MEMORY] += spent[TIME_FOSSIL];
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        warp->outcome->time_share[activity] = spent[activity] / (total + unused);
    warp->outcome->mean_buffers = buffer_time / duration;
    warp->outcome->mean_bytes = byte_time / duration;
}

static void warn_of_refusal(struct warp *warp)
{
    const int refusal = atomic_load_explicit(&warp->placer.refusal, memory_order_relaxed);
    char cause[CAUSE_BYTES];
    if (refusal)
        add_warning(
            warp->outcome,
            "the system refused --placement %s (%s), so pages went where they were first touched",
            warp->placer.placement == PLACEMENT_BIND ? "bind" : "interleave",
            strerror_r(refusal, cause, sizeof cause));
}

static void write_stats(const struct warp *warp)
{
    const struct world *world = warp->world;
    for (uint32_t lp = 0; lp < world->shape.lp_count; lp++)
        world->stats[lp].pe = warp->mapping.alone ? 0 : warp->owners[lp];
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        double seconds[ACTIVITIES], total = 0;
        for (size_t activity = 0; activity < ACTIVITIES; activity++)
            total += warp->pes->meter.spent[activity];
        for (size_t activity = 0; activity < ACTIVITIES; activity++)
            seconds[activity] =
                total > 0 ? pe->meter.spent[activity] / total * warp->outcome->elapsed_seconds : 0;
        const struct counters counters = pe_counters(pe);
        stats_write_pe(world, pe->index, &counters, pe->context.remote_sends, seconds);
    }
}

/* Takes all LPs back to their committed states, and returns false if memory runs out. Each PE is
 * given a new `escape` to jump to in that case, because its old one belonged to a thread that has
 * ended. */
static NOINLINE bool undo_uncommitted(struct warp *warp, struct escape *escape)
{
    if (setjmp(escape->target))
        return false;
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        pe_adopt(pe, escape);
        rollback_states(pe);
        trail_abandon(pe);
    }
    return true;
}

static void report_lost_states(const struct warp *warp)
{
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++)
        if (pe->protocol.beyond_undoing && pe->protocol.batch_is_safe)
            fail(warp->outcome, KW_MODEL_ERROR, "%s", pe->context.error.text);
        else if (pe->protocol.beyond_undoing)
            fail(warp->outcome, KW_MODEL_ERROR,
                 "%.200s. That may be only speculation's doing, as --engine sequential will tell, "
                 "but %s",
                 pe->context.error.text, pe->protocol.beyond_undoing);
}

void warp_conclude(struct warp *warp, double now)
{
    struct outcome *outcome = warp->outcome;
    warn_of_refusal(warp);
    if (atomic_load_explicit(&warp->board.abandoned, memory_order_relaxed)) {
        audit_report(warp);
        report_lost_states(warp);
        fail_for_tables(outcome);
        return;
    }
    add_up_meters(warp, now);
    struct escape escape;
    if (!undo_uncommitted(warp, &escape))
        fail_for_tables(outcome);
    outcome->counters.gvt_rounds = warp->gvt.rounds;
    outcome->counters.cancelbacks = warp->reclaim.cancelbacks;
    outcome->counters.recalls = warp->reclaim.recalls;
    outcome->lps_moved = warp->mapping.moved;
    for (uint32_t i = 0; i < warp->pe_total; i++) {
        struct pe *pe = &warp->pes[i];
        const struct counters counters = pe_counters(pe);
        add_counters(&outcome->counters, &counters);
        outcome->last_event_time = fmax(outcome->last_event_time, pe->protocol.last_commit_time);
    }
    if (outcome->counters.faults > 0 && outcome->status != KW_MODEL_ERROR)
        add_warning(
            outcome,
            "%" PRIu64 " speculative events crashed or ran too long, and were undone; any "
            "message of a failed assert came from them. None left a sign of writing outside "
            "its own LP, but such a write can go unseen, so check with --verify",
            outcome->counters.faults);
    outcome->committed_time = warp->board.key.time;
    gvt_close_peak(warp);
    struct amount bound = warp->gvt.peak_bound;
    int64_t *units = warp->world->limits.by_bytes ? &bound.bytes : &bound.buffers;
    *units = MIN(*units, warp->pool.peak_issued);
    bound.bytes = MIN(bound.bytes, (int64_t)world_most_bytes(warp->world, (uint64_t)bound.buffers));
    amount_raise_to(&outcome->peak, bound);
    outcome->pooled = warp->pool.ops->has_rules;
    if (warp->world->stats)
        write_stats(warp);
    if (warp->placer.tracked_pes)
        locality_conclude(warp);
}
