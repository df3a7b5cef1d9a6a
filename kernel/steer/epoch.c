#include "kernel/steer/epoch.h"

#include "kernel/observe/trace.h"
#include "kernel/steer/control.h"
#include "kernel/steer/speculation.h"

enum {
    /* Memory is given back to the system only after it has been spare for this many of the
     * controller's decisions, so that a passing swing does not cause it. */
    ROOMY_EPOCHS_TO_SHRINK = 32,
    /* A wide window makes epochs long. This many of them are enough, if the pending events have
     * been replaced MANY_TURNOVERS times meanwhile. */
    LONG_EPOCHS_TO_SHRINK = 8,
    MANY_TURNOVERS = 1024
};

/* The number of pending events counts as settled if it is still at least this share of what it was,
 * after as many events again have been committed. */
static const double settled_share = 0.75;

/* A PE's `pace` count says how often it set GVT, and so was the slowest. Each epoch keeps this
 * share of the count. A PE is seldom held back in the very epoch in which it is slowest, so the
 * counts must outlast an epoch. */
static const float pace_kept = 0.9F;
/* Only this share of the `pace` counts is kept after a large change in the number of pending
 * events, since the counts are then out of date. */
static const float pace_kept_after_shift = 0.2F;

/* The weight of the old value in `waiting`, a moving average of lost time that load balancing
 * reads. */
static const double shares_kept = 0.75;

void epoch_begin_run(struct warp *warp, double coreless)
{
    warp->steer.epoch.run_began = clock_seconds();
    warp->steer.epoch.first_tick = warp->steer.epoch.held_since = meter_now(&warp->pes->meter);
    warp->steer.epoch.coreless = coreless;
}

void epoch_hand_in(struct pe *pe)
{
    struct meter *meter = &pe->meter;
    meter_settle(meter, meter_now(meter));
    pe->steer.totals = (struct totals){.counters = pe_counters(pe),
                                       .lateness = pe->protocol.lateness,
                                       .reclaiming = pe->pause.reclaiming,
                                       .pausing = pe->pause.for_memory,
                                       .stragglers = pe->protocol.stragglers,
                                       .buffer_time = meter->buffer_time,
                                       .byte_time = meter->byte_time};
    memcpy(pe->steer.totals.spent, meter->spent, sizeof meter->spent);
}

static void add_shares(kw_time_shares *shares, const double spent[ACTIVITIES], double weight)
{
    shares->working += weight * (spent[TIME_EVENT] + spent[TIME_TIMEWARP] + spent[TIME_SAVING]);
    shares->collecting += weight * spent[TIME_FOSSIL];
    shares->coordinating += weight * spent[TIME_MEMORY];
    shares->starved += weight * spent[TIME_WAIT];
    shares->restrained += weight * spent[TIME_RESTRAINED];
    shares->idle += weight * spent[TIME_IDLE];
}

static void add_pe(kw_sample *sample, struct pe *pe, double share, double pace, double critical)
{
    const struct totals *now = &pe->steer.totals, *then = &pe->steer.earlier_totals;
    const uint64_t processed = now->counters.processed - then->counters.processed;
    const uint64_t reclaimed = now->counters.reclaimed - then->counters.reclaimed;
    sample->reclaimed += reclaimed;
    sample->stragglers += now->stragglers - then->stragglers;
    sample->lateness += now->lateness - then->lateness;
    const uint64_t rolled_back = now->counters.rolled_back - then->counters.rolled_back - reclaimed;
    sample->rolled_back += rolled_back;
    sample->coasted += now->counters.coasted - then->counters.coasted;
    sample->salvaged += now->counters.salvaged - then->counters.salvaged;
    sample->regenerated += now->counters.regenerated - then->counters.regenerated;

    double spent[ACTIVITIES], span = 0;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        span += spent[activity] = now->spent[activity] - then->spent[activity];
    if (span > 0) {
        add_shares(&sample->all, spent, share / span);
        add_shares(&sample->pace, spent, pace / span);
        add_shares(&sample->critical, spent, critical / span);
        const double each = (spent[TIME_EVENT] + spent[TIME_TIMEWARP] + spent[TIME_SAVING]) / span /
                            (double)MAX(processed, MAX(reclaimed + rolled_back, 1));
        sample->pace_wasted += pace * each * (double)rolled_back;
        sample->pace_reclaimed += pace * each * (double)reclaimed;
        sample->critical_wasted += critical * each * (double)rolled_back;
        sample->critical_reclaimed += critical * each * (double)reclaimed;
        sample->critical_messages += critical * spent[TIME_TIMEWARP] / span;
        sample->reclaiming += share * (now->reclaiming - then->reclaiming) / span;
        sample->pausing += share * (now->pausing - then->pausing) / span;
        sample->buffers += (now->buffer_time - then->buffer_time) / span;
        sample->bytes += (now->byte_time - then->byte_time) / span;
    }
    pe->steer.earlier_totals = *now;
}

