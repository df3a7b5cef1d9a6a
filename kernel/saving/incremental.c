/* Only the bytes that the model marks with kw_touch are saved. */
#include "kernel/saving/stash.h"

enum {
    OWN_BYTES = 80 /* a cache line's worth of marks; more go into a chain */
};

static const char *objection(const struct world *world)
{
    return world->marks_writes ? NULL : "does not mark what it writes with kw_touch";
}

static size_t own_bytes(const struct world *world)
{
    return world->state.size ? OWN_BYTES : 0;
}

static void before(struct pe *pe, struct lp *lp, struct event *event)
{
    (void)lp;
    (void)event;
    pe->saving.scratch.size = 0;
    pe->context.marks = &pe->saving.scratch;
    pe->context.visible.marking = true;
}

static void after(struct pe *pe, struct event *event)
{
    pe->context.visible.marking = false;
    stash_put(pe, event, pe->saving.scratch.data, pe->saving.scratch.size);
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    (void)last;
    marks_restore(lp_state(lp), stash_get(pe, event, NULL),
                  undo_info_of(&pe->context.world, event)->saved_bytes);
}

const struct saver incremental_saver = {
    .policy = {"incremental", .summary = "save only what the model marks before writing it"},
    .objection = objection,
    .own_bytes = own_bytes,
    .before = before,
    .after = after,
    .undo = undo,
};
