/* The built-in policies, which policies/registry.c supplies when the library is linked. */
#pragma once

#include <kneewarp/policy.h>

/* Each entry is the first member of a kw_throttle, kw_reclaimer or kw_controller. The lists end
 * with NULL, and start with the default. */
extern const kw_policy *const built_in_throttles[];
extern const kw_policy *const built_in_reclaimers[];
extern const kw_policy *const built_in_controllers[];

extern const kw_throttle conservative_throttle;
