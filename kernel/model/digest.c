#include "kernel/model/digest.h"

#include "kernel/objects/spacetime.h"
#include <xxhash.h>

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
    uint8_t block[256];
    for (size_t start = 0; start < region->size; start += sizeof block) {
        const size_t size = MIN(sizeof block, region->size - start);
        apply_mask(block, bytes + start, region->mask + start, size);
        hash = XXH64(block, size, hash);
    }
    return hash;
}

static struct region doubtful_part(const struct region *region)
{
    return (struct region){.size = region->doubtful ? region->size : 0, .mask = region->doubtful};
}

/* The serial is left out: it skips sends past the end, and a prefix must not depend on the end. */
void digest_event(const struct world *world, const struct event *event, const void *payload)
{
    struct lp *lp = world_lp(world, event->lp);
    lp->digest = hash_masked(payload, &world->payload,
                             XXH64(&event->key, offsetof(struct key, serial), lp->digest));
    if (unlikely(world->payload.doubtful)) {
        const struct region part = doubtful_part(&world->payload);
        atomic_fetch_add_explicit(world->doubtful_sum, hash_masked(payload, &part, lp->digest),
                                  memory_order_relaxed);
    }
}

struct object_sum {
    const struct region *region;
    uint64_t sum;
};

/* A sum, since the store has no order. */
static void add_object(uint64_t name, struct event **base, void *user)
{
    struct object_sum *objects = user;
    const struct region part = {.size = event_size(*base), .mask = objects->region->mask};
    objects->sum += hash_masked(version_data(*base), &part, name);
}

uint64_t digest_world(const struct world *world, bool with_states)
{
    uint64_t hash = 0;
    for (uint32_t id = 0; id < world->lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        hash = XXH64(&lp->digest, sizeof lp->digest, hash);
        if (with_states)
            hash = hash_masked(lp_state(lp), &lp_type(world, lp)->state,
                               XXH64(&lp->rng, sizeof lp->rng, hash));
    }
    struct object_sum objects = {&world->object, 0};
    if (with_states && world->spacetime)
        spacetime_visit(world->spacetime, add_object, &objects);
    return hash + objects.sum;
}

uint64_t digest_doubtful(const struct world *world, bool with_states)
{
    const struct region object = doubtful_part(&world->object);
    uint64_t hash = *world->doubtful_sum;
    for (uint32_t id = 0; with_states && id < world->lp_count; id++) {
        struct lp *lp = world_lp(world, id);
        const struct region state = doubtful_part(&lp_type(world, lp)->state);
        hash = hash_masked(lp_state(lp), &state, hash);
    }
    struct object_sum objects = {&object, 0};
    if (with_states && object.size)
        spacetime_visit(world->spacetime, add_object, &objects);
    return hash + objects.sum;
}
