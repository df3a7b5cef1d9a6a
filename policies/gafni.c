/* Gafni's protocol: a PE that is out of memory discards whatever it stores with the highest send
 * time. An input message goes back to its sender; for an output message or a state, the PE itself
 * rolls back (Das and Fujimoto, section 3). */
#include <kneewarp/policy.h>

static kw_verdict judge(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate)
{
    (void)params, (void)state;
    if (view->freed >= view->salvage)
        return KW_STOP;
    return candidate->inputs || candidate->own ? KW_UNDO : KW_SKIP;
}

const kw_reclaimer gafni_reclaimer = {
    .policy = {"gafni",
               .summary = "a PE over its quota gives up its latest inputs, outputs and states"},
    .quotas = true,
    .judge = judge,
};
