/* Lays charts out as a picture, and writes the gnuplot script that draws it. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"

/* The charts stand one above another on one x axis, and the first gives the titles and the size.
 * Returns whether the picture keeps to that size, which its lettering may not allow. */
bool script_write(FILE *script, enum medium medium, const struct chart *charts, size_t count);
