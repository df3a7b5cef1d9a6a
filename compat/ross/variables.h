/* The variables that a model may read and set, with ROSS's defaults. */
#pragma once

#include "compat/ross/include/ross.h"

/* What --nkp sets. No header of ROSS has it, but some models declare it for themselves. */
extern unsigned nkp_per_pe;
