#include "kernel/checkpoint/save.h"

#include "base/text/sheet.h"
#include "kernel/checkpoint/format.h"
#include "kernel/checkpoint/pointers.h"
#include "kernel/objects/spacetime.h"
#include <inttypes.h>

/* A walk over everything that a checkpoint holds. With `writes` off, it only checks that the run
 * could be saved. */
struct saving_walk {
    kw_archive archive;
    bool writes;
    struct pointer_finder *pointers;
    enum pointer_verdict verdict;
    kw_error place; /* Where the suspected pointer is, in words. */
};

static void put(struct saving_walk *walk, const void *data, size_t size)
{
    if (walk->writes)
        kw_transfer(&walk->archive, (void *)data, size);
}

static void put_data(struct saving_walk *walk, const void *data, size_t size, enum data_kind kind,
                     uint64_t owner)
{
    pointers_scan(walk->pointers, kind, owner, data, size);
    put(walk, data, size);
}

static void put_lp(struct saving_walk *walk, const struct world *world, uint32_t id)
{
    struct lp *lp = world_lp(world, id);
    const struct saved_lp saved = {lp->rng, lp->sent, lp->digest, lp->names,
                                   lp_type(world, lp)->state.size};
    put(walk, &saved, sizeof saved);
    put_data(walk, lp_state(lp), saved.state_bytes, DATA_STATE, id);
    if (!world->heaps.base)
        return;
    const struct heap_view view = lp_heap_view(world, id);
    put(walk, view.own, sizeof *view.own);
    heap_expose(view);
    for (uint32_t tiers = view.own->active; tiers; tiers &= tiers - 1)
        put_data(walk, heap_address(view, tiers & -tiers), tiers & -tiers, DATA_HEAP, id);
    heap_guard(view, false);
}

static void put_late_timers(struct saving_walk *walk, const struct late_timers *timers)
{
    struct saved_late_timers saved = {.cancelled = timers->cancelled};
    for (size_t i = 0; i < timers->count; i++)
        saved.standing += late_timer_stands(&timers->list[i]);
    put(walk, &saved, sizeof saved);
    for (size_t i = 0; i < timers->count; i++)
        if (late_timer_stands(&timers->list[i]))
            put(walk, &timers->list[i].name, sizeof timers->list[i].name);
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
    put_data(walk, version_data(*base), saved.size, DATA_OBJECT, name);
}

static void put_event(struct event **event, void *walk)
{
    const struct saved_event saved = {(*event)->key, (*event)->lp};
    put(walk, &saved, sizeof saved);
    put_data(walk, *event + 1, event_size(*event), DATA_PAYLOAD, saved.lp);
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
    for (uint32_t id = 0; id < world->shape.lp_count && archive_is_sound(&walk->archive); id++) {
        put_lp(walk, world, id);
        if (world->shape.timers)
            put_late_timers(walk, &world->late_timers[id]);
    }
    if (world->spacetime)
        spacetime_visit(world->spacetime, put_object, walk);
    for (uint32_t i = 0; i < snapshot->pending_count; i++)
        pending_visit(snapshot->pendings[i], put_event, walk);
    walk->verdict = pointers_judge(walk->pointers, &walk->place);
    pointers_end(walk->pointers);
}

static void plan_next(struct checkpoints *checkpoints)
{
    atomic_store_explicit(&checkpoints->next, clock_seconds() + checkpoints->every,
                          memory_order_relaxed);
}

bool checkpoint_is_worthwhile(const struct plan *plan, uint64_t committed)
{
    if (!checkpoint_is_due(plan))
        return false;
    if (committed > plan->checkpoints->committed)
        return true;
    plan_next(plan->checkpoints);
    return false;
}

static void warn_of_pointer(const struct saving_walk *walk, struct checkpoints *checkpoints,
                            struct outcome *outcome)
{
    if (walk->verdict == POINTER_NONE || checkpoints->warned_of_pointer)
        return;
    checkpoints->warned_of_pointer = true;
    add_warning(outcome,
                "--checkpoint: %s seems to start a pointer that another process could not follow. "
                "If it does, a restored run will crash or be wrong; use an index, or the LP's heap",
                walk->place.text);
}

