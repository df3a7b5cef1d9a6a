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
    /* The index of the line's colour, dash and mark. A STROKE_LEVEL line uses the style of the
     * curve that it belongs to. */
    size_t style;
    struct point *points; /* The chart owns the points. */
    size_t count;
    /* Whether the line's numbers were measured on real threads or modelled by the virtual engine. A
     * new line takes the chart's value. */
    enum evidence evidence;
    bool fitted;
    struct knee knee;
    /* If each point is the knee of a curve, this array says for each whether a knee was found, or
     * why not. The chart owns the array. */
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
    size_t category_count; /* The number of named categories on the x axis, or 0 if x is numeric. */
    struct line *lines;
    size_t count;
};

/* Adds an empty line with space for `room` points. Returns NULL if memory runs out. The pointer is
 * valid until the next call. */
struct line *chart_add(struct chart *chart, const char *label, enum stroke stroke, size_t room,
                       kw_error *error);
/* Gives the chart the labels, the size and the kind of y axis that the figure asks for. */
void chart_apply_figure(struct chart *chart, const struct figure *figure);
/* Drops the chart's lines and categories, but keeps its titles and axes. */
void chart_clear(struct chart *chart);

static inline bool line_has_knee(const struct line *line)
{
    return line->fitted && line->knee.finding == KNEE_FOUND;
}
