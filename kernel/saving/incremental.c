/* Incremental state saving saves only the bytes that the model marks with kw_touch. */
#include "kernel/model/marks.h"
#include "kernel/saving/undo.h"

enum {
    /* An event's undo info has room for about a cache line of saved bytes. More need a block of
     * their own. */
    INLINE_BYTES = 80,
    /* A limit in buffers counts this many saved bytes as one buffer. It is about what an event with
     * a few calls of kw_touch saves. */
    CHUNK_BYTES_OF_MARKS = 128
};

static const char *objection(const struct lp_type *type)
{
    return type->declared.marks ? NULL : "does not mark what it writes with kw_touch";
}

static size_t chunk_bytes(const struct lp_type *type)
{
    (void)type;
    return CHUNK_BYTES_OF_MARKS;
}

static void before(struct pe *pe, struct lp *lp, struct event *event)
{
    (void)lp;
    *(struct saved_data *)undo_saved(pe->context.world, event) = (struct saved_data){0};
    pe->saving.marks.size = 0;
    pe->context.marks = &pe->saving.marks;
    pe->context.visible.marking = true;
}

static void after(struct pe *pe, struct lp *lp, struct event *event)
{
    pe->context.visible.marking = false;
    saved_data_put(pe, lp_type(pe->context.world, lp), event, pe->saving.marks.data,
                   pe->saving.marks.size, true);
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    (void)last;
    const struct saved_data *saved = undo_saved(pe->context.world, event);
    marks_restore(lp_state(lp), saved_data_get(pe, event), saved->size);
}

const struct saver incremental_saver = {
    .policy = {"incremental", .summary = "save only what the model marks before writing it"},
    .objection = objection,
    .chunk_bytes = chunk_bytes,
    .inline_bytes = INLINE_BYTES,
    .before = before,
    .after = after,
    .undo = undo,
};
