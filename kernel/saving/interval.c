#include "kernel/saving/interval.h"

#include "kernel/warp/pe.h"

enum {
    /* Until there are timings, the interval is this many events for an LP of up to FIRST_BYTES. */
    FIRST_INTERVAL = 4,
    FIRST_BYTES = 16 << 10,
    /* The interval may always grow to LONG_INTERVAL events. It may grow further while the events
     * kept between two copies take no more than the size of a copy divided by COPY_PARTS. */
    LONG_INTERVAL = 64,
    COPY_PARTS = 2,
    /* However small an LP is, copying it costs about as much as moving this many more bytes. */
    OVERHEAD_BYTES = 256,
    /* The interval is reviewed after this many events, which is enough to see some rollbacks. */
    EVENTS_PER_REVIEW = 512
};

/* Each review multiplies the counts of events and rollbacks by this, so that old ones fade. The
 * factor is high because rollbacks come in bursts, with long calms between. */
static const double counts_kept = 0.98;

static double bytes_of(const struct world *world, const struct lp *lp)
{
    const struct lp_type *type = lp_type(world, lp);
    const struct lp_heap *heap = (const void *)((const char *)lp + lp_heap_offset(type));
    return (double)(OVERHEAD_BYTES + type->state.size + (world->heaps.base ? heap->active : 0));
}

static double longest_interval(const struct world *world, double bytes)
{
    const double event_bytes = (double)(sizeof(struct event) + world->shape.payload.size);
    /* A limit in buffers counts every event that is kept, whatever its size. */
    return world->limits.by_bytes ? MAX(bytes / (COPY_PARTS * event_bytes), LONG_INTERVAL)
                                  : LONG_INTERVAL;
}

bool interval_is_over(const struct pe *pe, const struct lp *lp, uint32_t events)
{
    const struct world *world = pe->context.world;
    const struct plan *plan = world->plan;
    const struct periodic_params *params = plan->saver_params;
    const bool asked_for = plan->saver && plan->saver->coasts;
    if (asked_for && params->interval)
        return events >= params->interval;
    if (!asked_for && plan->reclaim->prunes)
        return true;
    const double bytes = bytes_of(world, lp), scale = pe->saving.interval.scale;
    if (scale == 0)
        return (double)events * events * FIRST_BYTES >=
               FIRST_INTERVAL * FIRST_INTERVAL * MAX(bytes - OVERHEAD_BYTES, FIRST_BYTES);
    /* This asks whether `events` has reached scale * sqrt(bytes), rounded to the nearest whole
     * number. Comparing the squares avoids the square root. */
    const double rounded = events + 0.5;
    return rounded * rounded >= scale * scale * bytes ||
           (events >= LONG_INTERVAL && events >= longest_interval(world, bytes));
}

/* Moves the interval towards the one that costs least. Saving costs each event (time of a copy) /
 * interval, and each rollback coasts through (interval - 1) / 2 events on average. Only events that
 * were not undone are counted. Otherwise a storm of rollbacks would lengthen the interval, and the
 * slower rollbacks would keep the storm going. */
static void review(struct pe *pe)
{
    struct interval_tuner *interval = &pe->saving.interval;
    const struct counters *counters = &pe->protocol.counters;
    const double events = (double)(counters->processed - interval->processed_at_review);
    if (events < EVENTS_PER_REVIEW || interval->copies == 0)
        return;
    const double bytes = interval->copied_bytes / (double)interval->copies;
    const double save = interval->copy_time / (double)interval->copies;
    const double event = (pe->meter.spent[TIME_EVENT] - interval->event_time_at_review) / events;
    const double undone = (double)(counters->rolled_back - interval->rolled_back_at_review);
    const double standing = counts_kept * interval->standing + events - undone;
    const double best = sqrt(2 * save * fmax(standing, 1) / (event * (interval->restores + 1)));
    const double last = interval->scale > 0 ? interval->scale * sqrt(bytes) : FIRST_INTERVAL;
    const double next = fmin((best + last) / 2, longest_interval(pe->context.world, bytes));
    *interval = (struct interval_tuner){.scale = fmax(next, 1) / sqrt(bytes),
                                        .processed_at_review = counters->processed,
                                        .rolled_back_at_review = counters->rolled_back,
                                        .event_time_at_review = pe->meter.spent[TIME_EVENT],
                                        .standing = standing,
                                        .restores = counts_kept * interval->restores};
}

void interval_count_copy(struct pe *pe, const struct lp *lp, double began)
{
    /* Review the interval before counting this copy, because the time to copy the LP's heap may yet
     * be added to it. */
    review(pe);
    pe->saving.interval.copies++;
    pe->saving.interval.copied_bytes += bytes_of(pe->context.world, lp);
    interval_extend_copy(pe, began);
}

void interval_extend_copy(struct pe *pe, double began)
{
    pe->saving.interval.copy_time += meter_now(&pe->meter) - began;
}
