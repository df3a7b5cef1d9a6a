#include "kernel/steer/epoch.h"

#include "kernel/observe/trace.h"

enum {
    TURNOVERS = 4,              /* of the buffers beyond the present events, in an epoch */
    LEAST_EVENTS_PER_PE = 64,   /* in an epoch, or its rates would be noise */
    ROOMY_EPOCHS_TO_SHRINK = 32 /* longer than the controller's swings */
};

/* Threads have noise of their own, and an epoch's end costs about a microsecond. */
static const double least_real_seconds = 250e-6;

/* Of the population, what must be left after each event has been replaced. Less is a fall. */
static const double settled_share = 0.75;

/* Of the pace counts, from one epoch to the next. A PE is seldom held in the very epoch in which it
 * is behind, so they must outlast one. */
static const float pace_kept = 0.9F;
/* The same after a shift of population, when they describe a model that is gone. */
static const float pace_kept_after_shift = 0.2F;

void epoch_begin_run(struct warp *warp, double coreless)
{
    warp->steer.epoch.run_began = clock_seconds();
    warp->steer.epoch.coreless = coreless;
}

void epoch_hand_in(struct pe *pe)
{
    struct meter *meter = &pe->meter;
    meter_settle(meter, meter_now(meter));
    pe->steer.totals = (struct totals){.counters = pe_counters(pe),
                                       .buffer_time = meter->buffer_time,
                                       .byte_time = meter->byte_time};
    memcpy(pe->steer.totals.spent, meter->spent, sizeof meter->spent);
}

static void add_pe(struct sample *sample, struct pe *pe, double share, double pace)
{
    const struct totals *now = &pe->steer.totals, *then = &pe->steer.earlier_totals;
    const uint64_t processed = now->counters.processed - then->counters.processed;
    const uint64_t reclaimed = now->counters.reclaimed - then->counters.reclaimed;
    sample->reclaimed += reclaimed;
    sample->rolled_back += now->counters.rolled_back - then->counters.rolled_back - reclaimed;
    sample->salvaged += now->counters.salvaged - then->counters.salvaged;
    sample->regenerated += now->counters.regenerated - then->counters.regenerated;

    double spent[ACTIVITIES], span = 0;
    for (size_t activity = 0; activity < ACTIVITIES; activity++)
        span += spent[activity] = now->spent[activity] - then->spent[activity];
    if (span > 0) {
        sample->working += share * (spent[TIME_EVENT] + spent[TIME_TIMEWARP]) / span;
        sample->collecting += share * spent[TIME_FOSSIL] / span;
        sample->coordinating += share * spent[TIME_MEMORY] / span;
        sample->held += share * spent[TIME_WAIT] / span;
        sample->idle += share * spent[TIME_IDLE] / span;
        const double working = (spent[TIME_EVENT] + spent[TIME_TIMEWARP]) / span;
        sample->paced_held += pace * spent[TIME_WAIT] / span;
        sample->paced_coordinating += pace * spent[TIME_MEMORY] / span;
        sample->paced_redone +=
            pace * working * (double)reclaimed / (double)MAX(processed, MAX(reclaimed, 1));
        sample->buffers += (now->buffer_time - then->buffer_time) / span;
        sample->bytes += (now->byte_time - then->byte_time) / span;
    }
    pe->steer.earlier_totals = *now;
}

static bool population_shifted(const struct epoch *epoch, const struct gvt_report *tally)
{
    const double shift = (double)(tally->present.buffers - tally->history.buffers + 1) /
                         (double)(epoch->present + 1);
    return shift > SAMPLE_POPULATION_SHIFT || shift < 1 / SAMPLE_POPULATION_SHIFT;
}

