/* Draws that several workloads make. */
#pragma once

#include <kneewarp/model.h>

/* Uniform on the `count` LPs from `first`, leaving out `self` unless it is the only one. */
static inline uint32_t draw_other(kw_rng *rng, uint32_t first, uint32_t count, uint32_t self)
{
    if (count == 1 || self < first || self - first >= count)
        return first + kw_random_below(rng, count);
    const uint32_t lp = first + kw_random_below(rng, count - 1);
    return lp + (lp >= self);
}

/* It draws at a mean of zero too, so that the grain changes a run's speed and not its answer. */
static inline void draw_work(kw_context *context, double mean)
{
    const double uniform = kw_random_uniform(context->rng);
    if (mean > 0)
        kw_work(context, -mean * log(uniform));
}
