/* The key of a picture. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"

/* Fills the canvas further down. On paper it leaves numbers and remarks to the caption. */
void key_put(struct canvas *canvas, const struct chart *chart, double left);

/* A strip's key, in one row that starts at `left`. */
double key_row_width(const struct chart *chart);
void key_put_row(const struct canvas *canvas, const struct chart *chart, double left, double y);
