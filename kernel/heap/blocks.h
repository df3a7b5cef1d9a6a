/* The allocator within one LP's heap, which uses boundary tags and lists of free blocks by size.
 * All its records are in the heap itself, so saving the heap saves the allocator too. */
#pragma once

#include "kernel/heap/heaps.h"

/* Allocates a block, and adds a tier (a power-of-two part) to the heap if need be. Returns NULL if
 * the heap is full. */
void *blocks_take(struct heap_view view, size_t size);

/* Resizes a block within the free space on either side of it, and returns its new address. Returns
 * NULL, and changes nothing, if that space is too small. */
void *blocks_stretch(struct heap_view view, void *block, size_t size);

/* Tells ASan that the model now uses `size` bytes of a block that has room for them. Returns the
 * same block. */
void *blocks_resize_in_place(struct heap_view view, void *block, size_t size);

/* Returns the bytes that a block can hold, or 0 if `block` is not a block in use in this heap. */
size_t blocks_room(struct heap_view view, const void *block);

/* Frees a block, and merges it with any free neighbours. */
void blocks_put(struct heap_view view, void *block);

/* Whether the blocks' tags agree with the free lists. This checks a heap that came from a file, or
 * whose event crashed. */
bool blocks_are_sound(struct heap_view view);

/* Returns false if there is a sign that a write ran past the end of one of this LP's tiers, into
 * the next LP's tier. */
bool blocks_next_lp_is_intact(struct heap_view view);

/* Makes inactive every tier that has no block in use, and returns the set of those tiers. */
uint32_t blocks_drop_empty_tiers(struct heap_view view);
