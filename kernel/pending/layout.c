#include "kernel/pending/layout.h"

#include <float.h>
#include <string.h>

enum {
    /* Up to this many events, the priority queue holds them all and no calendar is laid out. */
    QUEUE_ONLY = 56,
    /* A layout aims to spread the events over this many buckets, so that few new events fall before
     * the next bucket. */
    BUCKETS_IN_USE = 16,
    LEAST_PER_BUCKET = 8, /* Fewer events would not repay the fixed cost of a sort. */
    /* The calendar gets enough buckets to last while all its events are replaced this many
     * times. */
    TURNOVERS = 8,
    MOST_SAMPLES = 128,
    /* A priority queue with fewer events than this is too cheap to be worth avoiding. */
    SHALLOW_QUEUE = 8,
    /* The buckets are made narrower if that would have kept more than one event in this many out of
     * the priority queue. */
    EVENTS_PER_AVOIDABLE = 6,
    /* A calendar whose buckets have been made narrower has one bucket for this many events. More
     * buckets would last longer, but each may take a whole chunk of memory for one far event. */
    EVENTS_PER_NARROW_BUCKET = 16,
    /* The buckets return to their normal width if they have held fewer events than this on
     * average. */
    LEAST_YIELD = 2
};

/* Each time that the calendar is laid out, `narrow_scale` is multiplied by this. So narrowed
 * buckets widen again when they are no longer needed. */
static const double RELAXATION = 0.875;

static void make_buckets(struct pending *pending, size_t count)
{
    pending->buckets = grow(pending->store.escape, pending->buckets, &pending->bucket_capacity,
                            count + 1, sizeof *pending->buckets);
    memset(pending->buckets, 0, (count + 1) * sizeof *pending->buckets);
    pending->stale = grow(pending->store.escape, pending->stale, &pending->stale_capacity,
                          count + 1, sizeof *pending->stale);
    memset(pending->stale, 0, (count + 1) * sizeof *pending->stale);
    pending->overflow = (double)count;
    pending->next = 0;
}

void layout_init(struct pending *pending)
{
    make_buckets(pending, 0);
}

void layout_sweep(struct pending *pending, size_t bucket)
{
    if (likely(pending->tombstones.count == 0))
        return;
    tombstones_sweep(&pending->tombstones, &pending->buckets[bucket], &pending->store,
                     pending->stale[bucket]);
    pending->stale[bucket] = 0;
}

void layout_sweep_all(struct pending *pending)
{
    for (size_t i = 0; pending->tombstones.count > 0 && i <= (size_t)pending->overflow; i++)
        layout_sweep(pending, i);
}

/* Moves every event except the timers into one bucket, and returns that bucket. */
static struct bucket gather(struct pending *pending)
{
    layout_sweep_all(pending);
    const size_t overflow = (size_t)pending->overflow;
    struct bucket all = pending->buckets[overflow];
    for (size_t i = 0; i < overflow; i++) {
        if (!pending->buckets[i].top)
            continue;
        struct drain drain = drain_begin(&pending->buckets[i]);
        for (struct entry entry; drain_next(&drain, &pending->store, &entry);)
            bucket_add(&all, &pending->store, entry);
    }
    for (const struct entry *entry = pending->front.head; entry < pending->front.end; entry++)
        if (!front_is_hole(entry))
            bucket_add(&all, &pending->store, *entry);
    front_clear(&pending->front);
    for (size_t i = 0; i < pending->queue.count; i++)
        bucket_add(&all, &pending->store, pending->queue.entries[i]);
    pqueue_clear(&pending->queue);
    return all;
}

static void insert_sample(double *samples, size_t count, double time)
{
    for (; count > 0 && samples[count - 1] > time; count--)
        samples[count] = samples[count - 1];
    samples[count] = time;
}

/* Sets `*earliest` to the earliest time, and returns the events per unit of time among the earliest
 * quarter of the events. Later events say little about the near future when a few delays are very
 * long. */
