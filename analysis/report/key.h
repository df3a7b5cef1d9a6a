/* Draws the key, or legend, of a picture. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"

/* Draws the key at `canvas->y`, and moves `canvas->y` below it. The PDF's key omits numbers and
 * remarks, which belong in the paper's caption. */
void key_put(struct canvas *canvas, const struct chart *chart, double left);

/* These functions measure and draw the one-row key of a strip, which is one of a timeline's stacked
 * plots. The row starts at `left`. */
double key_row_width(const struct chart *chart);
void key_put_row(const struct canvas *canvas, const struct chart *chart, double left, double y);
