#include "kernel/objects/visits.h"

#include <stdlib.h>

enum {
    FIRST_SLOTS = 16,
    ACCESSES_PER_SLAB = 256,
    /* The extra bytes that each private copy of an object costs, in malloc's header and in
     * `copies`. */
    COPY_OVERHEAD = 48,
    /* The bytes of an object's entry in space-time memory, with its share of the hash chains. */
    OBJECT_BYTES = 112
};

void visits_begin(struct visits *visits)
{
    visits->accesses = NULL;
    visits->versions = (struct amount){0};
    visits->blocked = false;
    visits->count = 0;
    visits->stamp++;
}

static struct visit *slot_for(const struct visits *visits, uint64_t name)
{
    for (uint64_t at = name_hash(name);; at++) {
        struct visit *slot = &visits->slots[at & (visits->capacity - 1)];
        if (slot->stamp != visits->stamp || slot->access->name == name)
            return slot;
    }
}

static void make_room(struct visits *visits, struct escape *escape)
{
    struct visit *old = visits->slots;
    const size_t old_capacity = visits->capacity, capacity = MAX(2 * old_capacity, FIRST_SLOTS);
    visits->slots = escape_unless(escape, calloc(capacity, sizeof *old));
    visits->capacity = capacity;
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].stamp == visits->stamp)
            *slot_for(visits, old[i].access->name) = old[i];
    free(old);
}

static void *take_copy(struct visits *visits, size_t size, struct escape *escape)
{
    if (visits->count == visits->copy_count) {
        visits->copies = grow(escape, visits->copies, &visits->copy_capacity,
                              visits->copy_count + 1, sizeof *visits->copies);
        visits->copies[visits->copy_count] = escape_unless(escape, malloc(size));
        visits->copy_count++;
    }
    return visits->copies[visits->count];
}

static struct access *take_access(struct visits *visits, struct escape *escape)
{
    if (!visits->free_accesses) {
        visits->slabs = grow(escape, visits->slabs, &visits->slab_capacity, visits->slab_count + 1,
                             sizeof(struct access *));
        struct access *slab = escape_unless(escape, calloc(ACCESSES_PER_SLAB, sizeof *slab));
        for (size_t i = 1; i < ACCESSES_PER_SLAB; i++)
            slab[i - 1].sibling = &slab[i];
        visits->free_accesses = visits->slabs[visits->slab_count++] = slab;
    }
    struct access *access = visits->free_accesses;
    visits->free_accesses = access->sibling;
    return access;
}

struct visit *visits_open(struct visits *visits, struct spacetime *spacetime, struct escape *escape,
                          const struct access *wanted, enum intent intent)
{
    if (2 * visits->count >= visits->capacity)
        make_room(visits, escape);
    struct visit *visit = slot_for(visits, wanted->name);
    if (visit->stamp == visits->stamp)
        return visit;

    escape_unless(escape, client_prepare(&visits->client) ? visits : NULL);
    void *copy = take_copy(visits, spacetime->object_size, escape);
    struct access *access = take_access(visits, escape);
    *access = *wanted;
    access->sibling = visits->accesses;
    visits->accesses = access;
    visits->count++;

    const struct lookup lookup = spacetime_open(spacetime, &visits->client, access, intent, copy);
    if (lookup.blocked && !visits->blocked) {
        visits->blocked = true;
        visits->releases_seen = visits->client.releases_seen;
    }
    /* Only this PE writes the access's `kind`, so it may read that field without the object's
     * lock. */
    *visit = (struct visit){visits->stamp,
                            access,
                            copy,
                            lookup.data,
                            lookup.size,
                            lookup.size > 0,
                            .claimed = access->kind == ACCESS_WRITING};
    return visit;
}

size_t visits_growth(const struct visits *visits, const struct spacetime *spacetime, uint64_t name)
{
    const size_t slots = 2 * visits->count >= visits->capacity ? 2 * visits->capacity : 0;
    const size_t rest =
        (visits->count == visits->copy_count ? spacetime->object_size + COPY_OVERHEAD : 0) +
        (visits->free_accesses ? 0 : ACCESSES_PER_SLAB * sizeof(struct access)) +
        (visits->client.spare ? 0 : OBJECT_BYTES);
    const bool repeated = rest && visits->count && slot_for(visits, name)->stamp == visits->stamp;
    return slots * sizeof(struct visit) + (repeated ? 0 : rest);
}

void visits_recycle(struct visits *visits, struct access *accesses)
{
    while (accesses) {
        struct access *next = accesses->sibling;
        accesses->sibling = visits->free_accesses;
        visits->free_accesses = accesses;
        accesses = next;
    }
}

void visits_shrink(struct visits *visits)
{
    for (size_t i = 0; i < visits->copy_count; i++)
        free(visits->copies[i]);
    for (size_t i = 0; i < visits->slab_count; i++)
        free(visits->slabs[i]);
    free(visits->copies);
    free(visits->slabs);
    free(visits->slots);
    *visits = (struct visits){.client = visits->client, .stamp = visits->stamp};
}

void visits_destroy(struct visits *visits)
{
    visits_shrink(visits);
    client_destroy(&visits->client);
}
