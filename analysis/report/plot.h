/* Draws the lines of a chart inside its axes. */
#pragma once

#include "analysis/report/scale.h"

/* Writes the gnuplot commands that plot the chart's lines. It then unsets the labels, arrows and
 * objects that it drew, so that they do not appear in the next plot. */
void plot_write(FILE *script, const struct chart *chart, const struct scale *x,
                const struct scale *y);
