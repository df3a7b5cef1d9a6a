/* The LPs' heaps: what a handler calls to use one, and how an event's use is undone or committed.
 *
 * A heap is copied whenever all of its LP's state could be restored, unless marks cover it. A tier
 * that an event gains is paid for at once, and one that it empties is refunded only when it is
 * committed. */
#include "kernel/facilities/facilities.h"
#include "kernel/facilities/resident.h"
#include "kernel/heap/blocks.h"
#include "kernel/model/marks.h"
#include "kernel/saving/interval.h"
#include "kernel/saving/undo.h"
#include <kneewarp/heap.h>
#include <stdio.h>
#include <stdlib.h>

struct heap_undo {
    _Alignas(max_align_t) struct saved_data saved; /* This is empty if the heap was not copied. */
    struct tier_change tiers;
    uint32_t tiers_before;
};

struct call {
    struct context *context; /* NULL while no handler runs. */
    struct heap_view view;
    struct heap_watcher marker; /* The view's watcher, while marks cover the heap. */
    bool capped;
    bool changed_blocks; /* The handler has called the allocator, and so may have emptied a tier. */
};

/* The handler call that this thread is running. It is thread-local because kw_heap_alloc and its
 * relatives take no context. */
static _Thread_local struct call current;

static void mark(void *context, uint32_t offset, size_t size)
{
    marks_add_heap(context, offset, size);
}

static void enter(struct context *context)
{
    current.context = context;
    current.view = lp_heap_view(context->world, context->visible.lp);
    current.capped = context->world->plan->cap_bytes > 0;
    current.changed_blocks = false;
    if (marks_cover_heap(context)) {
        current.marker = (struct heap_watcher){mark, context};
        current.view.watcher = &current.marker;
    }
    context->tiers_before = current.view.own->active;
}

/* Records in `context->tiers` how the handler changed the heap, and pays for the tiers gained. */
static void leave(struct context *context)
{
    const struct heap_view view = current.view;
    const uint32_t before = context->tiers_before;
    current.context = NULL;
    const uint32_t lost = current.changed_blocks ? blocks_drop_empty_tiers(view) & before : 0;
    const uint32_t gained = view.own->active & ~before;
    const bool resident =
        !gained || !context->world->plan->cap_bytes || heap_admit_tiers(context, view, gained);
    if (context->replaying)
        return;
    context->tiers = (struct tier_change){gained, lost};
    context->facilities_to_commit |= gained || lost;
    const struct amount cost = tiers_amount(gained);
    if (gained && !(resident && stock_pay(&context->stock, context->visible.lp, cost))) {
        context_lack(context, cost);
        context->tiers.gained = 0;
    }
}

/* Returns the running handler call, or aborts if there is none. Outside a handler there is no run
 * to fail, and a C++ container could not go on without its block. */
static struct call *current_call(void)
{
    if (!current.context) {
        (void)fputs("kneewarp: an LP's heap was used outside `init` and `event`, or with no "
                    "kw_declare_heap\n",
                    stderr);
        abort();
    }
    current.changed_blocks = true;
    return &current;
}

static size_t room_of(struct call *call, const void *block)
{
    const size_t room = blocks_room(call->view, block);
    if (room)
        return room;
    kw_fail(&call->context->visible,
            "freed or resized a pointer that is not a block in use in its own heap");
    longjmp(*call->context->handler_exit, 1);
}

/* Ends a handler whose block would exceed --max-memory. The event is then treated like one whose
 * send found no buffer. If it cannot be undone part-way, the run ends. */
static COLD void leave_for_cap(struct call *call, void *block, size_t size)
{
    struct context *context = call->context;
    if (!can_undo_half_an_event(context))
        longjmp(context->escape->target, 1);
    blocks_put(call->view, block);
    context_lack(context, (struct amount){1, (int64_t)size});
    longjmp(*call->context->handler_exit, 1);
}

/* Returns `block` if the handler may use it, and otherwise ends the handler. `had` is the heap's
 * active tiers before the allocation. */
static void *hand_out(struct call *call, void *block, size_t size, uint32_t had)
{
    if (!block) {
        kw_fail(&call->context->visible,
                "asked its heap for %zu bytes, on top of the %u that it has; raise the size in "
                "kw_declare_heap",
                size, call->view.own->active);
        longjmp(*call->context->handler_exit, 1);
    }
    if (unlikely(call->capped) && !heap_admit_block(call->context, call->view, block, size, had))
        leave_for_cap(call, block, size);
    return block;
}

/* Marks the first `size` bytes of a block that has just been allocated. They may hold what an
 * earlier event freed, which a rollback will bring back. */
static void *mark_new_block(const struct call *call, void *block, size_t size)
{
    if (call->view.watcher)
        marks_add_heap(call->context, heap_offset(call->view, block), size);
    return block;
}

void *kw_heap_alloc(size_t size)
{
    struct call *call = current_call();
    SHIELD(call->context);
    const uint32_t had = call->view.own->active;
    return mark_new_block(call, hand_out(call, blocks_take(call->view, size), size, had), size);
}

void kw_heap_free(void *block)
{
    if (!block)
        return;
    SHIELD(current_call()->context);
    if (room_of(&current, block))
        blocks_put(current.view, block);
}

