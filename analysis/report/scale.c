#include "analysis/report/scale.h"

#include "analysis/report/gnuplot.h"
#include <gsl/gsl_sort.h>
#include <math.h>

enum {
    MOST_GRID = 40,   /* values of x that may each get a tic */
    LONGEST_TIC = 22, /* characters */
    TIC_BYTES = 45,   /* gnuplot cuts a longer label, even within a character */
    CHARACTER = 8,    /* pixels */
    TIC_LINE = 24,
    GEOMETRIC_SPAN = 16 /* most over least, from which an axis may be logarithmic */
};

/* The values of x, in order. `count` is 0 if they are too many to be a grid of settings. */
struct grid {
    double value[MOST_GRID];
    size_t count;
};

static struct grid grid_of(const struct chart *chart)
{
    struct grid grid = {.count = 0};
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++) {
        if (line->stroke != STROKE_JOINED && line->stroke != STROKE_MARKS)
            continue;
        for (size_t i = 0; i < line->count; i++) {
            size_t at = 0;
            while (at < grid.count && grid.value[at] != line->points[i].x)
                at++;
            if (at == MOST_GRID)
                return (struct grid){.count = 0};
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

struct scale scale_y(const struct chart *chart)
{
    double least = 0, most = 0;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (const struct point *at = line->points; at < line->points + line->count; at++) {
            /* A wild interval from two runs must not flatten everything else. */
            least = fmin(least, at->mean < 0 ? fmin(at->mean, at->low) : 0);
            most = fmax(most, fmin(fmax(at->mean, at->high), 2 * fabs(at->mean)));
        }
    return linear(&chart->y, least * 1.08, most * 1.08);
}

static bool looks_geometric(const struct chart *chart, double least, double most)
{
    const struct grid grid = grid_of(chart);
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
    if (value >= scale->least)
        return log(value);
    return log(scale->least) - scale->gap * (1 - value / scale->least);
}

static struct phrase tic_text(const char *text)
{
    size_t characters = LONGEST_TIC;
    while (prefix_length(text, characters) > TIC_BYTES)
        characters--;
    return phrase_shorten(text, characters);
}

static void add_tic(FILE *script, const char *text, double place)
{
    fputs("set xtics add (", script);
    gnuplot_quote(script, tic_text(text).text, true);
    fprintf(script, " %.12g)\n", place);
}

static double widest_category(const struct chart *chart)
{
    double widest = 0;
    for (size_t i = 0; i < chart->category_count; i++)
        widest = fmax(widest, (double)count_characters(tic_text(chart->categories[i]).text));
    return widest * CHARACTER;
}

static bool slanted(const struct chart *chart, double width)
{
    for (size_t i = 1; i < chart->category_count; i++) {
        const size_t pair = count_characters(tic_text(chart->categories[i - 1]).text) +
                            count_characters(tic_text(chart->categories[i]).text);
        if ((double)(pair + 1) * CHARACTER / 2 > width / (double)chart->category_count)
            return true;
    }
    return false;
}

double scale_depth(const struct chart *chart, double width)
{
    return TIC_LINE + (slanted(chart, width) ? widest_category(chart) * M_SQRT1_2 : 0);
}

/* 1, 2, 5, 10 and so on, or only the powers of ten over a wide range. */
static struct grid round_values(const struct scale *scale)
{
    static const double steps[] = {1, 2, 5}, fine[] = {1, 1.2, 1.5, 2, 3, 4, 5, 6, 8};
    const double span = scale->most / scale->least;
    const double *values = fine;
    size_t count = sizeof fine / sizeof *fine;
    if (span >= 10) {
        values = steps;
        count = span < 1e5 ? sizeof steps / sizeof *steps : 1;
    }
    struct grid grid = {.count = scale->zero};
    for (int power = (int)floor(log10(scale->least)); power <= log10(scale->most); power++)
        for (size_t i = 0; i < count && grid.count < MOST_GRID; i++) {
            const double value = values[i] * pow(10, power);
            if (value >= scale->least && log(value) <= scale->to)
                grid.value[grid.count++] = value;
        }
    return grid;
}

/* A swept setting has a label as the table gave it; a measured x has none. */
static bool is_swept(const struct chart *chart)
{
    for (size_t i = 0; i < chart->count; i++)
        if (chart->lines[i].count && chart->lines[i].points[0].label)
            return true;
    return false;
}

static void write_grid(FILE *script, const struct scale *scale, const struct grid *grid, bool sized,
                       double width)
{
    double taken = -INFINITY; /* the pixel where the last label ends */
    for (size_t i = 0; i < grid->count; i++) {
        const struct phrase text =
            sized && scale->logarithmic
                ? phrase("%s", size_text(grid->value[i]).text)
                : phrase(sized ? "%.4g" : "%.10g", grid->value[i] / scale->divisor);
        const double place = scale_place(scale, grid->value[i]);
        const double middle = (place - scale->from) / (scale->to - scale->from) * width;
        const double half = (double)(count_characters(text.text) + 1) * CHARACTER / 2;
        const bool fits = middle - half >= taken;
        add_tic(script, fits ? text.text : "", place);
        taken = fits ? middle + half : taken;
    }
}

void scale_write_x(FILE *script, const struct scale *scale, const struct chart *chart, double width)
{
    fprintf(script, "set xrange [%.12g:%.12g]\n", scale->from, scale->to);
    struct grid grid = is_swept(chart) ? grid_of(chart) : (struct grid){.count = 0};
    if (scale->logarithmic && grid.count == 0)
        grid = round_values(scale);
    if (!chart->category_count && (grid.count == 0 || (!scale->logarithmic && grid.count > 10)))
        return;
    fprintf(script, "set xtics (\"\" %.12g) %s\n", scale->to + fabs(scale->to) + 1,
            slanted(chart, width) ? "rotate by 45 right" : "");
    for (size_t i = 0; i < chart->category_count; i++)
        add_tic(script, chart->categories[i], (double)i);
    if (!chart->category_count)
        write_grid(script, scale, &grid, chart->x.sized, width);
    if (!scale->zero)
        return;
    for (int side = -1; side <= 1; side += 2) {
        const double place = scale_place(scale, scale->least * (0.5 + side * 0.05));
        fprintf(script,
                "set arrow from first %.12g, graph -0.018 to first %.12g, graph 0.018 nohead "
                "front lc rgb 'black'\n",
                place - scale->gap / 20, place + scale->gap / 20);
    }
}
