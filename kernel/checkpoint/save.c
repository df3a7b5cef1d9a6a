#include "kernel/checkpoint/save.h"

#include "base/text/sheet.h"
#include "kernel/checkpoint/format.h"
#include "kernel/checkpoint/pointers.h"
#include "kernel/objects/spacetime.h"
#include <inttypes.h>

/* The same walk vets a run, and then writes nothing. */
struct saving_walk {
    kw_archive archive;
    bool writes;
    struct pointer_finder pointers;
};

static void put(struct saving_walk *walk, const void *data, size_t size)
{
    if (walk->writes)
        kw_transfer(&walk->archive, (void *)data, size);
}

static void put_data(struct saving_walk *walk, const void *data, size_t size, const char *place,
                     uint64_t number)
{
    const size_t at = pointers_find(&walk->pointers, data, size);
    if (at != SIZE_MAX)
        kw_transfer_fail(&walk->archive,
                         "byte %zu of %s %" PRIu64
                         " starts a pointer that another process could not follow; "
                         "use an index, or the LP's heap",
                         at, place, number);
    put(walk, data, size);
}

static void put_lp(struct saving_walk *walk, const struct world *world, uint32_t id)
{
    struct lp *lp = world_lp(world, id);
    const struct saved_lp saved = {lp->rng, lp->sent, lp->digest, lp->names,
                                   lp_type(world, lp)->state.size};
    put(walk, &saved, sizeof saved);
    put_data(walk, lp_state(lp), saved.state_bytes, "the state of LP", id);
    if (!world->heaps.base)
        return;
    const struct heap_view view = lp_heap_view(world, id);
    put(walk, view.own, sizeof *view.own);
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1)
        put_data(walk, heap_address(view, tiers & -tiers), tiers & -tiers,
                 "a part of the heap of LP", id);
}

static void count_object(uint64_t name, struct event **base, void *count)
{
    (void)name;
    (void)base;
    ++*(uint64_t *)count;
}

static void put_object(uint64_t name, struct event **base, void *walk)
{
    const struct saved_object saved = {name, event_size(*base)};
    put(walk, &saved, sizeof saved);
    put_data(walk, version_data(*base), saved.size, "object", name);
}

static void put_event(struct event **event, void *walk)
{
    const struct saved_event saved = {(*event)->key, (*event)->lp};
    put(walk, &saved, sizeof saved);
    put_data(walk, *event + 1, event_size(*event), "a payload for LP", saved.lp);
}

static struct checkpoint_head head_of(const struct snapshot *snapshot)
{
    const struct world *world = snapshot->world;
    const struct checkpoint_head *earlier = &world->plan->checkpoints->restored;
    struct checkpoint_head head = {.lps_address = world->heaps.base ? (uintptr_t)world->lps : 0,
                                   .heaps_address = (uintptr_t)world->heaps.base,
                                   .has_digest = world->plan->digest,
                                   .doubtful_sum = *world->doubtful_sum,
                                   .committed = earlier->committed + snapshot->committed,
                                   .late_sends = snapshot->late_sends,
                                   .last_event_time =
                                       fmax(earlier->last_event_time, snapshot->last_event_time),
                                   .gvt = snapshot->gvt};
    if (world->spacetime)
        spacetime_visit(world->spacetime, count_object, &head.objects);
    for (uint32_t i = 0; i < snapshot->pending_count; i++)
        head.events += snapshot->pendings[i]->count;
    return head;
}

static void walk_run(struct saving_walk *walk, const struct snapshot *snapshot)
{
    const struct world *world = snapshot->world;
    const char *identity = world->plan->checkpoints->identity;
    const uint64_t length = strlen(identity);
    const struct checkpoint_head head = head_of(snapshot);
    const struct saved_shape shape = shape_of(world);
    put(walk, &length, sizeof length);
    put(walk, identity, length);
    put(walk, &head, sizeof head);
    put(walk, &shape, sizeof shape);

    walk->pointers = pointers_begin(world);
    for (uint32_t id = 0; id < world->lp_count && archive_is_sound(&walk->archive); id++)
        put_lp(walk, world, id);
    if (world->spacetime)
        spacetime_visit(world->spacetime, put_object, walk);
    for (uint32_t i = 0; i < snapshot->pending_count; i++)
        pending_visit(snapshot->pendings[i], put_event, walk);
    pointers_end(&walk->pointers);
}

static void plan_next(struct checkpoints *checkpoints)
{
    atomic_store_explicit(&checkpoints->next, clock_seconds() + checkpoints->every,
                          memory_order_relaxed);
}

bool checkpoint_vet(const struct snapshot *snapshot, struct outcome *outcome)
{
    const struct world *world = snapshot->world;
    struct saving_walk walk = {0};
    if (world->model->commit && !world->declares_transfer)
        kw_transfer_fail(&walk.archive, "its `commit` may keep data that the kernel cannot see; "
                                        "call kw_declare_transfer in `setup`");
    else
        walk_run(&walk, snapshot);
    if (!archive_is_sound(&walk.archive))
        fail(outcome, KW_BAD_INPUT, "--checkpoint: %s could not be restored: %s",
             world->model->name, walk.archive.error.text);
    plan_next(world->plan->checkpoints);
    return archive_is_sound(&walk.archive);
}

void checkpoint_save(const struct snapshot *snapshot, struct outcome *outcome)
{
    const struct world *world = snapshot->world;
    struct checkpoints *checkpoints = world->plan->checkpoints;
    struct saving_walk walk = {.writes = true};
    sheet_flush(world->plan->sheets[SHEET_EVENTS]);
    archive_create(&walk.archive, checkpoints->path);
    walk_run(&walk, snapshot);
    if (world->transfer)
        world->transfer(&walk.archive, world->params);
    if (archive_close(&walk.archive, true)) {
        outcome->checkpoints++;
        outcome->checkpoint_time = snapshot->gvt;
    } else {
        add_warning(outcome,
                    "a checkpoint could not be written to '%.120s', and any earlier one stands: %s",
                    checkpoints->path, walk.archive.error.text);
    }
    plan_next(checkpoints);
}