void *kw_heap_resize(void *block, size_t size)
{
    if (!block)
        return kw_heap_alloc(size);
    struct call *call = current_call();
    SHIELD(call->context);
    const size_t room = room_of(call, block);
    if (size <= room && size >= room / 2)
        return blocks_resize_in_place(call->view, block, size);
    const uint32_t had = call->view.own->active;
    /* A block that grows is first stretched in place. A block that shrinks moves if it can, so that
     * its tier may become empty. */
    void *moved = size > room ? blocks_stretch(call->view, block, size) : NULL;
    if (moved)
        return hand_out(call, moved, size, had);
    moved = blocks_take(call->view, size);
    if (!moved)
        return hand_out(call, blocks_stretch(call->view, block, size), size, had);
    mark_new_block(call, hand_out(call, moved, size, had), MIN(size, room));
    heap_copy(call->view.heaps, moved, block, MIN(size, room));
    blocks_put(call->view, block);
    return moved;
}

static bool is_marked(const struct world *world, const struct saver *saver)
{
    return world->undo.marks_heap && saver == &incremental_saver;
}

static NOINLINE void copy_heap(struct pe *pe, const struct event *event, struct saved_data *saved)
{
    const struct heap_view view = lp_heap_view(pe->context.world, event->lp);
    struct heap_extents extents;
    heap_measure(view, &extents);
    saved->size = (uint32_t)extents.size;
    if (saved->size == 0 || !saved_data_take_block(pe, NULL, event, saved, false))
        return;
    heap_save(view, &extents, saved->block);
    meter_charge(&pe->meter, COST_STATE_BYTE, saved->size);
}

static void save(struct pe *pe, const struct event *event, void *data)
{
    const struct world *world = pe->context.world;
    struct heap_undo *own = data;
    const struct saver *saver = lp_type(world, world_lp(world, event->lp))->saver;
    own->saved = (struct saved_data){0};
    if (is_marked(world, saver))
        return;
    if (!saver->coasts) {
        copy_heap(pe, event, &own->saved);
    } else if (((const struct saved_data *)undo_saved(world, event))->kept) {
        const double began = meter_now(&pe->meter);
        copy_heap(pe, event, &own->saved);
        interval_extend_copy(pe, began);
    }
}

static void record(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    struct heap_undo *own = data;
    own->tiers = pe->context.tiers;
    own->tiers_before = pe->context.tiers_before;
    pe_add_futures(pe, tiers_amount(pe->context.tiers.gained));
}

static void restore(struct pe *pe, const struct event *event, void *data)
{
    const struct world *world = pe->context.world;
    const struct saved_data *saved = &((struct heap_undo *)data)->saved;
    const struct heap_view view = lp_heap_view(world, event->lp);
    if (world->plan->cap_bytes)
        heap_prepare_restore(&pe->context, view, heap_saved_tiers(saved->block, saved->size));
    heap_restore(view, saved->block, saved->size);
    meter_charge(&pe->meter, COST_STATE_BYTE, saved->size);
}

static void restore_marked(struct pe *pe, const struct event *event, const struct heap_undo *own,
                           bool last)
{
    const struct world *world = pe->context.world;
    const struct heap_view view = lp_heap_view(world, event->lp);
    const struct saved_data *marks = undo_saved(world, event);
    marks_restore_heap(view, own->tiers_before, saved_data_get(pe, event), marks->size);
    if (last)
        heap_guard(view, false);
}

static struct holdings held(const void *data)
{
    return (struct holdings){.kept = tiers_amount(((const struct heap_undo *)data)->tiers.gained)};
}

static void undo(struct pe *pe, const struct event *event, void *data, bool last)
{
    const struct world *world = pe->context.world;
    const struct saver *saver = lp_type(world, world_lp(world, event->lp))->saver;
    /* A saver that coasts restores the heap itself. A reverse handler may look at the heap as its
     * own event left it, so only a copying saver can skip to the last event. */
    if (is_marked(world, saver))
        restore_marked(pe, event, data, last);
    else if (!saver->coasts && (last || !saver->copies))
        restore(pe, event, data);
    const struct amount gained = held(data).kept;
    stock_refund(&pe->context.stock, gained);
    pe_add_futures(pe, amount_negated(gained));
}

static void commit(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    const struct tier_change tiers = ((struct heap_undo *)data)->tiers;
    stock_refund(&pe->context.stock, tiers_amount(tiers.lost));
    pe_add_futures(pe, amount_negated(tiers_amount(tiers.gained)));
    protocol_keep(&pe->protocol, amount_less(tiers_amount(tiers.gained), tiers_amount(tiers.lost)));
}

static struct holdings commit_at_once(struct context *context)
{
    const struct amount lost = tiers_amount(context->tiers.lost);
    stock_refund(&context->stock, lost);
    return (struct holdings){.kept = lost};
}

const struct facility heaps_facility = {.undo_bytes = sizeof(struct heap_undo),
                                        .saves = true,
                                        .record = record,
                                        .undo = undo,
                                        .commit = commit,
                                        .commit_at_once = commit_at_once,
                                        .held = held,
                                        .enter = enter,
                                        .leave = leave,
                                        .save = save,
                                        .restore = restore};
