#include "kernel/heap/calls.h"

#include "kernel/heap/blocks.h"
#include "kernel/heap/resident.h"
#include "kernel/saving/saver.h"
#include <kneewarp/heap.h>
#include <stdio.h>
#include <stdlib.h>

struct call {
    struct context *context;
    struct heap_view view;
    bool capped;
    jmp_buf way_out;
};

/* An allocator has no argument that could carry it. */
static _Thread_local struct call *current;

static NOINLINE void call_guarded(struct call *call, void (*handler)(kw_context *context))
{
    if (!setjmp(call->way_out))
        handler(&call->context->visible);
}

void heap_call(struct context *context, void (*handler)(kw_context *context))
{
    struct call call;
    call.context = context;
    call.view = lp_heap_view(&context->world, context->visible.lp);
    call.capped = context->world.plan->cap_bytes > 0;
    context->tiers_before = call.view.own->active;
    current = &call;
    call_guarded(&call, handler);
    context->effects.outside = true;
    heap_end_call(context);
}

void heap_end_call(struct context *context)
{
    const struct heap_view view = lp_heap_view(&context->world, context->visible.lp);
    const uint32_t before = context->tiers_before;
    current = NULL;
    const uint32_t lost = blocks_drop_empty_tiers(view) & before;
    const uint32_t gained = view.own->active & ~before;
    const bool resident =
        !gained || !context->world.plan->cap_bytes || heap_admit_tiers(context, view, gained);
    if (context->replaying)
        return;
    context->tiers = (struct tier_change){gained, lost};
    const struct amount cost = tiers_amount(gained);
    if (gained && !(resident && stock_pay(&context->stock, context->visible.lp, cost))) {
        context_lack(context, cost);
        context->tiers.gained = 0;
    }
}

/* There is no run to fail, and a container could not go on. */
static struct call *current_call(void)
{
    if (!current) {
        (void)fputs("kneewarp: an LP's heap was used outside `init` and `event`, or with no "
                    "kw_declare_heap\n",
                    stderr);
        abort();
    }
    return current;
}

static size_t room_of(struct call *call, const void *block)
{
    const size_t room = blocks_room(call->view, block);
    if (room)
        return room;
    kw_fail(&call->context->visible,
            "freed or resized a pointer that is not a block in use in its own heap");
    longjmp(call->way_out, 1);
}

/* Ends the handler, which is then treated like one whose send found no buffer. */
static COLD void leave_for_cap(struct call *call, void *block, size_t size)
{
    struct context *context = call->context;
    if (!can_undo_half_an_event(context))
        longjmp(context->escape->target, 1);
    blocks_put(call->view, block);
    context_lack(context, (struct amount){1, (int64_t)size});
    longjmp(call->way_out, 1);
}

/* Returns a block that the handler may use, or does not return. `had` is the tiers before it. */
static void *hand_out(struct call *call, void *block, size_t size, uint32_t had)
{
    if (!block) {
        kw_fail(&call->context->visible,
                "asked its heap for %zu bytes, on top of the %u that it has; raise the size in "
                "kw_declare_heap",
                size, call->view.own->active);
        longjmp(call->way_out, 1);
    }
    if (unlikely(call->capped) && !heap_admit_block(call->context, call->view, block, size, had))
        leave_for_cap(call, block, size);
    return block;
}

void *kw_heap_alloc(size_t size)
{
    struct call *call = current_call();
    SHIELD(call->context);
    const uint32_t had = call->view.own->active;
    return hand_out(call, blocks_take(call->view, size), size, had);
}

void kw_heap_free(void *block)
{
    if (!block)
        return;
    SHIELD(current_call()->context);
    if (room_of(current, block))
        blocks_put(current->view, block);
}

void *kw_heap_resize(void *block, size_t size)
{
    if (!block)
        return kw_heap_alloc(size);
    struct call *call = current_call();
    SHIELD(call->context);
    const size_t room = room_of(call, block);
    if (size <= room && size >= room / 2)
        return block;
    const uint32_t had = call->view.own->active;
    /* A block that shrinks moves if it can, so that its tier may empty. */
    void *moved = size > room ? blocks_stretch(call->view, block, size) : NULL;
    if (moved)
        return hand_out(call, moved, size, had);
    moved = blocks_take(call->view, size);
    if (!moved)
        return hand_out(call, blocks_stretch(call->view, block, size), size, had);
    memcpy(hand_out(call, moved, size, had), block, MIN(size, room));
    blocks_put(call->view, block);
    return moved;
}
