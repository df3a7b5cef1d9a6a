#include "kernel/saving/choice.h"

#include "kernel/warp/pe.h"
#include <stdio.h>

/* The largest states, in bytes, for which a whole copy is the fastest way to save. */
enum {
    /* This limit is for an LP type that calls kw_touch, and so could be saved incrementally. Each
     * piece that it saves costs a call and eight extra bytes. */
    COPIED_IF_MARKED = 256,
    /* This limit is for other types, which would use periodic saving. That must keep old events,
     * and run them again in a rollback. */
    COPIED_OTHERWISE = 1024
};

static void restore_copy(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    const struct world *world = pe->context.world;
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
    if (asked == &auto_saver && world->shape.foreign)
        return &reverse_saver;
    if (asked != &auto_saver && asked != &copy_saver)
        return asked;
    /* Pruneback frees state copies while their events remain. Only the periodic saver keeps a copy
     * in a block of its own and can do without it. */
    if (plan->reclaim && plan->reclaim->prunes)
        return &periodic_saver;
    /* A heap may grow too large to copy for every event. */
    if (asked == &auto_saver && world->limits.by_bytes && world->heaps.base)
        return world->undo.marks_heap ? &incremental_saver : &periodic_saver;
    const bool marks = type->declared.marks;
    if (asked == &copy_saver || !world->limits.by_bytes ||
        type->state.size <= (marks ? COPIED_IF_MARKED : COPIED_OTHERWISE))
        return &copy_saver;
    return marks ? &incremental_saver : &periodic_saver;
}

/* Fails the run if the type's saver cannot work. The check is also made in any sequential rehearsal
 * before the run, so that a wrong choice is refused before any time is spent. */
static void check_saver(const struct world *world, const struct lp_type *type,
                        struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    const char *name = type->saver->policy.name;
    const char *objection = type->saver->objection ? type->saver->objection(type) : NULL;
    if (world->shape.foreign && type->saver != &reverse_saver)
        objection = "keeps its state where only its reverse handler can undo it";
    if (objection)
        fail(outcome, KW_BAD_INPUT, "--state-saving %s cannot work: %s %s", name,
             type->declared.name, objection);
    else if (plan->reclaim && plan->reclaim->prunes && !type->saver->coasts)
        fail(outcome, KW_BAD_INPUT,
             "--reclaim %s frees copies of the state, and --state-saving %s makes none",
             plan->reclaim->policy.name, name);
}

/* Returns where the facilities' part of the undo info ends. */
static size_t lay_out_facilities(struct world *world)
{
    size_t at = sizeof(struct undo_info);
    for (uint32_t i = 0; i < world->facility_count; i++) {
        const struct facility *facility = world->facilities[i];
        if (facility->gives_names && !world->undo.names_offset) {
            world->undo.names_offset = at;
            at += sizeof(uint64_t);
        }
        world->undo.facilities_save |= facility->save != NULL;
        if (facility->saves)
            world->undo.facility_saved_offset = at = round_up(at, _Alignof(max_align_t));
        world->undo.facility_offsets[i] = at;
        at += facility->undo_bytes;
    }
    return round_up(at, _Alignof(max_align_t));
}

static void lay_out_undo_info(struct world *world)
{
    world->undo.note_offset = lay_out_facilities(world);
    world->undo.saved_offset =
        round_up(world->undo.note_offset + world->shape.note.size, sizeof(uint64_t));
    bool plain = world->facility_count == 0 && !world->shape.note.size;
    for (struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++) {
        const struct saver *saver = type->saver;
        type->copied_bytes = saver->copies ? type->state.size : 0;
        const size_t saved = saver->chunk_bytes ? sizeof(struct saved_data) +
                                                      (type->state.size ? saver->inline_bytes : 0)
                                                : 0;
        type->undo_size = size_class_of(world->undo.saved_offset + type->copied_bytes + saved);
        plain &= saver->copies && type->state.size == 0;
        world->undo.coasts |= saver->coasts;
    }
    for (uint32_t i = 0; plain && i < world->shape.type_count; i++)
        world->shape.types[i].undo_size = (struct size_class){0};
    const bool copied = world->facility_count == 0 && world->shape.type_count == 1 &&
                        world->shape.types->saver->copies &&
                        world->shape.types->state.size <= LARGE_STATE_BYTES;
    world->undo.kind = plain ? UNDO_PLAIN : copied ? UNDO_COPY : UNDO_GENERAL;
}

static void name_choices(const struct world *world, struct outcome *outcome)
{
    char *const names = outcome->state_saving;
    for (const kw_policy *const *policy = built_in_savers; *policy; policy++) {
        const struct lp_type *type = world->shape.types;
        while (type < world->shape.types + world->shape.type_count &&
               &type->saver->policy != *policy)
            type++;
        const size_t used = strlen(names);
        if (type < world->shape.types + world->shape.type_count)
            (void)snprintf(names + used, sizeof outcome->state_saving - used, "%s%s",
                           used ? "+" : "", (*policy)->name);
    }
    /* Pruneback uses the periodic saver to copy the state before every event, so the result says
     * "copy". */
    if (world->plan->reclaim->prunes)
        (void)snprintf(names, sizeof outcome->state_saving, "%s", copy_saver.policy.name);
}

bool choose_savers(struct world *world, struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    const bool sequential = plan->engine == ENGINE_SEQUENTIAL;
    /* Under --max-memory a heap is copied, and not saved incrementally. The memory for incremental
     * saving cannot be refused once an event has run, and an event that empties a part of its heap
     * saves all of that part. A sequential run saves incrementally only to check the model. */
    world->undo.marks_heap =
        world->shape.heap_marks && world->heaps.base && (sequential || !plan->cap_bytes);
    if (sequential && !plan->rehearsal)
        return true;
    for (struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++) {
        type->saver = saver_for(world, type);
        check_saver(world, type, outcome);
    }
    if (!sequential)
        lay_out_undo_info(world);
    if (plan->saver == &auto_saver)
        name_choices(world, outcome);
    return outcome->status == KW_OK;
}
