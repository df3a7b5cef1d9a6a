/* Decides how many of an LP's events periodic saving lets pass between two copies of its state and
 * heap. Unless the user fixes that *interval*, it grows with the square root of the LP's size. */
#pragma once

#include "kernel/saving/saver.h"

/* Whether an LP that has run `events` events since its last copy should be copied again. */
bool interval_is_over(const struct pe *pe, const struct lp *lp, uint32_t events);

/* Counts a copy of the LP's state that began at `began` on the PE's meter and has just ended. */
void interval_count_copy(struct pe *pe, const struct lp *lp, double began);
/* Adds the time since `began` to the last copy, for the part of it that a facility made. */
void interval_extend_copy(struct pe *pe, double began);
