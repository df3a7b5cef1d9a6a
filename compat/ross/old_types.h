/* Supports a tw_lptype that was written before ROSS added the field `commit`, or before it added
 * both `pre_run` and `commit`. Such an initialiser still compiles, but its values land in the wrong
 * fields, with the state size where a handler should be. */
#pragma once

#include "compat/ross/include/ross.h"

/* Returns `type` if its layout is current, or else a permanent copy with the fields rearranged. */
tw_lptype *kw_ross_current_type(tw_lptype *type);
