/* Comparing a type whose padding the compiler cannot find.
 *
 * A run of padding is shorter than the type's alignment, and ends at a multiple of the next
 * member's. So a byte at a multiple of the type's alignment is never padding, and a difference
 * there is a fault. The other bytes are *doubtful*: they are compared apart, and a difference in
 * them alone earns a warning. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The end of a warning about doubtful bytes. */
extern const char padding_advice[];

/* Moves what kw_guess_padding_ marked into a mask of its own, which the caller frees. That is NULL
 * if there was nothing. False for want of memory. */
bool padding_split(uint8_t *mask, size_t size, uint8_t **doubtful);
