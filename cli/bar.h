/* A sweep's progress on standard error: a bar on a terminal, and an occasional line in a log. */
#pragma once

#include "analysis/sweep/runner.h"

struct bar {
    bool terminal, drawn;
    double next_draw;
};

void bar_begin(struct bar *bar);
void bar_end(const struct bar *bar);

/* A sweep_progress_fn whose `user` is the bar. */
void bar_draw(const struct journal *rows, double seconds_left, void *user);
