#include "kernel/check/checker.h"

#include "kernel/check/symbols.h"
#include "kernel/facilities/facilities.h"
#include "kernel/model/dispatch.h"
#include "kernel/model/marks.h"
#include "kernel/model/padding.h"
#include "kernel/outcome.h"
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* Global variables are compared at every event until 2^WATCHED_BYTES_LOG2 bytes have been
     * compared in all. After that they are compared once in WATCH_STRIDE events. */
    WATCHED_BYTES_LOG2 = 32,
    WATCH_STRIDE = 1024,
    CAUSE_BYTES = 300,
    NAME_BYTES = 128
};

static const size_t none = SIZE_MAX;

bool checker_open(struct checker *checker, const struct world *world)
{
    size_t state = 0;
    for (uint32_t i = 0; i < world->shape.type_count; i++)
        state = MAX(state, world->shape.types[i].state.size);
    *checker = (struct checker){
        .lp_before = aligned_alloc(CACHE_LINE, round_up(sizeof(struct lp) + state, CACHE_LINE)),
        .state_after = malloc(state + 1),
        .undone = malloc(state + 1),
        .params = malloc(world->model->params_size + 1),
        .payload = malloc(world->shape.payload.size + 1)};
    return globals_open(&checker->globals, (uintptr_t)world->shape.types->declared.event) &&
           checker->lp_before && checker->state_after && checker->undone && checker->params &&
           checker->payload;
}

void checker_close(struct checker *checker)
{
    void *const owned[] = {checker->lp_before,
                           checker->state_after,
                           checker->undone,
                           checker->params,
                           checker->payload,
                           checker->marks.data,
                           checker->heap_before.data,
                           checker->heap_undone.data,
                           checker->first.cancelled.data,
                           checker->first.heap.data,
                           checker->second.cancelled.data,
                           checker->second.heap.data,
                           checker->first.sends.data,
                           checker->first.objects.data,
                           checker->second.sends.data,
                           checker->second.objects.data};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
        free(owned[i]);
    globals_close(&checker->globals);
}

/* Fails the event as not rollback-safe, and returns false. The message replaces any error that the
 * model raised itself, which may be just a symptom. */
