#include "kernel/pending/sort.h"

#include <stdlib.h>
#include <string.h>

enum {
    CELLS_PER_ENTRY = 2,
    /* The counting sort uses at most this many cells. More would miss the cache, and a bucket that
     * needs more is mostly events of equal time. */
    MOST_CELLS = 16384,
    /* A cell with more entries than this is crowded. The value is all ones in binary, so that a
     * bitwise or of the counts shows whether any exceeds it. */
    CROWD = 31,
    /* After this many nested counting sorts, a comparison sort takes over to bound the worst
     * case. */
    MOST_DEPTH = 6,
    PREFETCH_AHEAD = 32
};

struct cells {
    double start, scale, last;
};

/* The state of the recursive sort of one crowded cell. */
struct job {
    struct sorter *sorter;
    struct escape *escape;
    uint32_t depth;
    /* The times are tied, and each entry's time field temporarily holds a number made from the rest
     * of its key. */
    bool by_sender;
};

static void sort_crowd(struct job job, struct entry *entries, size_t count);

void sorter_destroy(struct sorter *sorter)
{
    free(sorter->tallies);
    free(sorter->spare);
}

static inline size_t cell_of(const struct cells *cells, double time)
{
    double position = (time - cells->start) * cells->scale;
    position = position > 0 ? position : 0;
    return (size_t)(int64_t)(position < cells->last ? position : cells->last);
}

static uint32_t *clear_tallies(struct sorter *sorter, size_t cell_count, struct escape *escape)
{
    sorter->tallies =
        grow(escape, sorter->tallies, &sorter->tally_capacity, cell_count, sizeof *sorter->tallies);
    return memset(sorter->tallies, 0, cell_count * sizeof *sorter->tallies);
}

/* Turns each cell's count into the index of its end, and returns whether any cell is crowded. */
static bool accumulate(uint32_t *tallies, size_t cell_count)
{
    uint32_t before = 0, bits = 0;
#pragma GCC unroll 4
    for (size_t cell = 0; cell < cell_count; cell++) {
        const uint32_t tally = tallies[cell];
        before += tally;
        tallies[cell] = before;
        bits |= tally;
    }
    return bits > CROWD;
}

static void insertion_sort(struct entry *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        if (likely(entries[i].time > entries[i - 1].time))
            continue;
        const struct entry moved = entries[i];
        size_t at = i;
        for (; at > 0 && entry_before(moved, entries[at - 1]); at--)
            entries[at] = entries[at - 1];
        entries[at] = moved;
    }
}

/* Returns the index just past the cell whose first entry is at `first`. The search crosses a
 * crowded cell in long steps. */
static size_t end_of_cell(const struct cells *cells, const struct entry *entries, size_t first,
                          size_t count)
{
    const size_t cell = cell_of(cells, entries[first].time);
    size_t end = first + 1;
    while (end + CROWD < count && cell_of(cells, entries[end + CROWD].time) == cell)
        end += CROWD + 1;
    while (end < count && cell_of(cells, entries[end].time) == cell)
        end++;
    return end;
}

// NOLINTBEGIN(misc-no-recursion): MOST_DEPTH bounds the depth
static void sort_each_cell(struct job job, const struct cells *cells, struct entry *entries,
                           size_t count)
{
    for (size_t first = 0, end; first < count; first = end) {
        end = end_of_cell(cells, entries, first, count);
        if (end - first > CROWD)
            sort_crowd(job, entries + first, end - first);
        else
            insertion_sort(entries + first, end - first);
    }
}

/* Sorts the sorter's spare entries into `entries`. */
static void distribute(struct job job, const struct cells *cells, struct entry *entries,
                       size_t count)
{
    const struct cells local = *cells;
    const size_t cell_count = (size_t)local.last + 1;
    const struct entry *spare = job.sorter->spare;
    uint32_t *tallies = clear_tallies(job.sorter, cell_count, job.escape);
    for (size_t i = 0; i < count; i++)
        tallies[cell_of(&local, spare[i].time)]++;
    const bool crowded = accumulate(tallies, cell_count);
    for (size_t i = count; i-- > 0;)
        entries[--tallies[cell_of(&local, spare[i].time)]] = spare[i];
    if (crowded)
        sort_each_cell(job, cells, entries, count);
    else
        insertion_sort(entries, count);
}

