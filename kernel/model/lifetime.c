#include "kernel/model/lifetime.h"

#include "base/os/os.h"
#include "kernel/model/digest.h"
#include "kernel/model/report.h"
#include "kernel/model/setup.h"
#include "kernel/objects/spacetime.h"
#include <inttypes.h>
#include <stdlib.h>

/* A buffer's share of the pending set, the log and the free lists. It counts towards a limit in
 * bytes, so that such a limit bounds what the process really holds. */
enum {
    INDEX_BYTES_PER_BUFFER = 64
};

/* Slots in the heap and the log have 32 bits. */
static const uint64_t most_buffers = UINT32_MAX / 2;

/* The share of the available RAM that a run may take, leaving room for its tables and for others.
 */
static const double default_ram_share = 0.5;
/* The same with an explicit limit, which is trusted further. */
static const double greatest_ram_share = 0.9;

static void set_ceiling(struct world *world, uint64_t ram, struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    outcome->buffer_bytes = world->buffer_size + INDEX_BYTES_PER_BUFFER;
    uint64_t limit = plan->limit_buffers ? plan->limit_buffers : UINT64_MAX;
    if (plan->limit_bytes)
        limit = MIN(limit, plan->limit_bytes / outcome->buffer_bytes);
    const bool given = plan->limit_buffers || plan->limit_bytes;
    const double usable = (double)ram * (given ? greatest_ram_share : default_ram_share);
    const uint64_t fits = MIN((uint64_t)(usable / (double)outcome->buffer_bytes), most_buffers);
    world->ceiling = MIN(limit, fits);
    world->ceiling_is_ram = fits < limit;
    outcome->memory_limit = given ? limit : fits;
}

static bool map_lps(struct world *world, struct outcome *outcome)
{
    const uint64_t ram = os_available_bytes("");
    const uint64_t bytes = world->lp_count * (uint64_t)world->lp_bytes;
    set_ceiling(world, ram - MIN(bytes, ram), outcome);
    if ((double)bytes < (double)ram * greatest_ram_share)
        world->lps = os_map(bytes);
    if (!world->lps)
        fail(outcome, KW_OUT_OF_MEMORY,
             "out of memory at virtual time 0: %" PRIu32 " LPs need %" PRIu64 " MiB, and %" PRIu64
             " MiB are available; use fewer LPs or a smaller state",
             world->lp_count, bytes >> 20, ram >> 20);
    return world->lps != NULL;
}

bool world_open(struct world *world, const struct plan *plan, struct outcome *outcome)
{
    const kw_model *model = plan->model;
    *world = (struct world){.plan = plan,
                            .model = model,
                            .end = plan->end,
                            .observed = plan->digest || (model->commit && !plan->rehearsal),
                            .orders_commits = model->commit && !model->commits_overlap &&
                                              plan->engine != ENGINE_SEQUENTIAL,
                            .lost_delays = lost_delays_new(),
                            .doubtful_sum = calloc(1, sizeof *world->doubtful_sum),
                            .params = calloc(1, model->params_size + 1)};
    if (!world->params || !world->lost_delays || !world->doubtful_sum) {
        fail_for_tables(outcome);
        return false;
    }
    if (model->params_size)
        memcpy(world->params, plan->params, model->params_size);

    return world_set_up(world, outcome) && map_lps(world, outcome);
}

void world_close(struct world *world)
{
    if (world->set_up && world->model->cleanup)
        world->model->cleanup(world->params);
    if (world->lps)
        os_unmap(world->lps, world->lp_count * world->lp_bytes);
    free(world->params);
    const struct region *const regions[] = {&world->payload, &world->note, &world->state,
                                            &world->object};
    for (size_t i = 0; i < sizeof regions / sizeof(struct region *); i++) {
        free(regions[i]->mask);
        free(regions[i]->doubtful);
    }
    lost_delays_free(world->lost_delays);
    free(world->doubtful_sum);
    spacetime_free(world->spacetime);
}

void world_conclude(const struct world *world, struct outcome *outcome)
{
    if (!outcome->started)
        return;
    const kw_status status = outcome->status;
    const bool states_hold = status == KW_OK || status == KW_INTERRUPTED || status == KW_TIME_LIMIT;
    if (outcome->counters.committed == 0)
        outcome->last_event_time = NAN;
    if (status == KW_OK && outcome->counters.late_sends && isfinite(world->end))
        outcome->committed_time = world->end;
    else if (status == KW_OK)
        outcome->committed_time = fmax(outcome->last_event_time, 0);
    if (world->plan->digest) {
        outcome->digest = digest_world(world, states_hold);
        outcome->doubtful_digest = digest_doubtful(world, states_hold);
    }
    if (lost_delays_warning(world->lost_delays))
        add_warning(outcome, "%s", lost_delays_warning(world->lost_delays));
    if (states_hold && !world->plan->rehearsal)
        report_model_results(world, outcome);
}
