#include "analysis/report/tics.h"

#include "analysis/report/canvas.h"
#include "analysis/report/gnuplot.h"
#include <math.h>

enum {
    LONGEST_TIC = 22, /* The most characters in a tic's text. */
    /* The most bytes in a tic's text. gnuplot cuts a longer one, even within a character. */
    TIC_BYTES = 45,
    TIC_GAP = 7,      /* The least gap between two texts. */
    SLANT_PITCH = 17, /* The least distance between two slanted texts. */
    ACROSS_SPACING = 56,
    /* A linear axis has a tic at each swept value if there are at most this many. Otherwise its
     * tics are at round numbers. */
    MOST_LINEAR_GRID = 10
};

static void add(struct tics *tics, double place, const char *text)
{
    if (tics->count == CHART_MAX_CATEGORIES)
        return;
    size_t characters = LONGEST_TIC;
    while (prefix_length(text, characters) > TIC_BYTES)
        characters--;
    struct tic *tic = &tics->tic[tics->count++];
    tic->place = place;
    snprintf(tic->text, sizeof tic->text, "%.47s", phrase_shorten(text, characters - 1).text);
    tics->widest = fmax(tics->widest, text_width(tic->text, FONT_AXIS));
}

static void add_value(struct tics *tics, const struct scale *scale, const struct quantity *quantity,
                      double value)
{
    struct phrase text = phrase(quantity->sized ? "%.4g%s" : "%.10g%s", value / scale->divisor,
                                value == 0 ? "" : scale_suffix(scale, quantity).text);
    if (quantity->sized && scale->logarithmic)
        text = phrase("%s", size_text(value).text);
    else if (scale->logarithmic && value >= 1e4 && value < 1e10 && fmod(value, 1e3) == 0)
        text = value < 1e6 ? phrase("%.10gk", value / 1e3) : phrase("%.10gM", value / 1e6);
    add(tics, scale_place(scale, value), text.text);
}

/* Rounds up to 1, 2 or 5 times a power of ten. */
static double round_up(double least)
{
    const double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void add_even(struct tics *tics, const struct scale *scale, const struct quantity *quantity,
                     double gaps)
{
    const double from = scale->logarithmic ? scale->least : scale->from;
    const double to = scale->logarithmic ? scale->most : scale->to;
    const double step = round_up((to - from) / gaps), first = ceil(from / step);
    for (int i = 0; i < CHART_MAX_CATEGORIES && (first + i) * step <= to; i++)
        add_value(tics, scale, quantity, (first + i) * step * scale->divisor);
}

/* Adds tics at 1, 2, 5, 10 and so on, or only at some powers of ten if the axis is short. An axis
 * of bytes gets powers of two. */
static void add_powers(struct tics *tics, const struct scale *scale,
                       const struct quantity *quantity, double gaps)
{
    static const double steps[] = {1, 2, 5};
    const double base = quantity->sized ? 2 : 10;
    /* Neighbouring tics must be at least this many powers of `base` apart. */
    const double powers = (scale->to - scale->from) / log(base) / gaps;
    const size_t count = !quantity->sized && powers <= 0.4 ? sizeof steps / sizeof *steps : 1;
    const int stride = (int)ceil(powers);
    if (scale->zero)
        add_value(tics, scale, quantity, 0);
    for (int power = stride * (int)floor(log(scale->least) / log(base) / stride);
         power * log(base) <= scale->to; power += stride)
        for (size_t i = 0; i < count; i++) {
            const double value = steps[i] * pow(base, power);
            if (value >= scale->least && log(value) <= scale->to)
                add_value(tics, scale, quantity, value);
        }
}

struct tics tics_round(const struct scale *scale, const struct quantity *quantity, double length,
                       double spacing)
{
    struct tics tics = {.count = 0};
    const double gaps = fmax(length / spacing, 2.5);
    if (!isfinite(scale->to - scale->from) || scale->to <= scale->from)
        return tics;
    if (scale->logarithmic && scale->most >= 6 * scale->least)
        add_powers(&tics, scale, quantity, gaps);
    else
        add_even(&tics, scale, quantity, gaps);
    return tics;
}

static double distance(const struct scale *scale, double length, const struct tic *one,
                       const struct tic *next)
{
    return (next->place - one->place) / (scale->to - scale->from) * length;
}

static bool collide(const struct tics *tics, const struct scale *scale, double length,
                    const struct tic *one, const struct tic *next)
{
    const double level =
        (text_width(one->text, FONT_AXIS) + text_width(next->text, FONT_AXIS)) / 2 + TIC_GAP;
    return distance(scale, length, one, next) < (tics->slanted ? SLANT_PITCH : level);
}

static bool is_crowded(const struct tics *tics, const struct scale *scale, double length)
{
    for (size_t i = 1; i < tics->count; i++)
        if (collide(tics, scale, length, &tics->tic[i - 1], &tics->tic[i]))
            return true;
    return false;
}

/* Returns whether x is a swept option, whose points have labels from the table. A measured x has
 * none. */
static bool is_swept(const struct chart *chart)
{
    for (size_t i = 0; i < chart->count; i++)
        if (chart->lines[i].count && chart->lines[i].points[0].label)
            return true;
    return false;
}

struct tics tics_across(const struct scale *scale, const struct chart *chart, double length)
{
    struct tics tics = {.count = 0};
    const struct x_values values = is_swept(chart) ? x_values_of(chart) : (struct x_values){0};
    if (chart->category_count) {
        for (size_t i = 0; i < chart->category_count; i++)
            add(&tics, (double)i, chart->categories[i]);
        tics.slanted = is_crowded(&tics, scale, length);
    } else if (values.count && (scale->logarithmic || values.count <= MOST_LINEAR_GRID)) {
        for (size_t i = 0; i < values.count; i++)
            add_value(&tics, scale, &chart->x, values.value[i]);
    } else {
        tics = tics_round(scale, &chart->x, length, ACROSS_SPACING);
    }
    for (size_t i = 1, last = 0; i < tics.count; i++) {
        if (collide(&tics, scale, length, &tics.tic[last], &tics.tic[i]))
            tics.tic[i].text[0] = '\0';
        else
            last = i;
    }
    return tics;
}

void tics_write(FILE *script, char axis, const struct scale *scale, const struct tics *tics,
                bool lettered)
{
    fprintf(script, "set %crange [%.12g:%.12g]\nset %ctics (\"\" %.12g) %s\n", axis, scale->from,
            scale->to, axis, scale->to + fabs(scale->to) + 1,
            tics->slanted ? "rotate by 45 right" : "");
    for (const struct tic *tic = tics->tic; tic < tics->tic + tics->count; tic++) {
        fprintf(script, "set %ctics add (", axis);
        gnuplot_quote(script, lettered ? tic->text : "", true);
        fprintf(script, " %.12g)\n", tic->place);
    }
    for (int side = -1; scale->zero && side <= 1; side += 2) {
        const double place = scale_place(scale, scale->least * (0.5 + side * 0.05));
        fprintf(script,
                "set arrow from first %.12g, graph -0.018 to first %.12g, graph 0.018 nohead "
                "front lc rgb 'black'\n",
                place - scale->gap / 20, place + scale->gap / 20);
    }
}
