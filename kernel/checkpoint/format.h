/* The records that follow the head of a checkpoint, in this order: the sizes that the model
 * declared; each LP, with its state, its heap and its timers that are due at or after the end time;
 * each object and each event, with its data; and the model's own data. No structure here has
 * padding. A change to any of them needs a new format number. */
#pragma once

#include "kernel/model/world.h"

enum {
    MOST_IDENTITY_BYTES = 1 << 20
};

/* The sizes that `setup` declared. They are saved because another build of the model may declare
 * different ones. */
struct saved_shape {
    uint64_t lps, state_bytes, payload_bytes, object_bytes, heap_bytes, timers;
};

struct saved_lp {
    kw_rng rng;
    uint64_t sent, digest, names;
    uint64_t state_bytes;
};

/* From format 2 on, this follows each LP of a model with timers. It counts the LP's late timers,
 * which are due at or after the run's end time. The names of the `standing` ones, which have not
 * been cancelled, come next. */
struct saved_late_timers {
    uint64_t cancelled, standing;
};

struct saved_object {
    uint64_t name, size;
};

struct saved_event {
    struct key key;
    uint64_t lp;
};

static inline struct saved_shape shape_of(const struct world *world)
{
    return (struct saved_shape){world->shape.lp_count,     world->all_lp_bytes,
                                world->shape.payload.size, world->shape.object.size,
                                world->heaps.largest,      world->shape.timers};
}
