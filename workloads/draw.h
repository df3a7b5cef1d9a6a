/* Random draws that several workloads share. */
#pragma once

#include <kneewarp/model.h>

/* Draws one of the `count` LPs from `first` on, with equal chances. `self` is left out unless it is
 * the only one. */
static inline uint32_t draw_other(kw_rng *rng, uint32_t first, uint32_t count, uint32_t self)
{
    if (count == 1 || self < first || self - first >= count)
        return first + kw_random_below(rng, count);
    const uint32_t lp = first + kw_random_below(rng, count - 1);
    return lp + (lp >= self);
}

/* Asks for an exponentially distributed amount of synthetic work. A random number is drawn even if
 * `mean` is 0, so that the amount of work changes a run's speed and not its answer. */
static inline void draw_work(kw_context *context, double mean)
{
    const double uniform = kw_random_uniform(context->rng);
    if (mean > 0)
        kw_work(context, -mean * log(uniform));
}