static bool population_shifted(const struct epoch *epoch, const struct gvt_report *tally)
{
    const double shift = (double)(tally->present.buffers - tally->history.buffers + 1) /
                         (double)(epoch->present + 1);
    return shift > KW_POPULATION_SHIFT || shift < 1 / KW_POPULATION_SHIFT;
}

static kw_sample take_sample(struct warp *warp, const struct gvt_report *tally, double now)
{
    struct epoch *epoch = &warp->steer.epoch;
    kw_sample sample = {
        .epoch = ++epoch->count,
        .seconds = now - epoch->began,
        .gvt = tally->least.time,
        .advance = fmax(tally->least.time - epoch->gvt, 0),
        .rounds = warp->gvt.rounds - epoch->rounds,
        .peak_present = epoch->peak_present,
        .coreless = epoch->coreless,
        .committed = tally->committed - epoch->committed,
        .reclamations = warp->reclaim.cancelbacks - epoch->reclamations,
        .present = (uint64_t)MAX(tally->present.buffers - tally->history.buffers, 0),
        .present_bytes = (uint64_t)MAX(tally->present.bytes - tally->history.bytes, 0)};
    const float kept = population_shifted(epoch, tally) ? pace_kept_after_shift : pace_kept;
    double rounds = 0, held = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        rounds += epoch->pace[i];
        held += epoch->held[i];
    }
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        add_pe(&sample, &warp->pes[i], 1.0 / warp->pe_count, epoch->pace[i] / rounds,
               held > 0 ? epoch->held[i] / held : 1.0 / warp->pe_count);
        epoch->held[i] *= kept;
        epoch->pace[i] *= kept;
    }
    sample.lateness /= (double)MAX(sample.stragglers, 1);
    const double stood =
        (double)sample.committed /
        fmax((double)(sample.committed + sample.rolled_back + sample.reclaimed), 1);
    epoch->waiting +=
        (1 - shares_kept) * (sample.all.starved + sample.all.restrained + sample.all.idle +
                             (1 - stood) * sample.all.working - epoch->waiting);
    return sample;
}

/* Returns spare memory to the system, but only once the number of pending events has settled. While
 * that number is still falling, the work would soon have to be done again. */
static void give_back_memory(struct warp *warp, const struct gvt_report *tally)
{
    struct epoch *epoch = &warp->steer.epoch;
    const bool settled =
        (double)tally->present.buffers >= settled_share * (double)epoch->roomy_present;
    if (!settled || !slabs_are_roomy(&warp->pool.slabs)) {
        epoch->roomy_epochs = 0;
        epoch->roomy_present = tally->present.buffers;
        epoch->roomy_committed = tally->committed;
        return;
    }
    const int64_t committed = (int64_t)(tally->committed - epoch->roomy_committed);
    const bool long_epochs = committed >= MANY_TURNOVERS * epoch->roomy_present;
    if (++epoch->roomy_epochs >= (long_epochs ? LONG_EPOCHS_TO_SHRINK : ROOMY_EPOCHS_TO_SHRINK) &&
        committed >= epoch->roomy_present)
        slabs_shrink(&warp->pool.slabs);
}

