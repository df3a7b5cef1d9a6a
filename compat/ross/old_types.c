#include "compat/ross/old_types.h"

#include <sys/auxv.h>

static struct update {
    const tw_lptype *old;
    tw_lptype current;
    struct update *next;
} * updates;

/* Whether a handler field really holds a size. No function has an address below both the program's
 * headers and 4 GiB. */
static bool is_size(uintptr_t field)
{
    return field > 0 && field < getauxval(AT_PHDR) && field <= UINT32_MAX;
}

/* Casting through this type keeps the compiler from warning about incompatible function types. */
typedef void (*any_f)(void);

static tw_lptype rearranged(const tw_lptype *old)
{
    if (is_size((uintptr_t)old->map))
        return (tw_lptype){old->init,
                           old->pre_run,
                           old->event,
                           old->revent,
                           .final = (final_f)(any_f)old->commit,
                           .state_sz = (uintptr_t)old->map};
    return (tw_lptype){old->init, .event = (event_f)(any_f)old->pre_run, .revent = old->event,
                       .final = (final_f)(any_f)old->revent, .state_sz = (uintptr_t)old->final};
}

tw_lptype *kw_ross_current_type(tw_lptype *type)
{
    if (type->state_sz > 0 || !(is_size((uintptr_t)type->map) || is_size((uintptr_t)type->final)))
        return type;
    for (struct update *update = updates; update; update = update->next)
        if (update->old == type)
            return &update->current;
    struct update *update = tw_calloc(TW_LOC, "LP types", sizeof *update, 1);
    *update = (struct update){type, rearranged(type), updates};
    updates = update;
    return &update->current;
}
