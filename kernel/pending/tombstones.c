#include "kernel/pending/tombstones.h"

#include <stdlib.h>

enum {
    FIRST_PLACES = 64,
    /* The table has at least this many places for each tombstone. Most searches are for entries
     * that have none, and in a sparse table those end at the first place. */
    PLACES_PER_TOMBSTONE = 4
};

static size_t home_of(const struct tombstones *tombstones, struct entry entry)
{
    uint64_t time;
    memcpy(&time, &entry.time, sizeof time);
    const uint64_t mixed = (uintptr_t)entry.event / CACHE_LINE + (time ^ time >> 32);
    return (mixed * UINT64_C(0x9e3779b97f4a7c15)) >> (64 - __builtin_ctzll(tombstones->capacity));
}

static void place(struct tombstones *tombstones, struct entry entry)
{
    size_t at = home_of(tombstones, entry);
    while (tombstones->places[at].event)
        at = (at + 1) & (tombstones->capacity - 1);
    tombstones->places[at] = entry;
    tombstones->count++;
}

static void enlarge(struct tombstones *tombstones, struct escape *escape)
{
    const struct tombstones old = *tombstones;
    const size_t capacity = MAX(2 * old.capacity, FIRST_PLACES);
    escape_unless_room(escape, capacity * sizeof *old.places);
    struct entry *places = escape_unless(escape, calloc(capacity, sizeof *places));
    *tombstones = (struct tombstones){.places = places, .capacity = capacity};
    for (size_t at = 0; at < old.capacity; at++)
        if (old.places[at].event)
            place(tombstones, old.places[at]);
    free(old.places);
}

void tombstones_add(struct tombstones *tombstones, struct entry entry, struct escape *escape)
{
    if (tombstones->count * PLACES_PER_TOMBSTONE >= tombstones->capacity)
        enlarge(tombstones, escape);
    place(tombstones, entry);
}

/* Empties a place, and moves back any later tombstones that a search would no longer reach. */
static void vacate(struct tombstones *tombstones, size_t hole)
{
    struct entry *places = tombstones->places;
    const size_t mask = tombstones->capacity - 1;
    for (size_t at = (hole + 1) & mask; places[at].event; at = (at + 1) & mask) {
        if (((at - home_of(tombstones, places[at])) & mask) >= ((at - hole) & mask)) {
            places[hole] = places[at];
            hole = at;
        }
    }
    places[hole].event = NULL;
    tombstones->count--;
}

/* Removes a tombstone for the entry, and returns whether there was one. */
static bool take(struct tombstones *tombstones, struct entry entry)
{
    for (size_t at = home_of(tombstones, entry); tombstones->places[at].event;
         at = (at + 1) & (tombstones->capacity - 1)) {
        if (entry_equal(tombstones->places[at], entry)) {
            vacate(tombstones, at);
            return true;
        }
    }
    return false;
}

void tombstones_sweep(struct tombstones *tombstones, struct bucket *bucket,
                      struct chunk_store *store, size_t stale)
{
    for (struct entry *top = bucket->top, *older; top && stale > 0; top = older) {
        const struct entry *first = chunk_of(top)->entries;
        older = chunk_of(top)->older;
        for (struct entry *entry = top; entry-- > first;) {
            if (take(tombstones, *entry)) {
                bucket_drop(bucket, store, entry);
                stale--;
            }
        }
    }
}