bool checkpoint_check_model(const struct snapshot *snapshot, struct outcome *outcome)
{
    const struct world *world = snapshot->world;
    struct checkpoints *checkpoints = world->plan->checkpoints;
    struct saving_walk walk = {0};
    if (world->model->commit && !world->shape.declares_transfer)
        kw_transfer_fail(&walk.archive, "its `commit` may keep data that the kernel cannot see; "
                                        "call kw_declare_transfer in `setup`");
    else
        walk_run(&walk, snapshot);
    /* A model that holds a pointer is refused only in a fresh run. A restored run has work to lose,
     * so it just gets a warning. */
    if (walk.verdict == POINTER_EVIDENT && !checkpoints->source)
        kw_transfer_fail(&walk.archive,
                         "%s starts a pointer that another process could not follow; "
                         "use an index, or the LP's heap",
                         walk.place.text);
    if (!archive_is_sound(&walk.archive)) {
        fail(outcome, KW_BAD_INPUT, "--checkpoint: %s could not be restored: %s",
             world->model->name, walk.archive.error.text);
        return false;
    }
    warn_of_pointer(&walk, checkpoints, outcome);
    if (world->heaps.base && ((uintptr_t)world->heaps.base != world->plan->addresses.heaps ||
                              (uintptr_t)world->lps != world->plan->addresses.lps))
        add_warning(outcome, "--checkpoint: the usual addresses for heaps were not free, so "
                             "another process may be unable to restore this run");
    plan_next(checkpoints);
    return true;
}

/* Syncs the event log and the trace before a checkpoint, because a restored run would not write
 * their rows again. */
static bool rows_are_written(const struct plan *plan, struct outcome *outcome)
{
    kw_error error;
    if (sheet_sync(plan->sheets[SHEET_EVENTS], &error) &&
        sheet_sync(plan->sheets[SHEET_TRACE], &error))
        return true;
    fail_for_output(outcome, "%s", error.text);
    fail_for_output(outcome, "no checkpoint was written after that, and any earlier one stands");
    return false;
}

static void write_file(const struct snapshot *snapshot, bool is_vital, struct outcome *outcome)
{
    const struct world *world = snapshot->world;
    struct checkpoints *checkpoints = world->plan->checkpoints;
    struct saving_walk walk = {.writes = true};
    archive_create(&walk.archive, checkpoints->path);
    walk.archive.keeps_old = checkpoints->keeps_old;
    walk_run(&walk, snapshot);
    if (world->shape.transfer)
        world->shape.transfer(&walk.archive, world->params);
    if (archive_close(&walk.archive, true)) {
        outcome->checkpoints++;
        outcome->checkpoint_time =
            isfinite(snapshot->gvt) ? snapshot->gvt : snapshot->last_event_time;
        checkpoints->keeps_old = false;
    } else {
        (is_vital ? fail_for_output : add_warning)(
            outcome,
            "a checkpoint could not be written to '%.120s', and any earlier one stands: %s",
            checkpoints->path, walk.archive.error.text);
    }
    if (walk.archive.replacement.old[0])
        add_warning(outcome,
                    "'%.120s' held a checkpoint that this run did not start from, which is kept as "
                    "'%.200s'; to go on from a checkpoint, use --resume",
                    checkpoints->path, walk.archive.replacement.old);
    warn_of_pointer(&walk, checkpoints, outcome);
    checkpoints->committed = snapshot->committed;
    plan_next(checkpoints);
}

bool checkpoint_save_and_go_on(const struct snapshot *snapshot, struct outcome *outcome)
{
    if (!rows_are_written(snapshot->world->plan, outcome)) {
        snapshot->world->plan->checkpoints->tried_at_stop = true;
        fail(outcome, KW_INTERRUPTED, "the run was stopped at virtual time %.9g", snapshot->gvt);
        return false;
    }
    write_file(snapshot, false, outcome);
    return true;
}

void checkpoint_save_at_stop(const struct snapshot *snapshot, struct outcome *outcome)
{
    snapshot->world->plan->checkpoints->tried_at_stop = true;
    if (rows_are_written(snapshot->world->plan, outcome))
        write_file(snapshot, true, outcome);
}

void checkpoint_save_at_end(struct snapshot *snapshot, struct outcome *outcome)
{
    snapshot->pending_count = 0;
    snapshot->gvt = outcome->stopped ? snapshot->last_event_time : INFINITY;
    if (rows_are_written(snapshot->world->plan, outcome))
        write_file(snapshot, false, outcome);
}
