#include "kernel/steer/speculation.h"

enum {
    /* Safe events run only while the memory in use is less than the ceiling divided by this. What
     * they send cannot be reclaimed, and must never leave the GVT event without room. */
    CEILING_PARTS = 4
};

void speculation_review(struct warp *warp, const kw_sample *sample)
{
    (void)warp;
    (void)sample;
}

enum speculation speculation_allowed(const struct warp *warp)
{
    const struct budget *budget = &warp->steer.budget;
    if (warp->world->plan->conservative)
        return SPECULATE_NEVER;
    if (!warp->world->runs_safe_events ||
        budget->limit - budget->spare > LOAD(warp->pool.ceiling) / CEILING_PARTS)
        return SPECULATE_ALWAYS;
    return getenv("SP") ? SPECULATE_NEVER : SPECULATE_BEYOND_HORIZON;
}
