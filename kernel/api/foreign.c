/* The calls that <kneewarp/foreign.h> offers to models written for another kernel. */
#include "kernel/model/setup.h"
#include "kernel/warp/warp.h"
#include <kneewarp/foreign.h>

unsigned kw_setup_traits(const kw_setup *setup)
{
    const struct plan *plan = setup->world->plan;
    return (plan->engine != ENGINE_SEQUENTIAL ? KW_PASS_SPECULATES : 0U) |
           (plan->check_model ? KW_PASS_CHECKS : 0U) | (plan->digest ? KW_PASS_DIGESTS : 0U);
}

void kw_declare_foreign(kw_setup *setup, double end, bool commits)
{
    struct world *world = setup->world;
    if (!(end >= 0))
        kw_refuse(setup, "the model's end time is %g; it must be 0 or more", end);
    world->shape.foreign = setup->outcome->has_own_end = true;
    world->shape.end = setup->outcome->own_end = end;
    if (!commits && !world->plan->sheets[SHEET_EVENTS]) {
        world->tells = world->orders_commits = false;
        world->observed = plan_observes_commits(world->plan);
    }
}

void kw_declare_commits_alone(kw_setup *setup)
{
    const struct plan *plan = setup->world->plan;
    setup->world->unobserved_alone = plan->engine != ENGINE_SEQUENTIAL &&
                                     !plan_observes_commits(plan) && !plan->sheets[SHEET_EVENTS];
}

bool kw_runs_alone(const kw_context *context)
{
    /* An event's context is the start of its PE. The sequential engine's PE has no warp. */
    const struct warp *warp = ((const struct pe *)context)->warp;
    return warp && warp->mapping.alone;
}
