/* Styles each line so that a reader can tell it from the others, even when printed in grey or when
 * lines overlap. */
#pragma once

#include "analysis/report/chart.h"

enum {
    KNEE_MARK = 12 /* This is gnuplot's open diamond. */
};

struct look {
    const char *colour;
    struct phrase pen, mark; /* The options that gnuplot gets for the line and for its marks. */
    struct phrase key_mark;  /* The mark in the key, which is no taller than a line of text. */
    const struct line *twin; /* The first earlier line that has exactly the same points, or NULL. */
};

struct look look_of(const struct chart *chart, size_t index);
