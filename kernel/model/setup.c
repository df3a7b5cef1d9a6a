#include "kernel/model/setup.h"

#include "kernel/model/padding.h"
#include "kernel/objects/spacetime.h"
#include "kernel/saving/saver.h"
#include <inttypes.h>
#include <kneewarp/object.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct kw_setup {
    struct world *world;
    struct outcome *outcome;
};

void kw_refuse(kw_setup *setup, const char *format, ...)
{
    if (setup->outcome->status != KW_OK)
        return;
    setup->outcome->status = KW_BAD_INPUT;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(setup->outcome->error.text, sizeof setup->outcome->error.text, format,
                    arguments);
    va_end(arguments);
}

bool kw_is_rehearsal(const kw_setup *setup)
{
    return setup->world->plan->rehearsal;
}

void kw_declare_lps(kw_setup *setup, uint64_t count)
{
    if (count == 0 || count > KW_MAX_LPS)
        kw_refuse(setup, "the model has %" PRIu64 " LPs; it may have from 1 to %" PRIu32, count,
                  KW_MAX_LPS);
    else
        setup->world->lp_count = (uint32_t)count;
}

static void *declare(kw_setup *setup, struct region *region, const char *name, size_t size)
{
    if (size > KW_MAX_DATA_BYTES)
        kw_refuse(setup, "the model's %s has %zu bytes; it may have at most %zu", name, size,
                  KW_MAX_DATA_BYTES);
    if (setup->outcome->status != KW_OK)
        return NULL;
    free(region->mask);
    *region = (struct region){.size = size, .mask = malloc(size + 1)};
    if (!region->mask) {
        fail_for_tables(setup->outcome);
        return NULL;
    }
    return memset(region->mask, UINT8_MAX, size);
}

void *kw_declare_state(kw_setup *setup, size_t size)
{
    return declare(setup, &setup->world->state, "state", size);
}

void *kw_declare_payload(kw_setup *setup, size_t size)
{
    return declare(setup, &setup->world->payload, "payload", size);
}

void kw_declare_note(kw_setup *setup, size_t size)
{
    declare(setup, &setup->world->note, "note", size);
}

void *kw_declare_object(kw_setup *setup, size_t size)
{
    if (size == 0)
        kw_refuse(setup, "the model's objects have no size");
    return declare(setup, &setup->world->object, "object", size);
}

void kw_declare_marks(kw_setup *setup)
{
    setup->world->marks_writes = true;
}

/* A sequential pass has the plan of its run, and so refuses the same before any time is spent. */
static void choose_saver(kw_setup *setup)
{
    struct world *world = setup->world;
    const struct plan *plan = world->plan;
    const struct saver *asked = plan->saver ? plan->saver : &copy_saver;
    const bool prunes = plan->reclaim && plan->reclaim->prunes;
    const char *name = asked->policy.name;
    const char *objection = asked->objection ? asked->objection(world) : NULL;
    world->saver = prunes && asked == &copy_saver ? &periodic_saver : asked;
    if (plan->engine == ENGINE_SEQUENTIAL && !plan->rehearsal)
        world->saver = &copy_saver;
    else if (objection)
        kw_refuse(setup, "--state-saving %s cannot work: %s %s", name, world->model->name,
                  objection);
    else if (prunes && !world->saver->coasts)
        kw_refuse(setup, "--reclaim %s frees copies of the state, and --state-saving %s makes none",
                  plan->reclaim->policy.name, name);
    else if (world->saver->coasts && world->object.size)
        kw_refuse(setup,
                  "--%s %s cannot work: it runs committed events again, and the versions of the "
                  "objects that they used are gone by then",
                  prunes ? "reclaim" : "state-saving", prunes ? plan->reclaim->policy.name : name);
    world->plain = world->saver == &copy_saver && !world->object.size;
}

/* Versions of objects and chains of saved state use the same buffers, after the first line. */
static void lay_out_buffers(struct world *world)
{
    const size_t alignment = _Alignof(max_align_t);
    /* No type needs more alignment than its size, and a small note then shares the payload's room.
     */
    const size_t note_alignment =
        world->note.size <= sizeof(uint64_t) ? sizeof(uint64_t) : alignment;
    const struct saver *saver = world->saver;
    world->payload.offset = sizeof(struct event);
    world->note.offset = round_up(world->payload.offset + world->payload.size, note_alignment);
    world->undo_info_offset = round_up(world->note.offset + world->note.size, alignment);
    world->state.offset = round_up(
        world->undo_info_offset + (world->plain ? 0 : sizeof(struct undo_info)), alignment);
    const size_t own = saver->own_bytes ? saver->own_bytes(world) : 0;
    const size_t block =
        MAX(world->object.size, saver->chunk_bytes ? saver->chunk_bytes(world) : 0);
    world->buffer_size =
        round_up(MAX(world->state.offset + own, sizeof(struct event) + block), CACHE_LINE);
    world->own_bytes = own ? world->buffer_size - world->state.offset : 0;
    world->lp_bytes = round_up(sizeof(struct lp) + world->state.size, CACHE_LINE);
}

static void settle_mask(kw_setup *setup, struct region *region, const char *name)
{
    const struct plan *plan = setup->world->plan;
    if (!padding_split(region->mask, region->size, &region->doubtful))
        fail_for_tables(setup->outcome);
    setup->outcome->has_doubtful_bytes |= region->doubtful != NULL;
    size_t skipped = 0;
    while (skipped < region->size && !region->mask[skipped])
        skipped++;
    if (region->size && skipped == region->size && (plan->digest || plan->check_model))
        add_warning(setup->outcome,
                    "no digest or check covers the model's %s, since its mask is all zeros; if the "
                    "model does not clear it, build the model again with these headers",
                    name);
}

bool world_set_up(struct world *world, struct outcome *outcome)
{
    kw_setup setup = {world, outcome};
    world->model->setup(&setup, world->params);
    world->set_up = true;
    if (world->lp_count == 0)
        kw_refuse(&setup, "the model's setup did not call kw_declare_lps");
    choose_saver(&setup);
    settle_mask(&setup, &world->state, "state");
    settle_mask(&setup, &world->payload, "payload");
    settle_mask(&setup, &world->object, "objects");
    if (world->object.size)
        world->spacetime = spacetime_new(world->object.size);
    if (world->object.size && !world->spacetime)
        fail_for_tables(outcome);
    if (outcome->status != KW_OK)
        return false;
    lay_out_buffers(world);
    return true;
}
