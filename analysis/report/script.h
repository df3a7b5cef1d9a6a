/* Lays charts out as a picture, and writes the gnuplot script that draws it. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"

/* Writes the script that draws the charts one above another on a shared x axis. The first chart
 * gives the titles and the size. Returns false if the text needs a taller picture than that
 * size. */
bool script_write(FILE *script, enum medium medium, const struct chart *charts, size_t count);
