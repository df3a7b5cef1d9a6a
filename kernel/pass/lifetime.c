#include "kernel/pass/lifetime.h"

#include "base/os/os.h"
#include "kernel/facilities/facilities.h"
#include "kernel/model/digest.h"
#include "kernel/model/dispatch.h"
#include "kernel/model/report.h"
#include "kernel/model/setup.h"
#include "kernel/objects/spacetime.h"
#include "kernel/pass/sizing.h"
#include "kernel/saving/choice.h"
#include <stdlib.h>

bool world_open(struct world *world, const struct plan *plan, struct outcome *outcome)
{
    const kw_model *model = plan->model;
    const bool logs = plan->sheets[SHEET_EVENTS] != NULL;
    const bool tells = logs || (model->commit && !plan->rehearsal);
    const bool ordered = logs || (model->commit && !model->commits_overlap);
    *world =
        (struct world){.plan = plan,
                       .model = model,
                       .shape.end = plan->end,
                       .limits.by_bytes = !plan->limit_buffers && !plan_needs_equal_buffers(plan),
                       .tells = tells,
                       .observed = tells || plan_observes_commits(plan),
                       .orders_commits = ordered && plan->engine != ENGINE_SEQUENTIAL,
                       .lost_delays = lost_delays_new(),
                       .doubtful_sum = calloc(1, sizeof *world->doubtful_sum),
                       .params = calloc(1, model->params_size + 1)};
    if (!world->params || !world->lost_delays || !world->doubtful_sum) {
        fail_for_tables(outcome);
        return false;
    }
    if (model->params_size)
        memcpy(world->params, plan->params, model->params_size);

    if (!world_set_up(world, outcome))
        return false;
    facilities_choose(world);
    world->event = world->shape.type_count > 1 || world->wraps_handlers || world->stats
                       ? dispatch_event
                       : world->shape.types->declared.event;
    return choose_savers(world, outcome) && world_size(world, outcome);
}

static void free_masks(const struct region *region)
{
    free(region->mask);
    free(region->doubtful);
}

void world_close(struct world *world)
{
    if (world->set_up && world->model->cleanup)
        world->model->cleanup(world->params);
    os_unmap(world->lps, os_fenced(world->all_lp_bytes));
    heaps_close(&world->heaps);
    for (uint32_t id = 0; world->late_timers && id < world->shape.lp_count; id++)
        free(world->late_timers[id].list);
    free(world->late_timers);
    free(world->stats);
    free(world->params);
    free(world->offsets);
    free(world->shape.type_of);
    free_masks(&world->shape.payload);
    free_masks(&world->shape.note);
    free_masks(&world->shape.object);
    for (uint32_t i = 0; i < world->shape.type_count; i++) {
        free_masks(&world->shape.types[i].state);
        free((void *)world->shape.types[i].declared.name);
    }
    free(world->shape.types);
    lost_delays_free(world->lost_delays);
    free(world->doubtful_sum);
    spacetime_free(world->spacetime);
}

static uint64_t cancelled_late_timers(const struct world *world)
{
    uint64_t cancelled = 0;
    for (uint32_t id = 0; world->late_timers && id < world->shape.lp_count; id++)
        cancelled += world->late_timers[id].cancelled;
    return cancelled;
}

void world_conclude(const struct world *world, struct outcome *outcome)
{
    if (!outcome->started)
        return;
    const kw_status status = outcome->status;
    const bool states_hold =
        !outcome->states_lost &&
        (status == KW_OK || status == KW_INTERRUPTED || status == KW_TIME_LIMIT);
    if (outcome->counters.committed == 0)
        outcome->last_event_time = outcome->restored_events ? outcome->restored_time : NAN;
    outcome->reached_end = outcome->counters.late_sends > cancelled_late_timers(world);
    if (status == KW_OK && !outcome->stopped && outcome->reached_end && isfinite(world->shape.end))
        outcome->committed_time = world->shape.end;
    else if (status == KW_OK)
        outcome->committed_time = fmax(outcome->last_event_time, 0);
    if (world->plan->digest) {
        outcome->digest = digest_world(world, states_hold);
        outcome->heap_digest = states_hold ? digest_heaps(world) : 0;
        outcome->doubtful_digest = digest_doubtful(world, states_hold);
    }
    if (lost_delays_warning(world->lost_delays))
        add_warning(outcome, "%s", lost_delays_warning(world->lost_delays));
    if (!world->plan->rehearsal)
        report_model_results(world, states_hold, outcome);
}
