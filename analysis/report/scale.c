#include "analysis/report/scale.h"

#include <float.h>
#include <gsl/gsl_sort.h>
#include <math.h>

enum {
    /* Unless the figure asks for a logarithmic axis, it gets one only if its values span at least
     * this factor. */
    GEOMETRIC_SPAN = 16
};

struct x_values x_values_of(const struct chart *chart)
{
    struct x_values grid = {.count = 0};
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++) {
        if (line->stroke != STROKE_JOINED && line->stroke != STROKE_MARKS)
            continue;
        for (size_t i = 0; i < line->count; i++) {
            size_t at = 0;
            while (at < grid.count && grid.value[at] != line->points[i].x)
                at++;
            if (at == MOST_X_VALUES)
                return (struct x_values){.count = 0};
            grid.value[at] = line->points[i].x;
            grid.count += at == grid.count;
        }
    }
    gsl_sort(grid.value, 1, grid.count);
    return grid;
}

static struct scale linear(const struct quantity *quantity, double least, double most)
{
    struct scale scale = {.divisor = 1, .multiple = ""};
    const double size = fmax(fabs(least), fabs(most));
    const struct size_unit unit = size_unit_for(size / 2);
    if (quantity->sized && unit.bytes > 1)
        scale = (struct scale){.divisor = unit.bytes, .multiple = unit.name};
    else if (size >= 2e6)
        scale = (struct scale){.divisor = 1e6, .multiple = "million"};
    else if (size >= 2e4)
        scale = (struct scale){.divisor = 1e3, .multiple = "thousand"};
    scale.from = least / scale.divisor;
    scale.to = (most > least ? most : least + fmax(1, fabs(least))) / scale.divisor;
    return scale;
}

/* Sets the range of a logarithmic y axis. Returns false if no point is above zero. */
static bool fit_logarithmic_y(struct scale *scale, const struct chart *chart)
{
    double least = INFINITY, most = 0;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (const struct point *at = line->points; at < line->points + line->count; at++)
            if (at->mean > 0) {
                least = fmin(least, fmax(fmin(at->mean, at->low), at->mean / 2));
                most = fmax(most, fmin(fmax(at->mean, at->high), at->mean * 2));
            }
    if (least > most)
        return false;
    const double margin = fmax((log(most) - log(least)) / 16, 0.1);
    *scale = (struct scale){log(least) - margin, log(most) + margin, 1, "", .logarithmic = true};
    scale->least = fmax(exp(scale->from), DBL_MIN);
    scale->most = exp(scale->to);
    return true;
}

struct scale scale_y(const struct chart *chart)
{
    struct scale scale;
    if (chart->log_y && fit_logarithmic_y(&scale, chart))
        return scale;
    double least = 0, most = 0;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (const struct point *at = line->points; at < line->points + line->count; at++) {
            /* A confidence interval extends the axis only up to twice its point's mean. Otherwise
             * the wide interval of just two runs would flatten the plot. */
            least = fmin(least, at->mean < 0 ? fmin(at->mean, at->low) : 0);
            most = fmax(most, fmin(fmax(at->mean, at->high), 2 * fabs(at->mean)));
        }
    return linear(&chart->y, least * 1.08, most * 1.08);
}

static bool looks_geometric(const struct chart *chart, double least, double most)
{
    const struct x_values grid = x_values_of(chart);
    return grid.count >= 4 && most >= GEOMETRIC_SPAN * least &&
           grid.value[(grid.count - 1) / 2] < most / 4;
}

struct scale scale_x(const struct chart *charts, size_t count)
{
    if (charts->category_count)
        return (struct scale){-0.6, (double)charts->category_count - 0.4, 1, .multiple = ""};
    double least = INFINITY, positive = INFINITY, most = -INFINITY;
    for (const struct chart *chart = charts; chart < charts + count; chart++)
        for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
            for (size_t i = 0; i < line->count && line->stroke != STROKE_LEVEL; i++) {
                const double x = line->points[i].x;
                least = fmin(least, x);
                most = fmax(most, x);
                positive = x > 0 ? fmin(positive, x) : positive;
            }
    if (least > most)
        return linear(&charts->x, 0, 1);
    const bool wanted = charts->log_x == CHOICE_YES ||
                        (charts->log_x == CHOICE_AUTO && looks_geometric(charts, positive, most));
    struct scale scale = linear(&charts->x, least, most);
    if (wanted && least >= 0 && most > positive) {
        scale = (struct scale){.to = log(most),
                               .divisor = 1,
                               .multiple = "",
                               .logarithmic = true,
                               .zero = least == 0,
                               .least = positive,
                               .most = most,
                               .gap = log(most / positive) / 8};
        scale.from = scale_place(&scale, least);
    }
    const double margin =
        charts->lines[0].stroke == STROKE_TRACE ? 0 : (scale.to - scale.from) / 30;
    scale.from = margin == 0 && least > 0 && least < most / 5 ? 0 : scale.from - margin;
    scale.to += margin;
    return scale;
}

double scale_place(const struct scale *scale, double value)
{
    if (!scale->logarithmic)
        return value / scale->divisor;
    if (value >= scale->least || scale->gap == 0)
        return value > 0 ? log(value) : NAN;
    return log(scale->least) - scale->gap * (1 - value / scale->least);
}

struct phrase scale_suffix(const struct scale *scale, const struct quantity *quantity)
{
    if (!quantity->label || scale->divisor == 1)
        return (struct phrase){{0}};
    return quantity->sized ? phrase(" %s", scale->multiple)
                           : phrase("%s", scale->divisor == 1e3 ? "k" : "M");
}
