/* The pools that --pool can name. */
#pragma once

#include "memctl/pools/scheme.h"

/* This array ends with NULL. */
extern const kw_policy *const built_in_pools[];

/* Sets up the chosen pool, and must be called before stock_init. A NULL choice means the shared
 * pool. Every other pool needs slabs with labels, which record the account that each buffer is
 * charged to. */
bool pools_open(struct pool *pool, const struct pool_choice *choice);
