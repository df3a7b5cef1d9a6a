/* A chart holds what a picture shows, but not how it is drawn. */
#pragma once

#include "analysis/report/figure.h"
#include "analysis/report/quantity.h"
#include "analysis/stats/knee.h"
#include <stdio.h>

enum {
    CHART_STYLES = 8, /* The number of lines that a reader can tell apart. */
    CHART_MAX_BARS = 30,
    CHART_MAX_CATEGORIES = 64
};

enum stroke {
    STROKE_JOINED, /* Marks, joined by a line. */
    STROKE_MARKS,
    STROKE_LEVEL, /* A horizontal line: one y that holds for every x. */
    STROKE_TRACE, /* A line with no marks. */
    STROKE_PATH,  /* A thin line whose start and end are marked. */
    STROKE_LAYER, /* One layer of stacked bars. Its x counts categories. */
    STROKE_TOTAL, /* The whiskers on the totals of stacked bars. */
    STROKE_BAR    /* A horizontal bar. A chart that has one has no other stroke. */
};

struct line {
    struct phrase label;
    enum stroke stroke;
    size_t style;         /* The index of the line's style. A level shares that of its curve. */
    struct point *points; /* The chart owns the points. */
    size_t count;
    enum evidence evidence; /* This starts as a copy of the chart's evidence. */
    bool fitted;
    struct knee knee;
    /* If the points are knees, this holds the finding of each. The chart owns it. */
    enum knee_finding *findings;
};

struct chart {
    struct phrase title, subtitle;
    struct quantity x, y;
    enum evidence evidence;
    enum choice log_x;
    bool log_y;
    struct print_size size;
    const char *categories[CHART_MAX_CATEGORIES];
    size_t category_count; /* This is 0 if x is a number. */
    struct line *lines;
    size_t count;
};

/* Adds an empty line with space for `room` points. Returns NULL if memory runs out. The pointer is
 * valid until the next call. */
struct line *chart_add(struct chart *chart, const char *label, enum stroke stroke, size_t room,
                       kw_error *error);
/* Gives the chart the labels, the size and the kind of y axis that the figure asks for. */
void chart_apply_figure(struct chart *chart, const struct figure *figure);
/* Drops the lines and categories, and keeps the rest. */
void chart_clear(struct chart *chart);

static inline bool line_has_knee(const struct line *line)
{
    return line->fitted && line->knee.finding == KNEE_FOUND;
}
