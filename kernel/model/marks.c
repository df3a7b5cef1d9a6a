#include "kernel/model/marks.h"

#include <stdlib.h>

enum {
    /* A handler that marks the same bytes again and again makes its list of marks grow. The list is
     * merged once it exceeds twice its merged size by this many bytes. */
    MANY_MARK_BYTES = 1 << 20
};

/* This bit of a mark's offset says that the mark is in the heap, and not in the state. */
#define IN_HEAP (UINT32_C(1) << 31)

struct mark {
    uint32_t offset, size;
};

/* Takes the latest mark from a list of `*size` bytes. Its saved bytes then start at `*size`. Marks
 * may overlap, so they are restored latest first, and the oldest bytes are written last. */
static struct mark pop_mark(const char *marks, size_t *size)
{
    struct mark mark;
    memcpy(&mark, marks + *size - sizeof mark, sizeof mark);
    *size -= sizeof mark + mark.size;
    return mark;
}

static char *place_in_heap(struct heap_view view, uint32_t offset)
{
    return offset < LEAST_TIER ? (char *)view.own + offset : heap_address(view, offset);
}

void marks_restore(void *state, const char *marks, size_t size)
{
    while (size > 0) {
        const struct mark mark = pop_mark(marks, &size);
        if (!(mark.offset & IN_HEAP))
            memcpy((char *)state + mark.offset, marks + size, mark.size);
    }
}

void marks_restore_heap(struct heap_view view, uint32_t tiers, const char *marks, size_t size)
{
    heap_clear_tiers(view, view.own->active & ~tiers);
    while (size > 0) {
        const struct mark mark = pop_mark(marks, &size);
        if (mark.offset & IN_HEAP)
            heap_copy(view.heaps, place_in_heap(view, mark.offset - IN_HEAP), marks + size,
                      mark.size);
    }
    view.own->active = tiers;
}

/* Appends to `merged` one mark that covers a whole part of the LP: its state, its heap's header or
 * one tier of its heap. The mark holds the bytes that the part had before the running handler
 * changed them. */
static void add_whole(const struct context *self, struct bytes *merged, const void *part,
                      struct mark whole)
{
    char *place = merged->data + merged->size;
    heap_copy(&self->world->heaps, place, part, whole.size);
    for (size_t size = self->marks->size; size > 0;) {
        const struct mark mark = pop_mark(self->marks->data, &size);
        const uint32_t within = mark.offset - whole.offset;
        if (within < whole.size)
            memcpy(place + within, self->marks->data + size, mark.size);
    }
    memcpy(place + whole.size, &whole, sizeof whole);
    merged->size += whole.size + sizeof whole;
}

/* Returns the size of the running handler's marks if they were merged. */
static size_t merged_size(const struct context *self)
{
    const size_t state = lp_type(self->world, self->lp)->state.size + sizeof(struct mark);
    if (!marks_cover_heap(self))
        return state;
    const size_t parts = 1 + (size_t)__builtin_popcount(self->tiers_before);
    return state + sizeof(struct lp_heap) + self->tiers_before + parts * sizeof(struct mark);
}

/* Replaces the pieces that kw_touch has saved for this event (its *marks*) by one copy of each part
 * of the LP. Otherwise a handler that calls kw_touch in a loop could fill the memory. */
static void merge_marks(struct context *self)
{
    const size_t size = merged_size(self);
    struct bytes merged = {.data = escape_unless(self->escape, malloc(size))};
    add_whole(self, &merged, self->visible.state,
              (struct mark){0, (uint32_t)lp_type(self->world, self->lp)->state.size});
    if (marks_cover_heap(self)) {
        const struct heap_view view = lp_heap_view(self->world, self->visible.lp);
        add_whole(self, &merged, view.own, (struct mark){IN_HEAP, sizeof *view.own});
        for (uint32_t tiers = self->tiers_before; tiers; tiers &= tiers - 1) {
            const uint32_t tier = tiers & -tiers;
            add_whole(self, &merged, heap_address(view, tier), (struct mark){IN_HEAP | tier, tier});
        }
    }
    memcpy(self->marks->data, merged.data, size);
    self->marks->size = size;
    free(merged.data);
}

