#include "kernel/model/setup.h"

#include "kernel/checkpoint/state.h"
#include "kernel/model/dispatch.h"
#include "kernel/model/padding.h"
#include "kernel/objects/spacetime.h"
#include <inttypes.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_TYPES = 4096 /* a declaration searches them all */
};

static const uint16_t no_type = UINT16_MAX;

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

bool kw_setup_is_restoring(const kw_setup *setup)
{
    const struct checkpoints *checkpoints = setup->world->plan->checkpoints;
    return checkpoints && checkpoints->source;
}

uint64_t kw_setup_seed(const kw_setup *setup)
{
    return setup->world->plan->seed;
}

double kw_setup_end(const kw_setup *setup)
{
    return setup->world->end;
}

kw_rng *kw_setup_rng(kw_setup *setup)
{
    return &setup->rng;
}

void kw_declare_transfer(kw_setup *setup, kw_transfer_fn *transfer)
{
    setup->world->declares_transfer = true;
    setup->world->transfer = transfer;
}

void kw_declare_timers(kw_setup *setup)
{
    setup->world->timers = true;
}

void kw_declare_parallel_init(kw_setup *setup)
{
    setup->world->parallel_init = true;
}

void kw_declare_heap(kw_setup *setup, size_t most_bytes)
{
    if (most_bytes == 0 || most_bytes > KW_MAX_HEAP_BYTES)
        kw_refuse(setup, "the model's heaps have %zu bytes each; they may have from 1 to %zu",
                  most_bytes, KW_MAX_HEAP_BYTES);
    setup->heap_bytes = most_bytes;
}

void kw_declare_lps(kw_setup *setup, uint64_t count)
{
    if (count == 0 || count > KW_MAX_LPS)
        kw_refuse(setup, "the model has %" PRIu64 " LPs; it may have from 1 to %" PRIu32, count,
                  KW_MAX_LPS);
    else if (setup->world->type_of && count != setup->world->lp_count)
        kw_refuse(setup, "the model changed its number of LPs after it declared their types");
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
    return declare(setup, &setup->state, "state", size);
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
    setup->marks = true;
}

static struct lp_type *add_type(kw_setup *setup, const kw_lp_type *declared)
{
    struct world *world = setup->world;
    struct lp_type *types = reallocarray(world->types, world->type_count + 1, sizeof *types);
    world->types = types ? types : world->types;
    const char *name = types ? strdup(declared->name) : NULL;
    if (!name) {
        fail_for_tables(setup->outcome);
        return NULL;
    }
    struct lp_type *type = &types[world->type_count++];
    *type = (struct lp_type){.declared = *declared};
    type->declared.name = name;
    return type;
}

static struct lp_type *find_or_add_type(kw_setup *setup, const kw_lp_type *declared)
{
    struct world *world = setup->world;
    for (struct lp_type *type = world->types; type < world->types + world->type_count; type++) {
        const kw_lp_type *known = &type->declared;
        if (strcmp(known->name, declared->name) != 0)
            continue;
        if (known->state_size != declared->state_size || known->init != declared->init ||
            known->event != declared->event || known->reverse != declared->reverse ||
            known->marks != declared->marks)
            kw_refuse(setup, "the model has two different LP types named '%.80s'", known->name);
        return type;
    }
    if (world->type_count == MOST_TYPES) {
        kw_refuse(setup, "the model has more than %d LP types", MOST_TYPES);
        return NULL;
    }
    struct lp_type *type = add_type(setup, declared);
    if (type)
        declare(setup, &type->state, "state", declared->state_size);
    return type;
}

void *kw_declare_type(kw_setup *setup, const kw_lp_type *type, uint64_t first, uint64_t count)
{
    struct world *world = setup->world;
    if (!type || !type->name)
        kw_refuse(setup, "an LP type needs a name");
    else if (world->lp_count == 0)
        kw_refuse(setup, "the model must call kw_declare_lps before kw_declare_type");
    else if (first > world->lp_count || count > world->lp_count - first)
        kw_refuse(setup,
                  "the type '%.80s' is given %" PRIu64 " LPs from %" PRIu64
                  " on, but the LPs are 0 to %" PRIu32,
                  type->name, count, first, world->lp_count - 1);
    if (!type || world->lp_count == 0 || setup->outcome->status != KW_OK)
        return NULL;
    const size_t table_bytes = world->lp_count * sizeof *world->type_of;
    if (!world->type_of && (world->type_of = malloc(table_bytes)))
        memset(world->type_of, UINT8_MAX, table_bytes);
    if (!world->type_of)
        fail_for_tables(setup->outcome);
    struct lp_type *known = world->type_of ? find_or_add_type(setup, type) : NULL;
    for (uint64_t lp = first; known && lp < first + count && setup->outcome->status == KW_OK;
         lp++) {
        if (world->type_of[lp] != no_type)
            kw_refuse(setup, "LP %" PRIu64 " is given two types, '%.80s' and '%.80s'", lp,
                      world->types[world->type_of[lp]].declared.name, type->name);
        world->type_of[lp] = (uint16_t)(known - world->types);
        known->lp_count++;
    }
    return known && setup->outcome->status == KW_OK ? known->state.mask : NULL;
}

