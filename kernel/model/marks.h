/* *Marks* are the bytes of an LP's state and heap that an event saved before it wrote to them. They
 * are kept as a list in which each piece of saved bytes is followed by its struct mark. */
#pragma once

#include "kernel/model/context.h"

/* Whether the running handler's writes to its heap are being marked. */
static inline bool marks_cover_heap(const struct context *context)
{
    return context->visible.marking && context->world->undo.marks_heap;
}

/* Marks bytes of the running LP's heap. `offset` is as in kernel/heap/heaps.h, except that one
 * below LEAST_TIER is a place in the heap's header. */
void marks_add_heap(struct context *context, uint32_t offset, size_t size);

/* Puts back the bytes of the state that a list of marks holds. */
void marks_restore(void *state, const char *marks, size_t size);
/* Puts a heap back as it was before the marks were made, when it had the tiers `tiers`. The caller
 * must call heap_guard before the model next runs. */
void marks_restore_heap(struct heap_view view, uint32_t tiers, const char *marks, size_t size);
