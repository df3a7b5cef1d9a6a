/* How each line is drawn, so that it can be told from the others in grey, or on top of them. */
#pragma once

#include "analysis/report/chart.h"

enum {
    KNEE_MARK = 12 /* gnuplot's open diamond */
};

struct look {
    const char *colour;
    struct phrase pen, mark; /* gnuplot's options for the line, and for its points */
    struct phrase key_mark;  /* no larger than a line of text */
    const struct line *twin; /* the first earlier line with the very same points, or NULL */
};

struct look look_of(const struct chart *chart, size_t index);
