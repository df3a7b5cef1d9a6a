/* Draws the lines of a chart inside its axes. */
#pragma once

#include "analysis/report/scale.h"

/* Ends with gnuplot's `plot` command, and then unsets the labels, arrows and objects that it
 * drew. */
void plot_write(FILE *script, const struct chart *chart, const struct scale *x,
                const struct scale *y);
