/* Cancelback: cancel the `salvage` events with the highest send times, by undoing the events that
 * sent them (Das and Fujimoto, section 4.2). All of an event's sends are cancelled together, so a
 * few more may be freed. */
#include <kneewarp/policy.h>

static kw_verdict judge(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate)
{
    (void)params, (void)state;
    if (view->freed >= view->salvage)
        return KW_STOP;
    return candidate->sends ? KW_UNDO : KW_SKIP;
}

const kw_reclaimer cancelback_reclaimer = {
    .policy = {"cancelback", .summary = "send back the future events with the highest send times"},
    .judge = judge,
};
