/* Jefferson's message sendback: a PE that is out of memory returns the input messages with the
 * highest send times, and their senders roll back (Das and Fujimoto, section 3). */
#include <kneewarp/policy.h>

static kw_verdict judge(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate)
{
    (void)params, (void)state;
    if (view->freed >= view->salvage)
        return KW_STOP;
    return candidate->inputs ? KW_UNDO : KW_SKIP;
}

const kw_reclaimer sendback_reclaimer = {
    .policy = {"sendback", .summary = "a PE over its quota returns the messages sent to it last"},
    .quotas = true,
    .judge = judge,
};
