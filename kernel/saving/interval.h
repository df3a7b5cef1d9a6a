/* Decides how many of an LP's events periodic saving lets pass between two copies of its state and
 * heap. Unless the user fixes that *interval*, it grows with the square root of the LP's size. */
#pragma once

#include "kernel/saving/saver.h"

/* Whether an LP that has run `events` events since its last copy should be copied again. */
bool interval_is_over(const struct pe *pe, const struct lp *lp, uint32_t events);

/* Records the size and the time of a copy of the LP's state that has just been made. `began` is the
 * reading of the PE's meter when the copy began. */
void interval_count_copy(struct pe *pe, const struct lp *lp, double began);
/* Adds the time since `began` to the time of the last state copy. Call it after copying more of the
 * same LP, such as its heap. */
void interval_extend_copy(struct pe *pe, double began);