static void begin_epoch(struct warp *warp, const struct gvt_report *tally, double now)
{
    struct epoch *epoch = &warp->steer.epoch;
    epoch->gvt = tally->least.time;
    epoch->rounds = warp->gvt.rounds;
    epoch->rolled_back = tally->rolled_back;
    epoch->peak_present = 0;
    epoch->burst = 0;
    epoch->began = now;
    epoch->committed = tally->committed;
    epoch->present = (uint64_t)MAX(tally->present.buffers - tally->history.buffers, 0);
    epoch->reclamations = warp->reclaim.cancelbacks;
}

static void end_epoch(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    const bool modelled = closer->meter.machine;
    const double now = warp_seconds(closer);
    kw_sample sample = take_sample(warp, tally, now);
    control_consult(warp, &sample);
    speculation_review(warp, &sample);
    trace_write(warp->world->plan->sheets[SHEET_TRACE],
                &(struct trace_row){now, tally->least.time, tally->committed, &sample,
                                    &warp->steer.budget, &warp->steer.decision, warp->pe_count,
                                    warp->mapping.moved, modelled});
    give_back_memory(warp, tally);
    if (warp->steer.budget.adaptive)
        warp->outcome->salvage = warp->steer.budget.salvage;

    begin_epoch(warp, tally, now);
}

static bool is_due(const struct warp *warp, const struct gvt_report *tally)
{
    const struct epoch *epoch = &warp->steer.epoch;
    const uint64_t committed = tally->committed - epoch->committed;
    const kw_decision *decision = &warp->steer.decision;
    return committed >= decision->commits ||
           committed + tally->rolled_back - epoch->rolled_back >= decision->events ||
           (committed >= (uint64_t)LEAST_EVENTS_PER_PE * warp->pe_count &&
            population_shifted(epoch, tally));
}

/* The time since the last GVT was spent waiting for the PE that set that one. */
static void note_holder(struct epoch *epoch, uint32_t holder, double now)
{
    epoch->pace[holder]++;
    epoch->held[epoch->holder] += MAX(now - epoch->held_since, 0);
    epoch->held_since = MAX(now, epoch->held_since);
    epoch->holder = holder;
}

void epoch_advance(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    const struct plan *plan = warp->world->plan;
    if (!plan->controller && !plan->sheets[SHEET_TRACE] && plan->mapping != MAPPING_ADAPTIVE)
        return;
    struct epoch *epoch = &warp->steer.epoch;
    note_holder(epoch, tally->holder, closer->meter.since);
    epoch->peak_present =
        MAX(epoch->peak_present, (uint64_t)MAX(tally->present.buffers - tally->history.buffers, 0));
    if (warp->allowance.epoch_ends && isfinite(tally->least.time))
        end_epoch(closer, tally);
    warp->allowance.epoch_ends = is_due(warp, tally);
}

void epoch_restart(struct warp *warp, const struct gvt_report *tally)
{
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        epoch_hand_in(pe);
        pe->steer.earlier_totals = pe->steer.totals;
        pe->steer.throttle.consulted = false;
        warp->steer.epoch.pace[pe->index] = 0;
        warp->steer.epoch.held[pe->index] = 0;
    }
    warp->steer.epoch.holder = 0;
    warp->steer.epoch.held_since = meter_now(&warp->pes->meter);
    warp->allowance.epoch_ends = false;
    waiting_restart(&warp->steer.waiting);
    warp->steer.budget.pes = warp->pe_count;
    warp->steer.budget.history = tally->history;
    begin_epoch(warp, tally, warp_seconds(warp->pes));
}

void epoch_end_alone(struct warp *warp, const struct gvt_report *tally)
{
    const double now = warp_seconds(warp->pes);
    epoch_hand_in(warp->pes);
    warp->steer.epoch.pace[0] = 1;
    const kw_sample sample = take_sample(warp, tally, now);
    const struct budget alone = {.by_bytes = warp->world->limits.by_bytes,
                                 .limit = warp->pool.ceiling,
                                 .present = sample.present};
    trace_write(warp->world->plan->sheets[SHEET_TRACE],
                &(struct trace_row){now, tally->least.time, tally->committed, &sample, &alone,
                                    &(kw_decision){.window = INFINITY}, 1, warp->mapping.moved,
                                    false});
    give_back_memory(warp, tally);
    begin_epoch(warp, tally, now);
}