static KW_PRINTF(3) bool fail_as_unsafe(const struct checker *checker, struct context *context,
                                        const char *format, ...)
{
    char cause[CAUSE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    context->effects.failed = false;
    kw_fail(&context->visible,
            "event %" PRIu64 " of the run, sent by LP %" PRIu32 ", is not rollback-safe: %s",
            checker->events, tie_sender(&context->world->shape.ties, &context->event->key), cause);
    return false;
}

static size_t first_difference(const void *one, const void *other, size_t size, const uint8_t *mask)
{
    const uint8_t *a = one, *b = other;
    if (memcmp(a, b, size) == 0)
        return none;
    for (size_t at = 0; at < size; at++)
        if ((a[at] ^ b[at]) & (mask ? mask[at] : UINT8_MAX))
            return at;
    return none;
}

/* Returns the offset of the first difference, or `none`. A difference in bytes that may be padding
 * is only noted, for a warning at the end. */
static size_t region_difference(struct checker *checker, const void *one, const void *other,
                                const struct region *region)
{
    if (region->doubtful && !checker->doubted_event &&
        first_difference(one, other, region->size, region->doubtful) != none)
        checker->doubted_event = checker->events;
    return first_difference(one, other, region->size, region->mask);
}

static bool states_agree(struct checker *checker, struct context *context, const void *wanted,
                         const void *found, const char *after)
{
    const struct region *state = &lp_type(context->world, context->lp)->state;
    const size_t at = region_difference(checker, wanted, found, state);
    return at == none ||
           fail_as_unsafe(checker, context, "%s, byte %zu of the state is 0x%02x and not 0x%02x",
                          after, at, ((const uint8_t *)found)[at], ((const uint8_t *)wanted)[at]);
}

static bool watches_globals(const struct checker *checker)
{
    return checker->events * checker->globals.size >> WATCHED_BYTES_LOG2 == 0 ||
           checker->events % WATCH_STRIDE == 0;
}

/* A signal handler may set a global variable to stop the program. This check keeps the model from
 * being blamed for that write. */
static bool was_interrupted(const struct context *context)
{
    const struct plan *plan = context->world->plan;
    const kw_progress progress = {
        .rehearsal = true, .committed_time = context->visible.now, .end_time = plan->end};
    return plan->progress && !plan->progress(&progress, plan->progress_user);
}

static bool fail_for_global(const struct checker *checker, struct context *context,
                            const char *handler, uintptr_t address)
{
    char name[NAME_BYTES];
    if (symbol_at(checker->globals.path, address, name, sizeof name))
        return fail_as_unsafe(checker, context, "`%s` changed the global or static variable `%s`",
                              handler, name);
    return fail_as_unsafe(checker, context,
                          "`%s` changed a global or static variable, first at byte 0x%" PRIxPTR
                          " as `nm -n` lists them before the program is stripped",
                          handler, address);
}

static bool changed_nothing_shared(const struct checker *checker, struct context *context,
                                   const char *handler)
{
    const struct world *world = context->world;
    const uintptr_t global = watches_globals(checker) ? globals_first_change(&checker->globals) : 0;
    if (global && !was_interrupted(context))
        return fail_for_global(checker, context, handler, global);
    size_t at = first_difference(checker->params, world->params, world->model->params_size, NULL);
    if (at != none)
        return fail_as_unsafe(checker, context, "`%s` changed byte %zu of the parameters", handler,
                              at);
    at = first_difference(checker->payload, context->visible.payload, world->shape.payload.size,
                          NULL);
    return at == none ||
           fail_as_unsafe(checker, context, "`%s` changed byte %zu of its payload", handler, at);
}

/* Appends a buffer's header and data to the record, and pads the data with zeros to `size`
 * bytes. */
static void record_buffer(struct bytes *record, const struct event *buffer, size_t size,
                          struct escape *escape)
{
    const size_t zeros = size - event_size(buffer);
    bytes_append(record, buffer, sizeof *buffer + event_size(buffer), escape);
    record->data = grow(escape, record->data, &record->capacity, record->size + zeros, 1);
    memset(record->data + record->size, 0, zeros);
    record->size += zeros;
}

static void record_heap(struct bytes *record, struct context *context, uint32_t lp)
{
    if (!context->world->heaps.base)
        return;
    const struct heap_view view = lp_heap_view(context->world, lp);
    struct heap_extents extents;
    heap_measure(view, &extents);
    record->size = extents.size;
    record->data = grow(context->escape, record->data, &record->capacity, record->size, 1);
    heap_save(view, &extents, record->data);
}

static void take_record(struct record_of_run *record, struct context *context)
{
    const struct world *world = context->world;
    record->effects = context->effects;
    record->position = context->lp->rng.position;
    record->sends.size = record->objects.size = record->cancelled.size = 0;
    record_heap(&record->heap, context, context->visible.lp);
    for (const struct event *timer = context->cancelled; timer; timer = timer->previous)
        bytes_append(&record->cancelled, &timer->key, sizeof timer->key, context->escape);
    for (const struct event *child = context->effects.child; child; child = child->sibling)
        record_buffer(&record->sends, child, world->shape.payload.size, context->escape);
    for (const struct access *access = context->visits.accesses; access; access = access->sibling) {
        if (!access->version)
            continue;
        bytes_append(&record->objects, access, sizeof *access, context->escape);
        record_buffer(&record->objects, access->version, world->shape.object.size, context->escape);
    }
}

static void take_back_effects(const struct checker *checker, struct context *context)
{
    struct visits *visits = &context->visits;
    if (context->world->shape.timers)
        timers_take_back(context, checker->lp_before->names);
    context_drop_sends(context, context->effects.child);
    stock_refund(&context->stock, tiers_amount(context->tiers.gained));
    if (context->world->heaps.base)
        heap_restore(lp_heap_view(context->world, context->visible.lp), checker->heap_before.data,
                     checker->heap_before.size);
    for (struct access *access = visits->accesses; access; access = access->sibling) {
        spacetime_withdraw(context->world->spacetime, &visits->client, access);
        context_free_list(context, access->version);
    }
    visits_recycle(visits, visits->accesses);
    visits_begin(visits);
}

static bool same_bytes(const struct bytes *one, const struct bytes *other)
{
    return one->size == other->size &&
           (one->size == 0 || memcmp(one->data, other->data, one->size) == 0);
}

/* Checks that the bytes saved by kw_touch undo what the event's first run did to the heap.
 * Afterwards the heap is again as that run left it. */
static bool marks_undo_heap(struct checker *checker, struct context *context)
{
    const struct heap_view view = lp_heap_view(context->world, context->visible.lp);
    marks_restore_heap(view, context->tiers_before, checker->marks.data, checker->marks.size);
    record_heap(&checker->heap_undone, context, view.lp);
    heap_restore(view, checker->first.heap.data, checker->first.heap.size);
    return same_bytes(&checker->heap_before, &checker->heap_undone) ||
           fail_as_unsafe(checker, context,
                          "after restoring what kw_touch marked, its heap differs");
}

static bool undoes_itself(struct checker *checker, struct context *context,
                          const struct event *event)
{
    const struct world *world = context->world;
    const struct lp_type *type = lp_type(world, context->lp);
    const void *before = lp_state(checker->lp_before);
    if (type->declared.marks) {
        memcpy(checker->undone, checker->state_after, type->state.size);
        marks_restore(checker->undone, checker->marks.data, checker->marks.size);
        if (!states_agree(checker, context, before, checker->undone,
                          "after restoring what kw_touch marked"))
            return false;
    }
    if (world->undo.marks_heap && !marks_undo_heap(checker, context))
        return false;
    if (!type->declared.reverse)
        return true;
    context_replay(context, context->lp, event, checker->lp_before->rng.position,
                   context->spare_note, dispatch_reverse);
    return changed_nothing_shared(checker, context, "reverse") &&
           states_agree(checker, context, before, lp_state(context->lp), "after `reverse`");
}

static bool sends_agree(struct checker *checker, struct context *context)
{
    const struct region *payload = &context->world->shape.payload;
    const size_t each = sizeof(struct event) + payload->size;
    uint32_t number = checker->first.effects.sends;
    for (size_t at = 0; at < checker->first.sends.size; at += each, number--) {
        const char *one = checker->first.sends.data + at, *other = checker->second.sends.data + at;
        struct event was, is;
        memcpy(&was, one, sizeof was);
        memcpy(&is, other, sizeof is);
        if (was.lp != is.lp || was.key.time != is.key.time)
            return fail_as_unsafe(checker, context,
                                  "on a second run, send %" PRIu32 " is for LP %" PRIu32
                                  " at time %.17g, and not LP %" PRIu32 " at %.17g",
                                  number, is.lp, is.key.time, was.lp, was.key.time);
        if (was.key.tie != is.key.tie || event_is_timer(&was) != event_is_timer(&is))
            return fail_as_unsafe(checker, context,
                                  "on a second run, send %" PRIu32
                                  " has another priority, or only one is a timer",
                                  number);
        if (event_size(&was) != event_size(&is))
            return fail_as_unsafe(checker, context,
                                  "on a second run, the payload of send %" PRIu32
                                  " has %zu bytes, and not %zu",
                                  number, event_size(&is), event_size(&was));
        const size_t byte =
            region_difference(checker, one + sizeof was, other + sizeof is, payload);
        if (byte != none)
            return fail_as_unsafe(checker, context,
                                  "on a second run, byte %zu of the payload of send %" PRIu32
                                  " differs",
                                  byte, number);
    }
    return true;
}

static bool objects_agree(struct checker *checker, struct context *context)
{
    const struct region *object = &context->world->shape.object;
    const size_t each = sizeof(struct access) + sizeof(struct event) + object->size;
    for (size_t at = 0; at < checker->first.objects.size; at += each) {
        const char *one = checker->first.objects.data + at;
        const char *other = checker->second.objects.data + at;
        struct access was, is;
        memcpy(&was, one, sizeof was);
        memcpy(&is, other, sizeof is);
        struct event old_version, new_version;
        memcpy(&old_version, one + sizeof was, sizeof old_version);
        memcpy(&new_version, other + sizeof is, sizeof new_version);
        const size_t data = sizeof was + sizeof old_version;
        const bool alike = was.name == is.name && was.erases == is.erases &&
                           event_size(&old_version) == event_size(&new_version);
        const size_t byte =
            alike ? region_difference(checker, one + data, other + data, object) : 0;
        if (byte != none)
            return fail_as_unsafe(checker, context,
                                  "on a second run, byte %zu of object %" PRIu64 " differs", byte,
                                  was.name);
    }
    return true;
}

/* Compares the LP's heap after the event's two runs. The kernel does not know where a heap has
 * padding, but padding never starts a word. So a difference in a word's first byte is an error, and
 * any other difference gives only a warning. */
static bool heaps_agree(struct checker *checker, struct context *context)
{
    const struct bytes *was = &checker->first.heap, *is = &checker->second.heap;
    if (same_bytes(was, is))
        return true;
    for (size_t at = 0; at < MAX(was->size, is->size); at += sizeof(uint64_t))
        if (was->size != is->size || was->data[at] != is->data[at])
            return fail_as_unsafe(checker, context, "on a second run, its heap differs");
    if (!checker->doubted_event)
        checker->doubted_event = checker->events;
    return true;
}

static bool runs_agree(struct checker *checker, struct context *context)
{
    const struct effects *was = &checker->first.effects, *is = &checker->second.effects;
    if (!states_agree(checker, context, checker->state_after, lp_state(context->lp),
                      "on a second run"))
        return false;
    if (was->failed != is->failed)
        return fail_as_unsafe(checker, context, "only one of two runs raised an error");
    if (was->stops != is->stops)
        return fail_as_unsafe(checker, context, "only one of two runs called kw_stop");
    if (!same_bytes(&checker->first.cancelled, &checker->second.cancelled))
        return fail_as_unsafe(checker, context, "a second run cancels other timers");
    if (was->sends != is->sends || was->late_sends != is->late_sends ||
        checker->first.objects.size != checker->second.objects.size)
        return fail_as_unsafe(checker, context,
                              "a second run makes another number of sends or writes");
    if (checker->first.position != checker->second.position)
        return fail_as_unsafe(checker, context,
                              "a second run draws another count of random numbers");
    return sends_agree(checker, context) && objects_agree(checker, context) &&
           heaps_agree(checker, context);
}

/* Runs the event with kw_touch recording, if the LP's type uses it. Both runs of the event record,
 * so that a kw_touch with a wrong address fails both in the same way. */
static void run_with_marks(struct checker *checker, struct context *context, struct lp *lp,
                           const struct event *event)
{
    checker->marks.size = 0;
    context->marks = &checker->marks;
    context->visible.marking = lp_type(context->world, lp)->declared.marks;
    context_run(context, lp, event, context->spare_note, context->world->event);
    context->visible.marking = false;
}

void checker_run(struct checker *checker, struct context *context)
{
    const struct world *world = context->world;
    const struct event *event = context->event;
    struct lp *lp = context->lp;
    context->effects.outside = true;
    const struct lp_type *type = lp_type(world, lp);
    checker->events++;
    memcpy(checker->lp_before, lp, sizeof *lp + type->state.size);
    memcpy(checker->params, world->params, world->model->params_size);
    memcpy(checker->payload, context_payload(context, event), world->shape.payload.size);
    if (watches_globals(checker))
        globals_remember(&checker->globals);

    record_heap(&checker->heap_before, context, event->lp);
    run_with_marks(checker, context, lp, event);
    if (context->effects.starved || !changed_nothing_shared(checker, context, "event"))
        return;
    take_record(&checker->first, context);
    memcpy(checker->state_after, lp_state(lp), type->state.size);
    if (!undoes_itself(checker, context, event))
        return;

    take_back_effects(checker, context);
    memcpy(lp, checker->lp_before, sizeof *lp + type->state.size);
    run_with_marks(checker, context, lp, event);
    take_record(&checker->second, context);
    if (changed_nothing_shared(checker, context, "event"))
        runs_agree(checker, context);
}

void checker_conclude(const struct checker *checker, struct outcome *outcome)
{
    if (checker->doubted_event && (outcome->status == KW_OK || outcome->reached_stop_at))
        add_warning(outcome,
                    "--check-model cannot decide: event %" PRIu64 " does not repeat or undo "
                    "exactly, but only in bytes that may be padding; %s",
                    checker->doubted_event, padding_advice);
}
