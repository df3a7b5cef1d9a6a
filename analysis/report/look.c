#include "analysis/report/look.h"

#include <math.h>

/* The colours are Okabe and Ito's palette, with grey in place of its yellow, which is faint on
 * white. No two lines share a mark or a dash. Only the first line, which is drawn beneath the
 * others, is solid. */
static const struct style {
    const char *colour, *dash;
    int mark, open_mark;
} styles[CHART_STYLES] = {
    {"#0072B2", "1", 7, 6},
    {"#D55E00", "(6,4)", 5, 4},
    {"#009E73", "(2,2)", 9, 8},
    {"#CC79A7", "(8,3,1,3)", 11, 10},
    {"#E69F00", "(12,5)", 15, 14},
    {"#56B4E9", "(4,6)", 6, 6},
    {"#000000", "(6,3,1,3,1,3)", 2, 2},
    {"#777777", "(2,6)", 8, 8},
};

/* The layers of a stacked bar alternate between dark and light, so that they still differ when
 * printed in grey. */
static const char *const layer_colours[] = {"#0B3D6E", "#F4F4F4", "#D55E00", "#E3C93B"};

/* One point's mark hides most of another's if they are closer than this share of the highest y. */
static const double hiding_distance = 0.015;

static bool has_marks(const struct line *line)
{
    return line->stroke == STROKE_JOINED || line->stroke == STROKE_MARKS;
}

static double highest_of(const struct chart *chart)
{
    double most = 0;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (size_t i = 0; i < line->count; i++)
            most = fmax(most, fabs(line->points[i].mean));
    return most;
}

/* Counts the points of `lower` that have a point of `upper` at the same x and within `distance`. */
static size_t count_covered(const struct line *lower, const struct line *upper, double distance,
                            bool relative)
{
    size_t covered = 0;
    for (size_t i = 0, n = 0; i < lower->count; i++) {
        const struct point *point = &lower->points[i];
        while (n < upper->count && upper->points[n].x < point->x)
            n++;
        covered += n < upper->count && upper->points[n].x == point->x &&
                   fabs(upper->points[n].mean - point->mean) <=
                       distance * (relative ? fabs(point->mean) : 1);
    }
    return covered;
}

/* Counts the earlier lines that `line` would hide, and sets `twin` to the first with identical
 * points. On an axis of categories, unjoined marks stand side by side and hide nothing. */
static size_t count_hidden(const struct chart *chart, const struct line *line,
                           const struct line **twin)
{
    const bool relative = chart->log_y;
    const double distance = hiding_distance * (relative ? 4 : highest_of(chart));
    const bool apart = chart->category_count && line->stroke == STROKE_MARKS;
    size_t hidden = 0;
    for (const struct line *lower = chart->lines; lower < line && !apart; lower++) {
        if (lower->stroke != line->stroke || !(has_marks(line) || line->stroke == STROKE_LEVEL))
            continue;
        hidden += 2 * count_covered(lower, line, distance, relative) > lower->count;
        if (!*twin && lower->count == line->count &&
            count_covered(lower, line, 0, false) == line->count)
            *twin = lower;
    }
    return hidden;
}

/* A mark that would hide others is drawn open, and large enough to ring them. */
struct look look_of(const struct chart *chart, size_t index)
{
    const struct line *line = &chart->lines[index];
    const struct style *style = &styles[line->style % CHART_STYLES];
    struct look look = {.colour = style->colour};
    if (line->stroke == STROKE_LAYER)
        look.colour = layer_colours[index % (sizeof layer_colours / sizeof *layer_colours)];
    else if (line->stroke == STROKE_TOTAL)
        look.colour = "black";
    const bool thin = line->stroke == STROKE_PATH || line->stroke == STROKE_LEVEL;
    look.pen = phrase("lc rgb '%s' lw %g dt %s", look.colour, thin ? 1 : 1.8,
                      line->stroke == STROKE_PATH ? "1" : style->dash);
    const size_t hidden = count_hidden(chart, line, &look.twin);
    const double size = 0.8 + 0.6 * pow((double)hidden, 0.6);
    const struct phrase shape =
        phrase("pt %d lw 1.3 lc rgb '%s'", hidden ? style->open_mark : style->mark, look.colour);
    look.mark = phrase("%s ps %.2f", shape.text, size);
    look.key_mark = phrase("%s ps %.2f", shape.text, fmin(size, 1.2));
    return look;
}
