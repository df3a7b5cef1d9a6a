#include "kernel/pending/sort.h"

#include <stdlib.h>
#include <string.h>

enum {
    CELLS_PER_ENTRY = 2,
    /* A cell with more entries than this is crowded. The value is all ones in binary, so that a
     * bitwise or of the counts shows whether any exceeds it. */
    CROWD = 31,
    /* After this many nested counting sorts, a comparison sort takes over to bound the worst
     * case. */
    MOST_DEPTH = 6,
    PREFETCH_AHEAD = 16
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

/* Turns each cell's count into its first index, and returns whether any cell is crowded. */
static bool accumulate(uint32_t *tallies, size_t cell_count)
{
    uint32_t before = 0, bits = 0;
#pragma GCC unroll 4
    for (size_t cell = 0; cell < cell_count; cell++) {
        const uint32_t tally = tallies[cell];
        tallies[cell] = before;
        before += tally;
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

// NOLINTBEGIN(misc-no-recursion): MOST_DEPTH bounds the depth
static void sort_each_cell(struct job job, const struct cells *cells, struct entry *entries,
                           size_t count)
{
    for (size_t first = 0, end = 1; first < count; first = end++) {
        const size_t cell = cell_of(cells, entries[first].time);
        while (end < count && cell_of(cells, entries[end].time) == cell)
            end++;
        if (end - first > CROWD)
            sort_crowd(job, entries + first, end - first);
        else
            insertion_sort(entries + first, end - first);
    }
}

static struct entry *take_spare(struct job job, size_t count)
{
    struct sorter *sorter = job.sorter;
    return sorter->spare = grow(job.escape, sorter->spare, &sorter->spare_capacity, count,
                                sizeof(struct entry));
}

/* Sorts entries of equal time. Each time is temporarily replaced by a number made from the rest of
 * the key, so that an event is read once and not in every comparison. Rounding may make two such
 * numbers equal, and then the whole keys are compared, but it never reverses their order. */
static void sort_ties(struct job job, struct entry *entries, size_t count)
{
    const double time = entries->time;
    struct entry *serials = take_spare(job, count);
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < count; i++) {
        cpu_prefetch(entries[MIN(i + PREFETCH_AHEAD, count - 1)].event);
        entries[i].time = (double)entries[i].event->key.tie;
        serials[i].time = (double)entries[i].event->key.serial;
        least = MIN(least, serials[i].time);
        most = MAX(most, serials[i].time);
    }
    const double scale = 1 / (most - least + 2);
    for (size_t i = 0; i < count; i++)
        entries[i].time += (serials[i].time - least) * scale;
    job.by_sender = true;
    sort_crowd(job, entries, count);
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
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        least = MIN(least, entries[i].time);
        most = MAX(most, entries[i].time);
    }
    if (least == most && !job.by_sender) {
        sort_ties(job, entries, count);
        return;
    }
    const struct cells cells = {least, (double)count / (most - least), (double)(count - 1)};
    if (++job.depth > MOST_DEPTH || !isfinite(cells.scale)) {
        qsort(entries, count, sizeof *entries, compare_entries);
        return;
    }
    uint32_t *tallies = clear_tallies(job.sorter, count, job.escape);
    struct entry *spare = memcpy(take_spare(job, count), entries, count * sizeof *entries);
    for (size_t i = 0; i < count; i++)
        tallies[cell_of(&cells, spare[i].time)]++;
    const bool crowded = accumulate(tallies, count);
    for (size_t i = 0; i < count; i++)
        entries[tallies[cell_of(&cells, spare[i].time)]++] = spare[i];
    if (crowded)
        sort_each_cell(job, &cells, entries, count);
    else
        insertion_sort(entries, count);
}
// NOLINTEND(misc-no-recursion)

void sort_bucket(struct sorter *sorter, struct bucket *bucket, struct chunk_store *store,
                 struct entry *entries, size_t count, double start, double scale)
{
    const size_t cell_count = count * CELLS_PER_ENTRY;
    const struct cells cells = {start, scale * (double)cell_count, (double)(cell_count - 1)};
    uint32_t *tallies = clear_tallies(sorter, cell_count, store->escape);
    for (const struct entry *top = bucket->top; top; top = chunk_of(top)->older)
        for (const struct entry *entry = chunk_of(top)->entries; entry < top; entry++)
            tallies[cell_of(&cells, entry->time)]++;
    const bool crowded = accumulate(tallies, cell_count);
    for (const struct entry *top = bucket->top; top; top = chunk_of(top)->older) {
        for (const struct entry *entry = chunk_of(top)->entries; entry < top; entry++)
            entries[tallies[cell_of(&cells, entry->time)]++] = *entry;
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
