/* Blocks within one LP's heap, with boundary tags. All that it knows is in the heap, and is saved
 * with it. */
#pragma once

#include "kernel/heap/heaps.h"

/* NULL if the heap is full. It may make a tier active. */
void *blocks_take(struct heap_view view, size_t size);

/* Resizes a block within the free space on either side of it. NULL if that is too little. */
void *blocks_stretch(struct heap_view view, void *block, size_t size);

/* The bytes that a block in use can hold; 0 if this is no such block. */
size_t blocks_room(struct heap_view view, const void *block);

void blocks_put(struct heap_view view, void *block);

/* Whether the tags and the bins agree, in a heap that came from a file or whose event crashed. */
bool blocks_are_sound(struct heap_view view);

/* Whether the bytes that follow each of this LP's tiers, which are another LP's, look right. */
bool blocks_next_lp_is_intact(struct heap_view view);

/* Makes the tiers in which nothing is in use inactive, and returns them. */
uint32_t blocks_drop_empty_tiers(struct heap_view view);