/* A model that declares no types has one. */
static void add_only_type(kw_setup *setup)
{
    struct lp_type *type =
        add_type(setup, &(kw_lp_type){setup->world->model->name, .state_size = setup->state.size});
    if (!type)
        return;
    type->lp_count = setup->world->lp_count;
    type->state = setup->state;
    setup->state.mask = NULL;
}

static void check_every_lp_has_a_type(kw_setup *setup)
{
    const struct world *world = setup->world;
    uint32_t typed = 0, lp = 0;
    for (uint32_t i = 0; i < world->type_count; i++)
        typed += world->types[i].lp_count;
    while (typed < world->lp_count && world->type_of[lp] != no_type)
        lp++;
    if (typed < world->lp_count)
        kw_refuse(setup,
                  "LP %" PRIu32 " has no type: the types cover %" PRIu32 " of the %" PRIu32 " LPs",
                  lp, typed, world->lp_count);
    if (setup->state.mask)
        kw_refuse(
            setup,
            "the model declares both a state and LP types; give each type its own state_size");
}

static void complete_type(kw_setup *setup, struct lp_type *type)
{
    const kw_model *model = setup->world->model;
    kw_lp_type *declared = &type->declared;
    /* The model's `reverse` is written for the model's `event`. */
    if (!declared->event && !declared->reverse)
        declared->reverse = model->reverse;
    declared->init = declared->init ? declared->init : model->init;
    declared->event = declared->event ? declared->event : model->event;
    declared->marks |= setup->marks;
    if (!declared->init || !declared->event)
        kw_refuse(setup, "%.80s needs init and event functions", declared->name);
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
    if (region->size && skipped == region->size && (plan->digest || plan->check_model) &&
        !setup->world->foreign)
        add_warning(setup->outcome,
                    "no digest or check covers the model's %s, since its mask is all zeros; if the "
                    "model does not clear it, build the model again with these headers",
                    name);
}

static void add_extras(kw_setup *setup)
{
    struct world *world = setup->world;
    const struct plan *plan = world->plan;
    const bool figures = plan->sheets[SHEET_PES] || plan->sheets[SHEET_LPS];
    if ((world->object.size && !(world->spacetime = spacetime_new(world->object.size))) ||
        (world->timers &&
         !(world->late_timers = calloc(world->lp_count, sizeof *world->late_timers))) ||
        (figures && !(world->figures = calloc(world->lp_count, sizeof *world->figures))))
        fail_for_tables(setup->outcome);
    if (setup->heap_bytes && !heaps_open(&world->heaps, world->lp_count, setup->heap_bytes,
                                         checkpoint_heaps_address(world->plan->checkpoints)))
        kw_refuse(setup,
                  "the system refused %zu bytes of address space for the heaps of %" PRIu32
                  " LPs; lower the size in kw_declare_heap, or raise ulimit -v",
                  heaps_span(&world->heaps), world->lp_count);
    world->extras = world->spacetime || world->timers || world->heaps.base;
    world->text_offset = world->note.size;
    world->note.size += plan->logs_text ? TEXT_BYTES : 0;
    world->ranking = ranking_for(world->lp_count, plan->random_ties, plan->seed);
    world->quick_lps = plan->random_ties ? 0 : world->lp_count;
    world->event = world->type_count > 1 || world->heaps.base || figures
                       ? dispatch_event
                       : world->types->declared.event;
}

bool world_set_up(struct world *world, struct outcome *outcome)
{
    kw_setup setup = {
        .world = world, .outcome = outcome, .rng = stream_of(world->plan->seed, UINT32_MAX)};
    world->model->setup(&setup, world->params);
    world->set_up = true;
    if (world->lp_count == 0)
        kw_refuse(&setup, "the model's setup did not call kw_declare_lps");
    if (outcome->status == KW_OK && world->type_of)
        check_every_lp_has_a_type(&setup);
    else if (outcome->status == KW_OK)
        add_only_type(&setup);
    free(setup.state.mask);
    for (uint32_t i = 0; i < world->type_count && outcome->status == KW_OK; i++) {
        complete_type(&setup, &world->types[i]);
        settle_mask(&setup, &world->types[i].state, "state");
    }
    settle_mask(&setup, &world->payload, "payload");
    settle_mask(&setup, &world->object, "objects");
    if (outcome->status == KW_OK)
        add_extras(&setup);
    return outcome->status == KW_OK;
}
