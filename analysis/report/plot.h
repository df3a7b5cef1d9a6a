/* The lines of a chart, inside its axes. */
#pragma once

#include "analysis/report/scale.h"

/* Ends with gnuplot's `plot`, which draws all that has been set, and then forgets it. */
void plot_write(FILE *script, const struct chart *chart, const struct scale *x,
                const struct scale *y);
