#include "kernel/saving/choice.h"

#include "kernel/warp/pe.h"
#include <stdio.h>

/* Bytes of state up to which a copy is the fastest way. */
enum {
    COPIED_IF_MARKED = 256, /* a mark costs a call, and eight bytes more */
    COPIED_OTHERWISE = 1024 /* coasting costs a history, and a rollback runs events again */
};

static void restore_copy(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    const struct world *world = &pe->context.world;
    const size_t size = last ? lp_type(world, lp)->copied_bytes : 0;
    memcpy(lp_state(lp), undo_saved(world, event), size);
    meter_charge(&pe->meter, COST_STATE_BYTE, size);
}

static const struct saver copy_saver = {
    .policy = {"copy", .summary = "copy the whole state before each event"},
    .copies = true,
    .undo = restore_copy,
};

static const struct saver auto_saver = {
    .policy = {"auto",
               .summary = "for each LP type: copy a small state, else use marks, else periodic"},
};

const kw_policy *const built_in_savers[] = {&auto_saver.policy,     &copy_saver.policy,
                                            &periodic_saver.policy, &incremental_saver.policy,
                                            &reverse_saver.policy,  NULL};

static const struct saver *saver_for(const struct world *world, const struct lp_type *type)
{
    const struct plan *plan = world->plan;
    const struct saver *asked = plan->saver ? plan->saver : &copy_saver;
    if (asked == &auto_saver && world->foreign)
        return &reverse_saver;
    if (asked != &auto_saver && asked != &copy_saver)
        return asked;
    /* Pruneback saves by copy, but needs the copies apart from their events. */
    if (plan->reclaim && plan->reclaim->prunes)
        return &periodic_saver;
    /* A heap has no marks, and may grow large. */
    if (asked == &auto_saver && world->by_bytes && world->heaps.base)
        return &periodic_saver;
    const bool marks = type->declared.marks;
    if (asked == &copy_saver || !world->by_bytes ||
        type->state.size <= (marks ? COPIED_IF_MARKED : COPIED_OTHERWISE))
        return &copy_saver;
    return marks ? &incremental_saver : &periodic_saver;
}

/* A rehearsal has the plan of its run, and so refuses the same before any time is spent. */
static void check_saver(const struct world *world, const struct lp_type *type,
                        struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    const char *name = type->saver->policy.name;
    const char *objection = type->saver->objection ? type->saver->objection(type) : NULL;
    if (world->foreign && type->saver != &reverse_saver)
        objection = "keeps its state where only its reverse handler can undo it";
    if (objection)
        fail(outcome, KW_BAD_INPUT, "--state-saving %s cannot work: %s %s", name,
             type->declared.name, objection);
    else if (plan->reclaim && plan->reclaim->prunes && !type->saver->coasts)
        fail(outcome, KW_BAD_INPUT,
             "--reclaim %s frees copies of the state, and --state-saving %s makes none",
             plan->reclaim->policy.name, name);
}

static void lay_out_undo_info(struct world *world)
{
    world->timers_offset =
        sizeof(struct undo_info) + (world->spacetime ? sizeof(struct object_undo) : 0);
    world->heap_offset = world->timers_offset + (world->timers ? sizeof(struct timer_undo) : 0);
    world->note_offset = world->heap_offset + (world->heaps.base ? sizeof(struct heap_undo) : 0);
    world->saved_offset = round_up(world->note_offset + world->note.size, sizeof(uint64_t));
    bool plain = !world->extras && !world->note.size;
    for (struct lp_type *type = world->types; type < world->types + world->type_count; type++) {
        const struct saver *saver = type->saver;
        type->copied_bytes = saver->copies ? type->state.size : 0;
        const size_t stash =
            saver->chunk_bytes ? sizeof(struct stash) + (type->state.size ? saver->inline_bytes : 0)
                               : 0;
        type->undo_size = size_class_of(world->saved_offset + type->copied_bytes + stash);
        plain &= saver->copies && type->state.size == 0;
        world->coasts |= saver->coasts;
    }
    for (uint32_t i = 0; plain && i < world->type_count; i++)
        world->types[i].undo_size = (struct size_class){0};
    const bool copied = !world->extras && world->type_count == 1 && world->types->saver->copies &&
                        world->types->state.size <= LARGE_STATE_BYTES;
    world->undo_kind = world->spacetime ? UNDO_OBJECTS
                       : plain          ? UNDO_PLAIN
                       : copied         ? UNDO_COPY
                                        : UNDO_GENERAL;
}

static void name_choices(const struct world *world, struct outcome *outcome)
{
    char *const names = outcome->state_saving;
    for (const kw_policy *const *policy = built_in_savers; *policy; policy++) {
        const struct lp_type *type = world->types;
        while (type < world->types + world->type_count && &type->saver->policy != *policy)
            type++;
        const size_t used = strlen(names);
        if (type < world->types + world->type_count)
            (void)snprintf(names + used, sizeof outcome->state_saving - used, "%s%s",
                           used ? "+" : "", (*policy)->name);
    }
    /* As when copy is asked for: that is what pruneback then does. */
    if (world->plan->reclaim->prunes)
        (void)snprintf(names, sizeof outcome->state_saving, "%s", copy_saver.policy.name);
}

bool choose_savers(struct world *world, struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    const bool sequential = plan->engine == ENGINE_SEQUENTIAL;
    if (sequential && !plan->rehearsal)
        return true;
    for (struct lp_type *type = world->types; type < world->types + world->type_count; type++) {
        type->saver = saver_for(world, type);
        check_saver(world, type, outcome);
    }
    if (!sequential)
        lay_out_undo_info(world);
    if (plan->saver == &auto_saver)
        name_choices(world, outcome);
    return outcome->status == KW_OK;
}
