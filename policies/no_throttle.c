/* Plain Time Warp: only memory bounds optimism. */
#include <kneewarp/policy.h>

/* This throttle has no `decide` function, so the kernel skips throttling altogether. */
const kw_throttle no_throttle = {.policy = {"none", .summary = "only memory bounds optimism"}};
