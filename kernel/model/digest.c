#include "kernel/model/digest.h"

#include "kernel/objects/spacetime.h"
#include <xxhash.h>

enum {
    BLOCK_BYTES = 256 /* The number of bytes hashed at a time. Changing it changes every digest. */
};

static void apply_mask(uint8_t *masked, const uint8_t *bytes, const uint8_t *mask, size_t size)
{
    size_t i = 0;
    for (uint64_t word, kept; i + sizeof word <= size; i += sizeof word) {
        memcpy(&word, bytes + i, sizeof word);
        memcpy(&kept, mask + i, sizeof kept);
        word &= kept;
        memcpy(masked + i, &word, sizeof word);
    }
    for (; i < size; i++)
        masked[i] = bytes[i] & mask[i];
}

static uint64_t hash_masked(const uint8_t *bytes, const struct region *region, uint64_t hash)
{
    uint8_t block[BLOCK_BYTES];
    for (size_t start = 0; start < region->size; start += sizeof block) {
        const size_t size = MIN(sizeof block, region->size - start);
        apply_mask(block, bytes + start, region->mask + start, size);
        hash = XXH64(block, size, hash);
    }
    return hash;
}

/* Turns each word that points into the heaps or the LPs into an offset from the start of that area.
 * The areas lie at different addresses each time that the model runs, and the digest must not
 * depend on that. */
static void relocate(const struct world *world, uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at + sizeof(uintptr_t) <= size; at += sizeof(uintptr_t)) {
        uintptr_t word;
        memcpy(&word, bytes + at, sizeof word);
        if (word - (uintptr_t)world->heaps.base <= heaps_span(&world->heaps))
            word -= (uintptr_t)world->heaps.base;
        else if (word - (uintptr_t)world->lps <= world->all_lp_bytes)
            word -= (uintptr_t)world->lps;
        memcpy(bytes + at, &word, sizeof word);
    }
}

/* Hashes a state or a part of a heap, with pointers as offsets. A NULL mask selects every byte. */
static uint64_t hash_relocated(const struct world *world, const uint8_t *bytes,
                               const struct region *region, uint64_t hash)
{
    uint8_t block[BLOCK_BYTES];
    for (size_t start = 0; start < region->size; start += sizeof block) {
        const size_t size = MIN(sizeof block, region->size - start);
        relocate(world, memcpy(block, bytes + start, size), size);
        if (region->mask)
            apply_mask(block, block, region->mask + start, size);
        hash = XXH64(block, size, hash);
    }
    return hash;
}

static uint64_t hash_state(const struct world *world, const uint8_t *bytes,
                           const struct region *region, uint64_t hash)
{
    return world->heaps.base ? hash_relocated(world, bytes, region, hash)
                             : hash_masked(bytes, region, hash);
}

static struct region doubtful_part(const struct region *region)
{
    return (struct region){.size = region->doubtful ? region->size : 0, .mask = region->doubtful};
}

/* The key's serial number is not hashed. Sends for the end time or later take no serial, so the
 * serials depend on the end time, and the digest of a run's early events must not. */
void digest_event(const struct world *world, const struct event *event, const void *payload)
{
    struct lp *lp = world_lp(world, event->lp);
    const struct key key = {event->key.time, .tie = tie_depth(&world->shape.ties, event->key.tie)
                                                        << 32 |
                                                    tie_sender(&world->shape.ties, &event->key)};
    lp->digest = hash_masked(payload, &world->shape.payload,
                             XXH64(&key, offsetof(struct key, serial), lp->digest));
    if (unlikely(world->shape.payload.doubtful)) {
        const struct region part = doubtful_part(&world->shape.payload);
        atomic_fetch_add_explicit(world->doubtful_sum, hash_masked(payload, &part, lp->digest),
                                  memory_order_relaxed);
    }
}

struct object_sum {
    const struct region *region;
    uint64_t sum;
};

/* The objects' hashes are added up, because objects are visited in no fixed order. */
static void add_object(uint64_t name, struct event **base, void *user)
{
    struct object_sum *objects = user;
    const struct region part = {.size = event_size(*base), .mask = objects->region->mask};
    objects->sum += hash_masked(version_data(*base), &part, name);
}

uint64_t digest_world(const struct world *world, bool with_states)
{
    uint64_t hash = 0;
    for (uint32_t id = 0; id < world->shape.lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        hash = XXH64(&lp->digest, sizeof lp->digest, hash);
        if (with_states)
            hash = hash_state(world, lp_state(lp), &lp_type(world, lp)->state,
                              XXH64(&lp->rng, sizeof lp->rng, hash));
    }
    struct object_sum objects = {&world->shape.object, 0};
    if (with_states && world->spacetime)
        spacetime_visit(world->spacetime, add_object, &objects);
    return hash + objects.sum;
}

uint64_t digest_doubtful(const struct world *world, bool with_states)
{
    const struct region object = doubtful_part(&world->shape.object);
    uint64_t hash = *world->doubtful_sum;
    for (uint32_t id = 0; with_states && id < world->shape.lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        const struct region state = doubtful_part(&lp_type(world, lp)->state);
        hash = hash_state(world, lp_state(lp), &state, hash);
    }
    struct object_sum objects = {&object, 0};
    if (with_states && object.size)
        spacetime_visit(world->spacetime, add_object, &objects);
    return hash + objects.sum;
}

uint64_t digest_heaps(const struct world *world)
{
    uint64_t hash = 0;
    for (uint32_t id = 0; world->heaps.base && id < world->shape.lp_count; id++) {
        const struct heap_view view = lp_heap_view(world, id);
        heap_expose(view);
        for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1) {
            const struct region tier = {.size = tiers & -tiers};
            hash = hash_relocated(world, (const uint8_t *)heap_address(view, tiers & -tiers), &tier,
                                  hash + id);
        }
        heap_guard(view, false);
    }
    return hash;
}
