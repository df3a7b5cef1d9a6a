/* The pools that --pool can name. */
#pragma once

#include "memctl/pools/scheme.h"

/* Ends with NULL. */
extern const kw_policy *const built_in_pools[];

/* Before the stocks are made. NULL chooses the shared pool; any other needs labelled slabs. */
bool pools_open(struct pool *pool, const struct pool_choice *choice);
