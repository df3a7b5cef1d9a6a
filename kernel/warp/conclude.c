/* Turns what the PEs counted into the run's outcome. */
#include "kernel/failure.h"
#include "kernel/warp/audit.h"
#include "kernel/warp/rollback.h"

enum {
    CAUSE_BYTES = 128
};

static void add_counters(struct counters *sum, const struct counters *part)
{
    sum->committed += part->committed;
    sum->processed += part->processed;
    sum->rolled_back += part->rolled_back;
    sum->reclaimed += part->reclaimed;
    sum->retried += part->retried;
    sum->failed += part->failed;
    sum->put_off += part->put_off;
    sum->coasted += part->coasted;
    sum->pruned += part->pruned;
    sum->late_sends += part->late_sends;
    sum->rollbacks += part->rollbacks;
    sum->gvt_rounds += part->gvt_rounds;
    sum->cancelbacks += part->cancelbacks;
    sum->recalls += part->recalls;
    sum->salvaged += part->salvaged;
    sum->regenerated += part->regenerated;
}

static void add_up_meters(struct warp *warp, double now)
{
    double spent[ACTIVITIES] = {0}, total = 0, buffer_time = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        now = MAX(now, warp->pes[i].meter.since);
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        struct meter *meter = &warp->pes[i].meter;
        meter_settle(meter, now);
        buffer_time += meter->buffer_time;
        for (size_t activity = 0; activity < ACTIVITIES; activity++) {
            spent[activity] += meter->spent[activity];
            total += meter->spent[activity];
        }
    }
    const double duration = total / warp->pe_count;
    const uint32_t planned = warp->world->plan->pes;
    spent[TIME_IDLE] += duration * (planned - warp->pe_count);
    spent[TIME_WAIT] += spent[TIME_IDLE];
    spent[TIME_MEMORY] += spent[TIME_FOSSIL];
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        warp->outcome->time_share[activity] = spent[activity] / (duration * planned);
    warp->outcome->mean_buffers = buffer_time / duration;
}

static void warn_of_refusal(struct warp *warp)
{
    const int refusal = atomic_load_explicit(&warp->siting.refusal, memory_order_relaxed);
    char cause[CAUSE_BYTES];
    if (refusal)
        add_warning(
            warp->outcome,
            "the system refused --placement %s (%s), so pages went where they were first touched",
            warp->siting.placement == PLACEMENT_BIND ? "bind" : "interleave",
            strerror_r(refusal, cause, sizeof cause));
}

/* The PEs' threads are gone, and their escapes with them. */
static NOINLINE bool undo_uncommitted(struct warp *warp, struct escape *escape)
{
    if (setjmp(escape->target))
        return false;
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        warp_adopt(pe, escape);
        rollback_states(pe);
    }
    return true;
}

void warp_conclude(struct warp *warp, double now)
{
    struct outcome *outcome = warp->outcome;
    warn_of_refusal(warp);
    if (atomic_load_explicit(&warp->bulletin.abandoned, memory_order_relaxed)) {
        audit_report(warp);
        fail_for_tables(outcome);
        return;
    }
    add_up_meters(warp, now);
    struct escape escape;
    if (!undo_uncommitted(warp, &escape))
        fail_for_tables(outcome);
    add_counters(&outcome->counters, &warp->counters);
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        struct pe *pe = &warp->pes[i];
        outcome->counters.lock_waits += pe->context.stock.toll.waits;
        add_counters(&outcome->counters, &pe->counters);
        outcome->last_event_time = fmax(outcome->last_event_time, pe->last_commit_time);
    }
    outcome->committed_time = warp->bulletin.gvt.time;
    const uint64_t bound = MIN((uint64_t)warp->peak_bound, warp->pool.peak_issued);
    outcome->peak_buffers = MAX(outcome->peak_buffers, bound);
    outcome->pooled = warp->pool.store != NULL;
    if (warp->siting.tracked_pes)
        locality_conclude(warp);
}
