/* Supports comparing values of a type whose padding the compiler cannot find.
 *
 * A run of padding is shorter than the type's alignment, and ends at a multiple of the next
 * member's alignment. So a byte at a multiple of the type's alignment is never padding, and a
 * difference there is an error. The other bytes are *doubtful*: they are compared separately, and a
 * difference in them alone gives only a warning. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The advice that ends a warning about doubtful bytes. */
extern const char padding_advice[];

/* Finds the bytes of `mask` that kw_guess_padding_ flagged as possible padding, and moves them to a
 * new mask, `*doubtful`, which the caller frees. `*doubtful` is NULL if no byte was flagged.
 * Returns false if there is no memory. */
bool padding_split(uint8_t *mask, size_t size, uint8_t **doubtful);