static double sample_density(struct bucket all, size_t count, double *earliest)
{
    const size_t wanted = CLAMP(count / 16, 12, MOST_SAMPLES);
    const size_t stride = (count + wanted - 1) / wanted;
    double samples[MOST_SAMPLES], least = INFINITY;
    size_t sampled = 0, skip = 0;
    for (const struct entry *top = all.top; top; top = chunk_of(top)->older) {
        for (const struct entry *entry = chunk_of(top)->entries; entry < top; entry++) {
            least = MIN(least, entry->time);
            if (skip-- == 0) {
                insert_sample(samples, sampled++, entry->time);
                skip = stride - 1;
            }
        }
    }
    *earliest = least;
    for (size_t i = sampled / 4; i < sampled; i++)
        if (samples[i] > least)
            return (double)((i + 1) * stride) / (samples[i] - least);
    return INFINITY;
}

static size_t events_per_bucket(size_t count)
{
    return CLAMP(count / BUCKETS_IN_USE, LEAST_PER_BUCKET, MOST_PER_BUCKET);
}

static void lay_out(struct pending *pending)
{
    struct bucket all = gather(pending);
    const size_t count = in_calendar(pending);
    pending->laid_out_for = count;
    pending->pqueue_pushes = pending->avoidable = pending->loaded = 0;
    if (count <= QUEUE_ONLY) {
        make_buckets(pending, 0);
        pending->next = INFINITY;
        while (all.top)
            pqueue_push(&pending->queue, bucket_take(&all, &pending->store), pending->store.escape);
        return;
    }
    const size_t per_bucket = events_per_bucket(count);
    const double scale = sample_density(all, count, &pending->start) / (double)per_bucket;
    /* If all events are tied, the scale is infinite. Capping it sends every later time to the
     * overflow bucket. */
    pending->scale = MIN(MAX(scale, pending->narrow_scale), DBL_MAX);
    const size_t narrow = pending->narrow_scale > scale ? count / EVENTS_PER_NARROW_BUCKET : 0;
    make_buckets(pending, MAX(TURNOVERS * count / per_bucket, narrow));
    struct drain drain = drain_begin(&all);
    for (struct entry entry; drain_next(&drain, &pending->store, &entry);)
        bucket_add(&pending->buckets[(int64_t)pending_position(pending, entry.time)],
                   &pending->store, entry);
}

/* Lays the calendar out with buckets that suit the events in the priority queue. */
static COLD void narrow(struct pending *pending)
{
    const size_t count = pending->queue.count;
    struct bucket near = {0};
    for (size_t i = 0; i < count; i++)
        bucket_add(&near, &pending->store, pending->queue.entries[i]);
    double earliest;
    const double scale = sample_density(near, count, &earliest) / (double)events_per_bucket(count);
    while (near.top)
        bucket_take(&near, &pending->store);
    pending->narrow_scale = MIN(MAX(scale, 2 * pending->scale), DBL_MAX);
    lay_out(pending);
}

void layout_renew(struct pending *pending, size_t passed)
{
    const bool repaid = pending->loaded + pending->pqueue_pushes >= LEAST_YIELD * passed;
    pending->narrow_scale *= repaid ? RELAXATION : 0;
    lay_out(pending);
}

/* Whether narrower buckets would have kept an event at `time` out of a long priority queue. They
 * would not help with a straggler that is earlier than the bucket being run, or with an event that
 * is due at once. */
static bool is_avoidable(const struct pending *pending, double time)
{
    return pending->queue.count >= SHALLOW_QUEUE && time > pending->queue.entries[0].time &&
           pending_position(pending, time) >= pending->next - 1;
}

void layout_note_push(struct pending *pending, double time)
{
    /* Laying the calendar out visits every event. So wait until the pushes number half the events,
     * which keeps the cost for each push constant. */
    const size_t enough = in_calendar(pending) / 2;
    if (++pending->pqueue_pushes > enough &&
        pending->queue.count > QUEUE_ONLY + in_calendar(pending) / 4)
        lay_out(pending);
    else if (is_avoidable(pending, time) && ++pending->avoidable > enough &&
             pending->avoidable * EVENTS_PER_AVOIDABLE > pending->loaded + pending->pqueue_pushes)
        narrow(pending);
}
