/* Records the bytes that a handler marks with kw_touch, and puts them back. */
#include "kernel/model/context.h"
#include <stdlib.h>

enum {
    /* An event's marks are merged once they take this many bytes more than twice the state's
     * size. */
    MANY_MARK_BYTES = 1 << 20
};

/* Replaces the event's marks by a single mark of the whole state. Otherwise a handler that marks in
 * a loop could fill the memory. */
static void merge_marks(struct context *self, size_t state_size)
{
    struct bytes *marks = self->marks;
    const struct mark whole = {0, (uint32_t)state_size};
    char *before = escape_unless(self->escape, malloc(MAX(state_size, 1)));
    memcpy(before, self->visible.state, state_size);
    marks_restore(before, marks->data, marks->size);
    memcpy(marks->data, before, state_size);
    memcpy(marks->data + state_size, &whole, sizeof whole);
    marks->size = state_size + sizeof whole;
    free(before);
}

static NOINLINE void make_room_for_mark(struct context *self, size_t state_size, size_t bytes)
{
    SHIELD(self);
    struct bytes *marks = self->marks;
    if (marks->size > 2 * state_size + MANY_MARK_BYTES)
        merge_marks(self, state_size);
    escape_unless(self->escape, marks->size + bytes <= LARGEST_BLOCK ? marks : NULL);
    marks->data = grow(self->escape, marks->data, &marks->capacity, marks->size + bytes, 1);
}

static ALWAYS_INLINE void add_mark(struct bytes *marks, const void *part, struct mark mark)
{
    char *place = marks->data + marks->size;
    copy_bytes(place, part, mark.size);
    memcpy(place + mark.size, &mark, sizeof mark);
    marks->size += mark.size + sizeof mark;
}

static NOINLINE void mark_slow_path(struct context *self, const void *part, size_t size)
{
    const size_t offset = (uintptr_t)part - (uintptr_t)self->visible.state;
    const size_t state_size = lp_type(self->world, self->lp)->state.size;
    if (size > state_size || offset > state_size - size) {
        kw_fail(&self->visible, "marked %zu bytes that are not all within its state", size);
        return;
    }
    if (self->marks->size + size + sizeof(struct mark) > self->marks->capacity)
        make_room_for_mark(self, state_size, size + sizeof(struct mark));
    add_mark(self->marks, part, (struct mark){(uint32_t)offset, (uint32_t)size});
}

void kw_mark_(kw_context *context, const void *part, size_t size)
{
    struct context *self = context_of(context);
    const size_t offset = (uintptr_t)part - (uintptr_t)context->state;
    const size_t state_size = lp_type(self->world, self->lp)->state.size;
    if (likely(size <= CACHE_LINE && offset < state_size && offset + size <= state_size &&
               self->marks->size + size + sizeof(struct mark) <= self->marks->capacity))
        add_mark(self->marks, part, (struct mark){(uint32_t)offset, (uint32_t)size});
    else
        mark_slow_path(self, part, size);
}

/* Marks may overlap, so the latest is restored first and the oldest bytes are written last. */
void marks_restore(void *state, const char *marks, size_t size)
{
    while (size > 0) {
        struct mark mark;
        memcpy(&mark, marks + size - sizeof mark, sizeof mark);
        size -= sizeof mark + mark.size;
        memcpy((char *)state + mark.offset, marks + size, mark.size);
    }
}
