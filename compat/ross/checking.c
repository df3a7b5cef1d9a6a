#include "compat/ross/checking.h"

#include "compat/ross/addresses.h"
#include "compat/ross/call.h"
#include "compat/ross/fatal.h"
#include "compat/ross/handlers.h"

static const size_t none = SIZE_MAX;

static struct comparer {
    crv_checkpointer own;
    struct comparer *next;
} * comparers;

void crv_add_custom_state_checkpoint(const crv_checkpointer *checkpointer)
{
    struct comparer *comparer = tw_calloc(TW_LOC, "checkpointers", sizeof *comparer, 1);
    *comparer = (struct comparer){*checkpointer, comparers};
    comparers = comparer;
}

/* Returns the model's own functions for comparing this LP's states, or NULL if it has none. */
static const crv_checkpointer *comparer_of(const tw_lp *lp)
{
    for (const struct comparer *each = comparers; each; each = each->next)
        if (each->own.lptype == lp->type && each->own.check_lps)
            return &each->own;
    return NULL;
}

static void *copy_state(const tw_lp *lp)
{
    const crv_checkpointer *own = comparer_of(lp);
    const size_t size = ROSS_MAX(lp->type->state_sz, own ? own->sz_storage : 0);
    void *copy = kw_ross_need(calloc(1, size + 1));
    if (own && own->save_lp)
        own->save_lp(copy, lp->cur_state);
    else
        memcpy(copy, lp->cur_state, lp->type->state_sz);
    return copy;
}

static size_t first_difference(const char *one, const char *other, size_t size)
{
    for (size_t at = 0; at < size; at++) {
        const size_t word = at - at % WORD_BYTES;
        if (one[at] != other[at] &&
            kw_ross_data_word(one, size, word) != kw_ross_data_word(other, size, word))
            return at;
    }
    return none;
}

/* Fails the event unless the LP's state equals `copy`. It frees `copy`. */
static void expect_state(kw_context *context, const tw_lp *lp, void *copy, const char *when)
{
    const crv_checkpointer *own = comparer_of(lp);
    const size_t at = own ? none : first_difference(copy, lp->cur_state, lp->type->state_sz);
    if (at != none)
        kw_fail(context, "the event is not rollback-safe: %s, byte %zu of the state differs", when,
                at);
    if (own && !own->check_lps(lp->cur_state, copy))
        kw_fail(context,
                "the event is not rollback-safe: %s, the model's check_lps finds another state",
                when);
    if (own && own->clean_lp)
        own->clean_lp(copy);
    free(copy);
}

void kw_ross_check_event(kw_context *context)
{
    const tw_lp *lp = &slot_at(context->lp)->lp;
    struct note *note = context->note;
    void *before = copy_state(lp);
    kw_ross_try_event(context);
    if (note->ending != ENDING_WHOLE) {
        free(before);
        return;
    }
    void *after = copy_state(lp);
    kw_ross_reverse(context);
    expect_state(context, lp, before, "after its reverse handler");
    *note = (struct note){0};
    kw_ross_event(context);
    expect_state(context, lp, after, "on a second run");
}
