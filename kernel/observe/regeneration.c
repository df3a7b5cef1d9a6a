#include "kernel/observe/regeneration.h"

#include <stdlib.h>
#include <xxhash.h>

enum {
    VACANT,
    MATCHED,
    FIRST_FINGERPRINT,
    /* The fewest slots. The capacity is a power of two, so that a mask can index it. */
    LEAST_CAPACITY = 16
};

static uint64_t fingerprint_of(const struct event *event)
{
    const uint64_t hash = XXH64(&event->key, sizeof event->key, event->lp);
    return MAX(hash, FIRST_FINGERPRINT);
}

static struct reclaimed *find(const struct regeneration *set, uint64_t fingerprint)
{
    size_t at = fingerprint & (set->capacity - 1);
    while (set->slots[at].fingerprint != VACANT && set->slots[at].fingerprint != fingerprint)
        at = (at + 1) & (set->capacity - 1);
    return &set->slots[at];
}

static bool is_awaited(const struct reclaimed *slot, double gvt)
{
    return slot->fingerprint >= FIRST_FINGERPRINT && slot->send_time >= gvt;
}

static void rebuild(struct regeneration *set, double gvt, struct escape *escape)
{
    const struct regeneration old = *set;
    size_t awaited = 0, capacity = LEAST_CAPACITY;
    for (size_t i = 0; i < old.capacity; i++)
        awaited += is_awaited(&old.slots[i], gvt);
    while (capacity < 4 * awaited)
        capacity *= 2;
    set->slots = escape_unless(escape, calloc(capacity, sizeof *set->slots));
    set->capacity = capacity;
    set->used = awaited;
    for (size_t i = 0; i < old.capacity; i++)
        if (is_awaited(&old.slots[i], gvt))
            *find(set, old.slots[i].fingerprint) = old.slots[i];
    free(old.slots);
}

void regeneration_expect(struct regeneration *set, const struct event *event, double send_time,
                         double gvt, struct escape *escape)
{
    if (2 * set->used >= set->capacity)
        rebuild(set, gvt, escape);
    const uint64_t fingerprint = fingerprint_of(event);
    struct reclaimed *slot = find(set, fingerprint);
    set->used += slot->fingerprint == VACANT;
    *slot = (struct reclaimed){fingerprint, send_time};
    set->salvaged++;
    set->latest_send_time = MAX(set->latest_send_time, send_time);
}

void regeneration_match(struct regeneration *set, const struct event *child)
{
    for (; child; child = child->sibling) {
        struct reclaimed *slot = find(set, fingerprint_of(child));
        if (slot->fingerprint != VACANT) {
            slot->fingerprint = MATCHED;
            set->regenerated++;
        }
    }
}
