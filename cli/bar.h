/* Shows a sweep's progress on standard error: a bar on a terminal, or an occasional line in a
 * log. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct bar {
    bool terminal, drawn;
    double next_draw;
};

/* Starts showing progress. If standard error is not a terminal, the first line comes after
 * `patience` seconds. */
void bar_begin(struct bar *bar, double patience);
/* Erases the bar from the terminal until it is next drawn. */
void bar_end(struct bar *bar);

/* Shows how many runs are done. `seconds_left` is NaN if there is no estimate. */
void bar_draw_runs(struct bar *bar, size_t done, size_t all, double seconds_left);
void bar_draw_check(struct bar *bar, size_t done, size_t all, size_t settings);
