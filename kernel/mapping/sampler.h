/* Takes the survey that balancing works from. */
#pragma once

#include "kernel/warp/warp.h"

/* Just before the PE's fossils are collected, while its stride is not 0. */
void sampler_read_log(struct pe *pe);

/* For the leader of a pause, which frees the events. They are NULL if there is no memory. */
struct survey sampler_gather(struct warp *warp, double ticks_per_second);
void sampler_reset(struct warp *warp);
