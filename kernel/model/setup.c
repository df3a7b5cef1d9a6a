#include "kernel/model/setup.h"

#include "kernel/model/padding.h"
#include "kernel/objects/spacetime.h"
#include <inttypes.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_TYPES = 4096 /* The limit keeps declarations quick, since each searches all the types. */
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
    return setup->world->plan->restores;
}

uint64_t kw_setup_seed(const kw_setup *setup)
{
    return setup->world->plan->seed;
}

double kw_setup_end(const kw_setup *setup)
{
    return setup->world->shape.end;
}

kw_rng *kw_setup_rng(kw_setup *setup)
{
    return &setup->rng;
}

void kw_declare_transfer(kw_setup *setup, kw_transfer_fn *transfer)
{
    setup->world->shape.declares_transfer = true;
    setup->world->shape.transfer = transfer;
}

void kw_declare_lookahead(kw_setup *setup, double delay)
{
    if (delay >= 0)
        setup->world->shape.lookahead = delay;
    else
        kw_refuse(setup, "the model's lookahead is %g; it must be zero or more",
                  isnan(delay) ? NAN : delay);
}

void kw_declare_timers(kw_setup *setup)
{
    setup->world->shape.timers = true;
}

void kw_declare_parallel_init(kw_setup *setup)
{
    setup->world->shape.parallel_init = true;
}

void kw_declare_heap(kw_setup *setup, size_t most_bytes)
{
    if (most_bytes == 0 || most_bytes > KW_MAX_HEAP_BYTES)
        kw_refuse(setup, "the model's heaps have %zu bytes each; they may have from 1 to %zu",
                  most_bytes, KW_MAX_HEAP_BYTES);
    setup->heap_bytes = most_bytes;
}

void kw_declare_heap_marks(kw_setup *setup)
{
    kw_declare_marks(setup);
    setup->world->shape.heap_marks = true;
}

void kw_declare_lps(kw_setup *setup, uint64_t count)
{
    if (count == 0 || count > KW_MAX_LPS)
        kw_refuse(setup, "the model has %" PRIu64 " LPs; it may have from 1 to %" PRIu32, count,
                  KW_MAX_LPS);
    else if (setup->world->shape.type_of && count != setup->world->shape.lp_count)
        kw_refuse(setup, "the model changed its number of LPs after it declared their types");
    else
        setup->world->shape.lp_count = (uint32_t)count;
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
    return declare(setup, &setup->world->shape.payload, "payload", size);
}

void kw_declare_note(kw_setup *setup, size_t size)
{
    declare(setup, &setup->world->shape.note, "note", size);
}

void *kw_declare_object(kw_setup *setup, size_t size)
{
    if (size == 0)
        kw_refuse(setup, "the model's objects have no size");
    return declare(setup, &setup->world->shape.object, "object", size);
}

void kw_declare_marks(kw_setup *setup)
{
    setup->marks = true;
}

static struct lp_type *add_type(kw_setup *setup, const kw_lp_type *declared)
{
    struct world *world = setup->world;
    struct lp_type *types =
        reallocarray(world->shape.types, world->shape.type_count + 1, sizeof *types);
    world->shape.types = types ? types : world->shape.types;
    const char *name = types ? strdup(declared->name) : NULL;
    if (!name) {
        fail_for_tables(setup->outcome);
        return NULL;
    }
    struct lp_type *type = &types[world->shape.type_count++];
    *type = (struct lp_type){.declared = *declared};
    type->declared.name = name;
    return type;
}

static struct lp_type *find_or_add_type(kw_setup *setup, const kw_lp_type *declared)
{
    struct world *world = setup->world;
    for (struct lp_type *type = world->shape.types;
         type < world->shape.types + world->shape.type_count; type++) {
        const kw_lp_type *known = &type->declared;
        if (strcmp(known->name, declared->name) != 0)
            continue;
        if (known->state_size != declared->state_size || known->init != declared->init ||
            known->event != declared->event || known->reverse != declared->reverse ||
            known->marks != declared->marks)
            kw_refuse(setup, "the model has two different LP types named '%.80s'", known->name);
        return type;
    }
    if (world->shape.type_count == MOST_TYPES) {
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
    else if (world->shape.lp_count == 0)
        kw_refuse(setup, "the model must call kw_declare_lps before kw_declare_type");
    else if (first > world->shape.lp_count || count > world->shape.lp_count - first)
        kw_refuse(setup,
                  "the type '%.80s' is given %" PRIu64 " LPs from %" PRIu64
                  " on, but the LPs are 0 to %" PRIu32,
                  type->name, count, first, world->shape.lp_count - 1);
    if (!type || world->shape.lp_count == 0 || setup->outcome->status != KW_OK)
        return NULL;
    const size_t table_bytes = world->shape.lp_count * sizeof *world->shape.type_of;
    if (!world->shape.type_of && (world->shape.type_of = malloc(table_bytes)))
        memset(world->shape.type_of, UINT8_MAX, table_bytes);
    if (!world->shape.type_of)
        fail_for_tables(setup->outcome);
    struct lp_type *known = world->shape.type_of ? find_or_add_type(setup, type) : NULL;
    for (uint64_t lp = first; known && lp < first + count && setup->outcome->status == KW_OK;
         lp++) {
        if (world->shape.type_of[lp] != no_type)
            kw_refuse(setup, "LP %" PRIu64 " is given two types, '%.80s' and '%.80s'", lp,
                      world->shape.types[world->shape.type_of[lp]].declared.name, type->name);
        world->shape.type_of[lp] = (uint16_t)(known - world->shape.types);
        known->lp_count++;
    }
    return known && setup->outcome->status == KW_OK ? known->state.mask : NULL;
}

/* Gives a model that declares no LP types a single type, which all its LPs share. */
static void add_only_type(kw_setup *setup)
{
    struct lp_type *type =
        add_type(setup, &(kw_lp_type){setup->world->model->name, .state_size = setup->state.size});
    if (!type)
        return;
    type->lp_count = setup->world->shape.lp_count;
    type->state = setup->state;
    setup->state.mask = NULL;
}

static void check_every_lp_has_a_type(kw_setup *setup)
{
    const struct world *world = setup->world;
    uint32_t typed = 0, lp = 0;
    for (uint32_t i = 0; i < world->shape.type_count; i++)
        typed += world->shape.types[i].lp_count;
    while (typed < world->shape.lp_count && world->shape.type_of[lp] != no_type)
        lp++;
    if (typed < world->shape.lp_count)
        kw_refuse(setup,
                  "LP %" PRIu32 " has no type: the types cover %" PRIu32 " of the %" PRIu32 " LPs",
                  lp, typed, world->shape.lp_count);
    if (setup->state.mask)
        kw_refuse(
            setup,
            "the model declares both a state and LP types; give each type its own state_size");
}

static void complete_type(kw_setup *setup, struct lp_type *type)
{
    const kw_model *model = setup->world->model;
    kw_lp_type *declared = &type->declared;
    /* The model's `reverse` undoes only the model's `event`, so a type with an `event` of its own
     * does not inherit it. */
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
        !setup->world->shape.foreign)
        add_warning(setup->outcome,
                    "no digest or check covers the model's %s, since its mask is all zeros; if the "
                    "model does not clear it, build the model again with these headers",
                    name);
}