static struct entry *take_spare(struct job job, size_t count)
{
    struct sorter *sorter = job.sorter;
    return sorter->spare = grow(job.escape, sorter->spare, &sorter->spare_capacity, count,
                                sizeof(struct entry));
}

/* Sorts entries of equal time. Each time is temporarily replaced by a number made from the rest of
 * the key, so that an event is read once and not in every comparison. Rounding may make two such
 * numbers equal, and then the whole keys are compared, but it never reverses their order.
 *
 * Each sender gets one cell if there are enough. Its events were usually added in the order that it
 * sent them, so they then need no more sorting. */
static void sort_ties(struct job job, struct entry *entries, size_t count)
{
    const double time = entries->time;
    struct entry *spare = take_spare(job, count);
    uint64_t least_tie = UINT64_MAX, most_tie = 0, least = UINT64_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        cpu_prefetch(entries[MIN(i + PREFETCH_AHEAD, count - 1)].event);
        const struct key *key = &entries[i].event->key;
        const uint64_t tie = key->tie, serial = key->serial;
        spare[i] = (struct entry){(double)tie, entries[i].event};
        entries[i].time = (double)serial;
        least_tie = MIN(least_tie, tie);
        most_tie = MAX(most_tie, tie);
        least = MIN(least, serial);
        most = MAX(most, serial);
    }
    const double first_serial = (double)least, scale = 1 / ((double)most - first_serial + 2);
    for (size_t i = 0; i < count; i++)
        spare[i].time += (entries[i].time - first_serial) * scale;
    const double ties = (double)(most_tie - least_tie) + 1;
    const double cell_count = MIN(ties, (double)(CELLS_PER_ENTRY * count));
    job.by_sender = true;
    distribute(job, &(struct cells){(double)least_tie, cell_count / ties, cell_count - 1}, entries,
               count);
    for (size_t i = 0; i < count; i++)
        entries[i].time = time;
}

static int compare_entries(const void *a, const void *b)
{
    const struct entry *left = a, *right = b;
    return entry_before(*left, *right) ? -1 : entry_before(*right, *left);
}

static void sort_crowd(struct job job, struct entry *entries, size_t count)
{
    size_t rising = 1, tied = 1;
    while (rising < count && entries[rising].time > entries[rising - 1].time)
        rising++;
    if (rising == count)
        return;
    while (tied < count && entries[tied].time == entries->time)
        tied++;
    if (tied == count && !job.by_sender) {
        sort_ties(job, entries, count);
        return;
    }
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = MIN(least, entries[i].time);
        most = MAX(most, entries[i].time);
    }
    const struct cells cells = {least, (double)count / (most - least), (double)(count - 1)};
    if (++job.depth > MOST_DEPTH || !isfinite(cells.scale)) {
        qsort(entries, count, sizeof *entries, compare_entries);
        return;
    }
    memcpy(take_spare(job, count), entries, count * sizeof *entries);
    distribute(job, &cells, entries, count);
}
// NOLINTEND(misc-no-recursion)

void sort_bucket(struct sorter *sorter, struct bucket *bucket, struct chunk_store *store,
                 struct entry *entries, size_t count, double start, double scale)
{
    const size_t cell_count = MIN(count * CELLS_PER_ENTRY, MOST_CELLS);
    const struct cells cells = {start, scale * (double)cell_count, (double)(cell_count - 1)};
    uint32_t *tallies = clear_tallies(sorter, cell_count, store->escape);
    for (const struct entry *top = bucket->top; top; top = chunk_of(top)->older)
        for (const struct entry *entry = chunk_of(top)->entries; entry < top; entry++)
            tallies[cell_of(&cells, entry->time)]++;
    const bool crowded = accumulate(tallies, cell_count);
    for (const struct entry *top = bucket->top; top; top = chunk_of(top)->older) {
        const struct entry *first = chunk_of(top)->entries;
        for (const struct entry *entry = top; entry-- > first;)
            entries[--tallies[cell_of(&cells, entry->time)]] = *entry;
        chunk_recycle(store, chunk_of(top));
    }
    bucket->top = NULL;
    if (crowded)
        sort_each_cell((struct job){sorter, .escape = store->escape}, &cells, entries, count);
    else
        insertion_sort(entries, count);
}

void sort_entries(struct sorter *sorter, struct entry *entries, size_t count, struct escape *escape)
{
    if (count > CROWD)
        sort_crowd((struct job){sorter, .escape = escape}, entries, count);
    else
        insertion_sort(entries, count);
}
