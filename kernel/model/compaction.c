#include "kernel/model/compaction.h"

/* A buffer whose event has moved holds this value in its `lp` field. */
static const uint32_t moved = UINT32_MAX;

static void move(struct event **event, void *user)
{
    struct compaction *compaction = user;
    const struct slab *slab = slab_of(*event);
    void *place = NULL;
    if (!slab->evacuating ||
        !slabs_take(compaction->slabs, slab->node, slab->size, &place, 1, false, NULL))
        return;
    struct event *old = *event;
    *event = memcpy(place, old, sizeof *old + event_size(old));
    *old = (struct event){.lp = moved, .child = place, .previous = compaction->vacated};
    compaction->vacated = old;
}

static void move_object(uint64_t name, struct event **base, void *user)
{
    (void)name;
    move(base, user);
}

void compaction_begin(struct compaction *compaction, struct context *context)
{
    *compaction = (struct compaction){.slabs = &context->stock.pool->slabs};
    slabs_begin_compaction(compaction->slabs);
    if (context->world->spacetime)
        spacetime_visit(context->world->spacetime, move_object, compaction);
}

void compaction_move(struct compaction *compaction, struct pending *pending)
{
    pending_visit(pending, move, compaction);
}

void compaction_follow(struct event **event)
{
    if (*event && (*event)->lp == moved)
        *event = (*event)->child;
}

void compaction_end(struct compaction *compaction)
{
    while (compaction->vacated) {
        void *old = compaction->vacated;
        compaction->vacated = compaction->vacated->previous;
        slabs_put(compaction->slabs, &old, 1, NULL);
    }
    slabs_end_compaction(compaction->slabs);
}