static void open_stores(kw_setup *setup)
{
    struct world *world = setup->world;
    const struct plan *plan = world->plan;
    const bool stats = plan->sheets[SHEET_PES] || plan->sheets[SHEET_LPS];
    if ((world->shape.object.size &&
         !(world->spacetime = spacetime_new(world->shape.object.size))) ||
        (world->shape.timers &&
         !(world->late_timers = calloc(world->shape.lp_count, sizeof *world->late_timers))) ||
        (stats && !(world->stats = calloc(world->shape.lp_count, sizeof *world->stats))))
        fail_for_tables(setup->outcome);
    if (setup->heap_bytes &&
        !heaps_open(&world->heaps, world->shape.lp_count, setup->heap_bytes, plan->addresses.heaps))
        kw_refuse(setup,
                  "the system refused %zu bytes of address space for the heaps of %" PRIu32
                  " LPs; lower the size in kw_declare_heap, or raise ulimit -v",
                  heaps_span(&world->heaps), world->shape.lp_count);
    world->shape.text_offset = world->shape.note.size;
    world->shape.note.size += plan->logs_text ? TEXT_BYTES : 0;
    world->shape.ties = tie_rule_for(world->shape.lp_count, plan->random_ties, plan->seed);
}

/* Decides whether the run uses safe events, which no straggler can reach and which are therefore
 * never undone. Memory cannot be reclaimed from a safe event that is ahead of GVT, so its sends
 * could leave no room for the event at GVT. A run with a memory limit or a cap therefore speculates
 * instead. So does a run with a throttle, since the user wants to study the throttle's effect on
 * speculation. */
static void choose_safe_events(kw_setup *setup)
{
    struct world *world = setup->world;
    const struct plan *plan = world->plan;
    if (plan->conservative && world->shape.lookahead == 0)
        kw_refuse(setup,
                  "--throttle conservative needs a lookahead above zero, and the model declares "
                  "none; see %s",
                  world->shape.foreign ? "--use-lookahead" : "kw_declare_lookahead");
    if (plan->conservative && world->shape.object.size)
        kw_refuse(setup, "--throttle conservative cannot run a model with shared objects, which "
                         "let LPs affect each other with no lookahead");
    const bool restricted = plan->limit_buffers || plan->limit_bytes || plan->cap_bytes ||
                            plan->throttle->decide || plan_needs_equal_buffers(plan);
    world->runs_safe_events = plan->engine != ENGINE_SEQUENTIAL &&
                              world_may_run_safe_events(world) &&
                              (plan->conservative || !restricted);
}

bool world_set_up(struct world *world, struct outcome *outcome)
{
    kw_setup setup = {
        .world = world, .outcome = outcome, .rng = stream_of(world->plan->seed, UINT32_MAX)};
    world->model->setup(&setup, world->params);
    world->set_up = true;
    if (world->shape.lp_count == 0)
        kw_refuse(&setup, "the model's setup did not call kw_declare_lps");
    if (outcome->status == KW_OK && world->shape.type_of)
        check_every_lp_has_a_type(&setup);
    else if (outcome->status == KW_OK)
        add_only_type(&setup);
    free(setup.state.mask);
    for (uint32_t i = 0; i < world->shape.type_count && outcome->status == KW_OK; i++) {
        complete_type(&setup, &world->shape.types[i]);
        settle_mask(&setup, &world->shape.types[i].state, "state");
    }
    settle_mask(&setup, &world->shape.payload, "payload");
    settle_mask(&setup, &world->shape.object, "objects");
    choose_safe_events(&setup);
    if (outcome->status == KW_OK)
        open_stores(&setup);
    return outcome->status == KW_OK;
}
