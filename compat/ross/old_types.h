/* A tw_lptype that was written before ROSS had `commit`, or `pre_run` too, still compiles. Its
 * fields are then out of place, and its size stands where a handler should. */
#pragma once

#include "compat/ross/include/ross.h"

/* The type itself, or a lasting copy with the fields in their places. */
tw_lptype *kw_ross_current_type(tw_lptype *type);
