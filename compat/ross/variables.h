/* The global variables that a ROSS model may read and set, with ROSS's defaults. */
#pragma once

#include "compat/ross/include/ross.h"

/* The variable that --nkp sets. No ROSS header declares it, but some models declare it
 * themselves. */
extern unsigned nkp_per_pe;