static NOINLINE void make_room_for_mark(struct context *self, size_t bytes)
{
    SHIELD(self);
    struct bytes *marks = self->marks;
    if (marks->size > 2 * merged_size(self) + MANY_MARK_BYTES)
        merge_marks(self);
    escape_unless(self->escape, marks->size + bytes <= LARGEST_BLOCK ? marks : NULL);
    marks->data = grow(self->escape, marks->data, &marks->capacity, marks->size + bytes, 1);
}

static ALWAYS_INLINE bool has_room(const struct bytes *marks, size_t size)
{
    return marks->size + size + sizeof(struct mark) <= marks->capacity;
}

/* Completes a mark whose bytes have been copied to `place`, which is the end of the list. */
static ALWAYS_INLINE void end_mark(struct bytes *marks, char *place, struct mark mark)
{
    memcpy(place + mark.size, &mark, sizeof mark);
    marks->size += mark.size + sizeof mark;
}

static ALWAYS_INLINE void add_mark(struct bytes *marks, const void *part, struct mark mark)
{
    char *place = marks->data + marks->size;
    copy_bytes(place, part, mark.size);
    end_mark(marks, place, mark);
}

void marks_add_heap(struct context *context, uint32_t offset, size_t size)
{
    /* A part of the heap (a tier) that this event has added needs no marks, since an undo clears
     * the whole tier. */
    if (offset >= LEAST_TIER && !(context->tiers_before & tier_of(offset)))
        return;
    struct bytes *marks = context->marks;
    if (!has_room(marks, size))
        make_room_for_mark(context, size + sizeof(struct mark));
    const struct heap_view view = lp_heap_view(context->world, context->visible.lp);
    char *place = marks->data + marks->size;
    heap_copy(view.heaps, place, place_in_heap(view, offset), size);
    end_mark(marks, place, (struct mark){IN_HEAP | offset, (uint32_t)size});
}

static void mark_outside_state(struct context *self, const void *part, size_t size)
{
    const struct world *world = self->world;
    const uint32_t offset =
        world->heaps.base ? heap_offset(lp_heap_view(world, self->visible.lp), part) : 0;
    const bool in_heap = offset && size <= 2 * tier_of(offset) - offset;
    if (!world->shape.heap_marks)
        kw_fail(&self->visible, "marked %zu bytes that are not all within its state%s", size,
                in_heap ? "; to mark its heap, call kw_declare_heap_marks" : "");
    else if (!in_heap && size > 0)
        kw_fail(&self->visible,
                "marked %zu bytes that are not all within its state or a block of its heap", size);
    else if (in_heap && marks_cover_heap(self))
        marks_add_heap(self, offset, size);
}

static NOINLINE void mark_slow_path(struct context *self, const void *part, size_t size)
{
    const size_t offset = (uintptr_t)part - (uintptr_t)self->visible.state;
    const size_t state_size = lp_type(self->world, self->lp)->state.size;
    if (size > state_size || offset > state_size - size) {
        mark_outside_state(self, part, size);
        return;
    }
    if (!has_room(self->marks, size))
        make_room_for_mark(self, size + sizeof(struct mark));
    add_mark(self->marks, part, (struct mark){(uint32_t)offset, (uint32_t)size});
}

void kw_mark_(kw_context *context, const void *part, size_t size)
{
    struct context *self = context_of(context);
    const size_t offset = (uintptr_t)part - (uintptr_t)context->state;
    const size_t state_size = lp_type(self->world, self->lp)->state.size;
    if (likely(size <= CACHE_LINE && offset < state_size && offset + size <= state_size &&
               has_room(self->marks, size)))
        add_mark(self->marks, part, (struct mark){(uint32_t)offset, (uint32_t)size});
    else
        mark_slow_path(self, part, size);
}
