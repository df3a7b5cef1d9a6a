#include "analysis/report/plot.h"

#include "analysis/report/look.h"
#include <math.h>

/* Returns where to draw one end of a confidence interval. The value is clamped, since it may lie
 * far outside the plot, or at or below zero on a logarithmic axis. */
static double end_of_interval(const struct scale *y, double value)
{
    const double place = scale_place(y, value), beyond = y->to - y->from;
    return fmin(fmax(place, y->from - beyond), y->to + beyond);
}

/* Writes a line's data block. Its columns are x, y, low, high, and the top of the layer below. */
static void put_data(FILE *script, const struct chart *chart, size_t index, const struct scale *x,
                     const struct scale *y)
{
    const struct line *line = &chart->lines[index];
    const bool apart = chart->category_count && line->stroke == STROKE_MARKS;
    const double shift = apart ? ((double)index - (double)(chart->count - 1) / 2) * 0.09 : 0;
    fprintf(script, "$line%zu << END\n", index);
    for (size_t n = 0; n < (line->stroke == STROKE_LEVEL ? 2 : line->count); n++) {
        const struct point *point = &line->points[line->stroke == STROKE_LEVEL ? 0 : n];
        double place = scale_place(x, point->x) + shift, base = 0;
        if (line->stroke == STROKE_LEVEL)
            place = n ? x->to : x->from;
        for (size_t below = 0; below < index && line->stroke == STROKE_LAYER; below++)
            base += chart->lines[below].points[n].mean;
        const double height = scale_place(y, base + point->mean);
        const bool spread = point->high > point->low && !isnan(height);
        if (isnan(height))
            fputc('\n', script); /* A blank row makes gnuplot break the line. */
        else
            fprintf(script, "%.12g %.9g %.9g %.9g %.9g\n", place, height,
                    spread ? end_of_interval(y, point->low) : NAN,
                    spread ? end_of_interval(y, point->high) : NAN, base / y->divisor);
    }
    fputs("END\n", script);
}

static void put_marks(FILE *script, const struct line *line, const char *colour,
                      const struct scale *x, const struct scale *y)
{
    if (line_has_knee(line)) {
        const double place = scale_place(x, line->knee.x),
                     level = fmax(scale_place(y, line->knee.level), y->from);
        fprintf(script,
                "set arrow from %.12g, graph 0 to %.12g, %.9g nohead lc rgb '%s' lw 1.2 dt 3\n"
                "set arrow from %.12g, %.9g to %.12g, %.9g nohead front lc rgb 'black' lw 1.5\n"
                "set label '' at %.12g, %.9g front point pt %d ps 1.1 lw 1.5 lc rgb 'black'\n",
                place, place, level, colour, fmax(scale_place(x, line->knee.low), x->from), level,
                fmin(scale_place(x, line->knee.high), x->to), level, place, level, KNEE_MARK);
    }
    for (size_t end = 0; line->stroke == STROKE_PATH && line->count && end < 2; end++) {
        const struct point *point = &line->points[end * (line->count - 1)];
        fprintf(script,
                "set label '%s' at %.12g, %.9g center front offset 0, %d font ',12' point pt %d "
                "ps 0.9 lw 2 lc rgb '%s'\n",
                end ? "end" : "start", scale_place(x, point->x),
                fmax(scale_place(y, point->mean), y->from), end ? 1 : -1, end ? 2 : 6, colour);
    }
}

static bool is_drawn(const struct line *line, const struct scale *y)
{
    for (size_t i = 0; i < line->count; i++)
        if (!isnan(scale_place(y, line->points[i].mean)))
            return true;
    return false;
}

static void put_stroke(FILE *script, size_t i, const struct line *line, const struct look *look)
{
    const enum stroke stroke = line->stroke;
    if (stroke == STROKE_LAYER)
        fprintf(script,
                ", $line%zu u 1:2:($1-0.4):($1+0.4):5:2 w boxxyerror fc rgb '%s' "
                "fs solid border lc rgb 'black' lw 0.5",
                i, look->colour);
    if (stroke == STROKE_LEVEL && line->points->high > line->points->low)
        fprintf(script, ", $line%zu u 1:3:4 w filledcurves fc rgb '%s' fs transparent solid 0.15",
                i, look->colour);
    if (stroke == STROKE_JOINED || stroke == STROKE_MARKS || stroke == STROKE_TOTAL)
        fprintf(script, ", $line%zu u 1:($3 < $4 ? $2 : NaN):3:4 w yerrorbars pt -1 lc rgb '%s'", i,
                look->colour);
    if (stroke == STROKE_JOINED || stroke == STROKE_LEVEL || stroke == STROKE_TRACE ||
        stroke == STROKE_PATH)
        fprintf(script, ", $line%zu u 1:2 w lines %s", i, look->pen.text);
    if (stroke == STROKE_JOINED || stroke == STROKE_MARKS)
        fprintf(script, ", $line%zu u 1:2 w points %s", i, look->mark.text);
}

void plot_write(FILE *script, const struct chart *chart, const struct scale *x,
                const struct scale *y)
{
    for (size_t i = 0; i < chart->count; i++) {
        put_data(script, chart, i, x, y);
        put_marks(script, &chart->lines[i], look_of(chart, i).colour, x, y);
    }
    fputs("plot NaN", script);
    for (size_t i = 0; i < chart->count; i++) {
        const struct look look = look_of(chart, i);
        if (is_drawn(&chart->lines[i], y))
            put_stroke(script, i, &chart->lines[i], &look);
    }
    fputs("\nunset label; unset arrow; unset object\n", script);
}