static struct sample take_sample(struct warp *warp, const struct gvt_report *tally, double now)
{
    struct epoch *epoch = &warp->steer.epoch;
    struct sample sample = {
        .seconds = now - epoch->began,
        .coreless = epoch->coreless,
        .committed = tally->committed - epoch->committed,
        .reclamations = warp->reclaim.cancelbacks - epoch->reclamations,
        .present = (uint64_t)MAX(tally->present.buffers - tally->history.buffers, 0),
        .present_bytes = (uint64_t)MAX(tally->present.bytes - tally->history.bytes, 0)};
    const float kept = population_shifted(epoch, tally) ? pace_kept_after_shift : pace_kept;
    double rounds = 0;
    for (uint32_t i = 0; i < warp->pe_count; i++)
        rounds += epoch->pace[i];
    for (uint32_t i = 0; i < warp->pe_count; i++) {
        add_pe(&sample, &warp->pes[i], 1.0 / warp->pe_count, epoch->pace[i] / rounds);
        epoch->pace[i] *= kept;
    }
    return sample;
}

/* Only once the population has settled: while it falls, the work would soon have to be done again.
 */
static void give_back_memory(struct warp *warp, const struct gvt_report *tally)
{
    struct epoch *epoch = &warp->steer.epoch;
    const bool settled =
        (double)tally->present.buffers >= settled_share * (double)epoch->roomy_present;
    if (!settled || !slabs_are_roomy(&warp->pool.slabs)) {
        epoch->roomy_epochs = 0;
        epoch->roomy_present = tally->present.buffers;
        epoch->roomy_committed = tally->committed;
    } else if (++epoch->roomy_epochs >= ROOMY_EPOCHS_TO_SHRINK &&
               (int64_t)(tally->committed - epoch->roomy_committed) >= epoch->roomy_present) {
        slabs_shrink(&warp->pool.slabs);
    }
}

/* In committed events. Those that are undone turn buffers over as well. */
static uint64_t next_length(const struct warp *warp, const struct sample *sample, bool modelled)
{
    const struct budget *budget = &warp->steer.budget;
    const double committed = (double)sample->committed;
    const double beyond =
        fmin(sample->buffers - (double)sample->present,
             budget->adaptive ? budget->control.headroom : (double)budget->headroom);
    const double efficiency = committed / (committed + (double)sample->rolled_back);
    double length = fmax(TURNOVERS * beyond * efficiency, LEAST_EVENTS_PER_PE * warp->pe_count);
    if (!modelled && sample->seconds > 0)
        length = fmax(length, least_real_seconds * committed / sample->seconds);
    return (uint64_t)length;
}

static void end_epoch(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    struct epoch *epoch = &warp->steer.epoch;
    const bool modelled = closer->meter.machine;
    const double now = modelled ? closer->meter.clock : clock_seconds() - epoch->run_began;
    const struct sample sample = take_sample(warp, tally, now);
    budget_steer(&warp->steer.budget, &sample);
    trace_write(warp->world->plan->sheets[SHEET_TRACE],
                &(struct trace_row){now, tally->least.time, tally->committed, &sample,
                                    &warp->steer.budget, modelled});
    give_back_memory(warp, tally);
    if (warp->steer.budget.adaptive)
        warp->outcome->salvage = warp->steer.budget.salvage;

    epoch->length = next_length(warp, &sample, modelled);
    epoch->began = now;
    epoch->committed = tally->committed;
    epoch->present = sample.present;
    epoch->reclamations = warp->reclaim.cancelbacks;
}

static bool is_due(const struct warp *warp, const struct gvt_report *tally)
{
    const struct epoch *epoch = &warp->steer.epoch;
    const uint64_t committed = tally->committed - epoch->committed;
    return committed >= (uint64_t)LEAST_EVENTS_PER_PE * warp->pe_count &&
           (committed >= epoch->length || population_shifted(epoch, tally));
}

void epoch_advance(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    if (!warp->steer.budget.adaptive && !warp->world->plan->sheets[SHEET_TRACE])
        return;
    warp->steer.epoch.pace[tally->holder]++;
    if (warp->allowance.epoch_ends && isfinite(tally->least.time))
        end_epoch(closer, tally);
    warp->allowance.epoch_ends = is_due(warp, tally);
}
