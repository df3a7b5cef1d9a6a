/* Lin's artificial rollback: the LP that is furthest ahead is rolled back to the time of the next
 * furthest, and so on until `salvage` buffers are free (Das and Fujimoto, section 3). */
#include <kneewarp/policy.h>

static kw_verdict judge(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate)
{
    (void)params, (void)state;
    const bool reached_next_clock = view->victims > 0 && candidate->lp != view->victim_lp;
    return reached_next_clock && view->freed >= view->salvage ? KW_STOP : KW_UNDO;
}

const kw_reclaimer artificial_rollback_reclaimer = {
    .policy = {"artificial-rollback",
               .summary = "roll the LP furthest ahead back to the next latest clock"},
    .judge = judge,
};
