/* *Marks* are the bytes of an LP's state and heap that an event saved before it wrote to them. They
 * are kept as a list in which each piece of saved bytes is followed by its struct mark. */
#pragma once

#include "kernel/model/context.h"

/* Whether the running handler's writes to its heap are being marked. */
static inline bool marks_cover_heap(const struct context *context)
{
    return context->visible.marking && context->world->undo.marks_heap;
}

/* Saves `size` bytes of the running LP's heap as a mark. `offset` is an offset in the heap (see
 * kernel/heap/heaps.h). An offset below LEAST_TIER stands for a place in the heap's header. */
void marks_add_heap(struct context *context, uint32_t offset, size_t size);

/* Copies the saved bytes in a list of marks back into the LP's state. */
void marks_restore(void *state, const char *marks, size_t size);
/* Puts a heap back as it was before the marks were made, when `tiers` was the bit mask of its tiers
 * (its power-of-two parts). The caller must call heap_guard before the model next runs. */
void marks_restore_heap(struct heap_view view, uint32_t tiers, const char *marks, size_t size);
