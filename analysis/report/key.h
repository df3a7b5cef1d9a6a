/* Draws the key, or legend, of a picture. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"

/* Draws the key at `canvas->y` and moves that below it. On paper, numbers and remarks are left to
 * the caption. */
void key_put(struct canvas *canvas, const struct chart *chart, double left);

/* These measure and draw the key of a timeline's strip, which is one row that starts at `left`. */
double key_row_width(const struct chart *chart);
void key_put_row(const struct canvas *canvas, const struct chart *chart, double left, double y);
