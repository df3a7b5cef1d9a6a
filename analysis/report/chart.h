/* What a picture shows, apart from how it is drawn. */
#pragma once

#include "analysis/report/figure.h"
#include "analysis/report/quantity.h"
#include "analysis/stats/knee.h"
#include <stdio.h>

enum {
    CHART_STYLES = 8, /* lines that can be told apart */
    CHART_MAX_BARS = 30,
    CHART_MAX_CATEGORIES = 64
};

enum stroke {
    STROKE_JOINED, /* marks and the line through them */
    STROKE_MARKS,
    STROKE_LEVEL, /* one y, for every x */
    STROKE_TRACE, /* a line with no marks */
    STROKE_PATH,  /* a thin trace, with its start and end shown */
    STROKE_LAYER, /* of a stack of bars; x counts categories */
    STROKE_TOTAL, /* only the intervals of the stack */
    STROKE_BAR    /* one y, drawn across; a chart has only these or none */
};

struct line {
    struct phrase label;
    enum stroke stroke;
    size_t style;         /* a level shares that of its curve */
    struct point *points; /* the chart owns them */
    size_t count;
    enum evidence evidence; /* the chart's, unless it is set afresh */
    bool fitted;
    struct knee knee;
    enum knee_finding *findings; /* owned too: one for each point, if the points are knees */
};

struct chart {
    struct phrase title, subtitle;
    struct quantity x, y;
    enum evidence evidence;
    enum choice log_x;
    bool log_y;
    struct print_size size;
    const char *categories[CHART_MAX_CATEGORIES];
    size_t category_count; /* 0 if x is a number */
    struct line *lines;
    size_t count;
};

/* Adds a line with no points and room for `room`. NULL for want of memory. The result lasts until
 * the next call. */
struct line *chart_add(struct chart *chart, const char *label, enum stroke stroke, size_t room,
                       kw_error *error);
/* Takes the labels, the size and the kind of y axis that the figure asks for. */
void chart_dress(struct chart *chart, const struct figure *figure);
/* Drops the lines and categories, and keeps the rest. */
void chart_clear(struct chart *chart);

static inline bool line_has_knee(const struct line *line)
{
    return line->fitted && line->knee.finding == KNEE_FOUND;
}
