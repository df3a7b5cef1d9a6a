/* Turns charts into a gnuplot script. Titles and keys are placed here, in pixels from the top left,
 * since gnuplot only guesses at the size of text and lets a long one run over the plot. */
#include "analysis/report/chart.h"

#include "analysis/report/gnuplot.h"
#include "analysis/report/scale.h"
#include <math.h>
#include <string.h>

/* In pixels. */
enum {
    WIDTH = 720,
    EDGE = 14,
    LEFT = 84,
    RIGHT = WIDTH - 28,
    PLOT_HEIGHT = 310,
    STRIP_HEIGHT = 130,
    STRIP_HEADING = 28,
    BAR_PITCH = 44,
    TEXT_LINE = 20,
    KEY_SAMPLE = 44
};

/* In characters. */
enum {
    TITLE_LINE = 70,
    SUBTITLE_LINE = 96,
    KEY_LINE = 80,
    HALF_KEY_LINE = 36,
    Y_LABEL_LINE = 44
};

/* Okabe and Ito's palette, with grey for its yellow, which is faint on white. No two lines share a
 * mark, so they also differ in print. */
static const struct style {
    const char *colour;
    int mark, dash;
} styles[CHART_STYLES] = {
    {"#0072B2", 7, 1},  {"#D55E00", 5, 2}, {"#009E73", 9, 4}, {"#CC79A7", 11, 5},
    {"#E69F00", 15, 1}, {"#56B4E9", 6, 2}, {"#000000", 4, 4}, {"#777777", 8, 5},
};

/* Dark and light in turn. */
static const char *const layer_colours[] = {"#0072B2", "#F0E442", "#D55E00", "#CCCCCC"};

enum {
    KNEE_MARK = 12,
    LAYERS = sizeof layer_colours / sizeof *layer_colours
};

struct canvas {
    FILE *script; /* NULL while it is only measured */
    double height, y;
};

struct place {
    char text[64];
};

static struct place at(const struct canvas *canvas, double x, double y)
{
    struct place place;
    snprintf(place.text, sizeof place.text, "screen %.5f, screen %.5f", x / WIDTH,
             1 - y / canvas->height);
    return place;
}

static void put_text(const struct canvas *canvas, double x, double y, const char *text,
                     const char *manner)
{
    if (!canvas->script)
        return;
    fputs("set label ", canvas->script);
    gnuplot_quote(canvas->script, text, false);
    fprintf(canvas->script, " at %s front %s\n", at(canvas, x, y).text, manner);
}

/* Takes up to `most` characters off `text`, and breaks at a space where it can. */
static struct phrase take_line(const char **text, size_t most)
{
    const char *start = *text;
    size_t length = prefix_length(start, most);
    const char *space = start[length] ? memrchr(start, ' ', length + 1) : NULL;
    length = space && space > start ? (size_t)(space - start) : length;
    *text = start + length + strspn(start + length, " ");
    return phrase("%.*s", (int)length, start);
}

static void put_lines(struct canvas *canvas, double x, const char *text, size_t most,
                      const char *manner)
{
    while (*text) {
        put_text(canvas, x, canvas->y + TEXT_LINE / 2.0, take_line(&text, most).text, manner);
        canvas->y += TEXT_LINE;
    }
}

static void put_heading(struct canvas *canvas, const struct chart *chart)
{
    static const char *const evidence[] = {"", "Measured", "Modelled on the virtual engine",
                                           "Measured and modelled, as labelled"};
    struct phrase subtitle = phrase("%s", evidence[chart->evidence]);
    phrase_add(&subtitle, " · ", chart->subtitle.text);
    canvas->y = 10;
    put_lines(canvas, EDGE, chart->title.text, TITLE_LINE, "font 'Arial Bold,16'");
    put_lines(canvas, EDGE, subtitle.text, SUBTITLE_LINE, "font ',13' tc rgb '#444444'");
    canvas->y += 12;
}

static double line_width(enum stroke stroke)
{
    return stroke == STROKE_PATH || stroke == STROKE_LEVEL ? 1 : 1.8;
}

static int line_dash(enum stroke stroke, const struct style *style)
{
    return stroke == STROKE_PATH ? 1 : style->dash;
}

static void put_sample(const struct canvas *canvas, double x, double y, enum stroke stroke,
                       size_t index)
{
    const struct style *style = &styles[index % CHART_STYLES];
    if (!canvas->script)
        return;
    if (stroke == STROKE_LAYER)
        fprintf(canvas->script,
                "set object rect from %s to %s fc rgb '%s' fs solid border lc rgb 'black' lw 0.5\n",
                at(canvas, x + 8, y - 6).text, at(canvas, x + 34, y + 6).text,
                layer_colours[index % LAYERS]);
    else if (stroke != STROKE_MARKS)
        fprintf(canvas->script, "set arrow from %s to %s nohead lc rgb '%s' lw %g dt %d\n",
                at(canvas, x, y).text, at(canvas, x + 36, y).text, style->colour,
                line_width(stroke), line_dash(stroke, style));
    if (stroke == STROKE_MARKS || stroke == STROKE_JOINED)
        put_text(canvas, x + 18, y, "",
                 phrase("point pt %d ps 0.8 lc rgb '%s'", style->mark, style->colour).text);
}

static bool has_knee(const struct line *line)
{
    return line->fitted && line->knee.finding == KNEE_FOUND;
}

static struct phrase key_text(const struct chart *chart, const struct line *line)
{
    struct phrase text = line->stroke == STROKE_TOTAL ? (struct phrase){{0}} : line->label;
    if (has_knee(line))
        phrase_add(&text, ": ",
                   phrase("knee at %s (%s to %s)", quantity_value(&chart->x, line->knee.x).text,
                          quantity_value(&chart->x, line->knee.low).text,
                          quantity_value(&chart->x, line->knee.high).text)
                       .text);
    else if (line->fitted)
        phrase_add(&text, ": ", knee_finding_text(line->knee.finding));
    return text;
}

/* A stack's key is in the order of its layers, from the top. */
static void put_key(struct canvas *canvas, const struct chart *chart)
{
    bool narrow = chart->count > 3, knees = false, intervals = false;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++) {
        narrow &= count_characters(key_text(chart, line).text) <= HALF_KEY_LINE;
        knees |= has_knee(line);
        for (size_t i = 0; i < line->count; i++)
            intervals |= line->points[i].high > line->points[i].low;
    }
    const bool stack = chart->lines[0].stroke == STROKE_LAYER;
    const double top = canvas->y;
    double x = LEFT, bottom = top;
    for (size_t n = 0; n < chart->count && chart->lines[0].stroke != STROKE_BAR; n++) {
        const size_t i = stack ? chart->count - 1 - n : n;
        const struct phrase text = key_text(chart, &chart->lines[i]);
        if (narrow && n == (chart->count + 1) / 2) {
            x = (LEFT + RIGHT) / 2.0;
            canvas->y = top;
        }
        if (*text.text)
            put_sample(canvas, x, canvas->y + TEXT_LINE / 2.0, chart->lines[i].stroke,
                       chart->lines[i].style);
        put_lines(canvas, x + KEY_SAMPLE, text.text, KEY_LINE, "font ',13'");
        bottom = fmax(bottom, canvas->y);
    }
    canvas->y = bottom;
    struct phrase remark = phrase("%s", intervals ? "Whiskers: 95% interval of the mean." : "");
    if (knees)
        phrase_add(&remark, " ", "Diamond: knee (90% of the best level), with its 95% interval.");
    put_lines(canvas, LEFT, remark.text, 110, "font ',12' tc rgb '#444444'");
}

/* Columns: x, y, low, high, and the y of the layer below. */
static void put_data(FILE *script, const struct chart *chart, const struct scale *x,
                     const struct scale *y)
{
    for (size_t i = 0; i < chart->count; i++) {
        const struct line *line = &chart->lines[i];
        const bool apart = chart->category_count && line->stroke == STROKE_MARKS;
        const double shift = apart ? ((double)i - (double)(chart->count - 1) / 2) * 0.09 : 0;
        fprintf(script, "$line%zu << END\n", i);
        for (size_t n = 0; n < (line->stroke == STROKE_LEVEL ? 2 : line->count); n++) {
            const struct point *point = &line->points[line->stroke == STROKE_LEVEL ? 0 : n];
            double place = scale_place(x, point->x) + shift, base = 0;
            if (line->stroke == STROKE_LEVEL)
                place = n ? x->to : x->from;
            for (size_t below = 0; below < i && line->stroke == STROKE_LAYER; below++)
                base += chart->lines[below].points[n].mean;
            const bool spread = point->high > point->low;
            fprintf(script, "%.12g %.9g %.9g %.9g %.9g\n", place, (base + point->mean) / y->divisor,
                    spread ? point->low / y->divisor : NAN, spread ? point->high / y->divisor : NAN,
                    base / y->divisor);
        }
        fputs("END\n", script);
    }
}

static void put_marks(FILE *script, const struct line *line, const char *colour,
                      const struct scale *x, const struct scale *y)
{
    if (has_knee(line)) {
        const double place = scale_place(x, line->knee.x),
                     level = 0.9 * line->knee.best / y->divisor;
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
                end ? "end" : "start", scale_place(x, point->x), point->mean / y->divisor,
                end ? 1 : -1, end ? 2 : 6, colour);
    }
}

static void put_stroke(FILE *script, size_t i, const struct line *line)
{
    const enum stroke stroke = line->stroke;
    const struct style *style = &styles[line->style % CHART_STYLES];
    const char *colour = stroke == STROKE_TOTAL ? "black" : style->colour;
    if (stroke == STROKE_LAYER)
        fprintf(script,
                ", $line%zu u 1:2:($1-0.4):($1+0.4):5:2 w boxxyerror fc rgb '%s' "
                "fs solid border lc rgb 'black' lw 0.5",
                i, layer_colours[i % LAYERS]);
    if (stroke == STROKE_LEVEL && line->points->high > line->points->low)
        fprintf(script, ", $line%zu u 1:3:4 w filledcurves fc rgb '%s' fs transparent solid 0.15",
                i, colour);
    if (stroke == STROKE_JOINED || stroke == STROKE_MARKS || stroke == STROKE_TOTAL)
        fprintf(script, ", $line%zu u 1:($3 < $4 ? $2 : NaN):3:4 w yerrorbars pt -1 lc rgb '%s'", i,
                colour);
    if (stroke == STROKE_JOINED || stroke == STROKE_LEVEL || stroke == STROKE_TRACE ||
        stroke == STROKE_PATH)
        fprintf(script, ", $line%zu u 1:2 w lines lc rgb '%s' lw %g dt %d", i, colour,
                line_width(stroke), line_dash(stroke, style));

    if (stroke == STROKE_JOINED || stroke == STROKE_MARKS)
        fprintf(script, ", $line%zu u 1:2 w points pt %d ps 0.8 lc rgb '%s'", i, style->mark,
                colour);
}

static void put_frame(const struct canvas *canvas, double left, double top, double bottom)
{
    fprintf(canvas->script,
            "set lmargin at screen %.5f; set rmargin at screen %.5f\n"
            "set tmargin at screen %.5f; set bmargin at screen %.5f\n",
            left / WIDTH, (double)RIGHT / WIDTH, 1 - top / canvas->height,
            1 - bottom / canvas->height);
}

static void put_plot(FILE *script, const struct chart *chart, const struct scale *x,
                     const struct scale *y)
{
    scale_write_x(script, x, chart, RIGHT - LEFT);
    fprintf(script, "set yrange [%.9g:%.9g]\n", y->from, y->to);
    put_data(script, chart, x, y);
    for (size_t i = 0; i < chart->count; i++)
        put_marks(script, &chart->lines[i], styles[chart->lines[i].style % CHART_STYLES].colour, x,
                  y);
    fputs("plot NaN", script);
    for (size_t i = 0; i < chart->count; i++)
        if (chart->lines[i].count)
            put_stroke(script, i, &chart->lines[i]);
    fputs("\nunset label; unset arrow; unset object\n", script);
}

static const char *modelled_remark(const struct chart *chart)
{
    return chart->evidence == EVIDENCE_MODELLED ? "modelled" : "";
}

static void put_x_label(struct canvas *canvas, const struct chart *chart, const struct scale *x,
                        const char *remark)
{
    canvas->y += scale_depth(chart, RIGHT - LEFT) + 6;
    const struct phrase label =
        quantity_label(&chart->x, x->multiple, x->logarithmic ? "log scale" : remark);
    put_lines(canvas, (LEFT + RIGHT) / 2.0, label.text, KEY_LINE, "center");
    canvas->y += 8;
}

static void draw_plot(struct canvas *canvas, const struct chart *chart)
{
    const struct scale x = scale_x(chart, 1), y = scale_y(chart);
    const double top = canvas->y, bottom = top + PLOT_HEIGHT;
    const struct phrase label = quantity_label(&chart->y, y.multiple, modelled_remark(chart));
    const bool split = count_characters(label.text) > Y_LABEL_LINE && *chart->y.unit.text;
    const size_t name = split ? strlen(chart->y.name.text) : strlen(label.text);
    for (int line = 0; line <= split; line++) {
        const struct phrase part = line ? phrase("%s", label.text + strnlen(label.text, name))
                                        : phrase("%.*s", (int)name, label.text);
        put_text(canvas, (split ? 14 : 24) + line * 17, (top + bottom) / 2,
                 phrase_shorten(part.text, Y_LABEL_LINE + 6).text, "center rotate by 90");
    }
    canvas->y = bottom;
    put_x_label(canvas, chart, &x, "");
    put_key(canvas, chart);
    if (!canvas->script)
        return;
    put_frame(canvas, LEFT, top, bottom);
    put_plot(canvas->script, chart, &x, &y);
}

/* Each strip has its label and key in a line above it. */
static void draw_strips(struct canvas *canvas, const struct chart *charts, size_t count)
{
    const struct scale x = scale_x(charts, count);
    for (const struct chart *chart = charts; chart < charts + count; chart++) {
        const struct scale y = scale_y(chart);
        const double middle = canvas->y + STRIP_HEADING / 2.0, top = canvas->y + STRIP_HEADING;
        put_text(canvas, LEFT, middle,
                 quantity_label(&chart->y, y.multiple, modelled_remark(chart)).text, "");
        for (size_t i = 0; i < chart->count && chart->count > 1; i++) {
            const double left = RIGHT - 105.0 * (double)(chart->count - i);
            put_sample(canvas, left, middle, STROKE_TRACE, i);
            put_text(canvas, left + KEY_SAMPLE, middle, chart->lines[i].label.text, "font ',13'");
        }
        canvas->y = top + STRIP_HEIGHT;
        const bool last = chart == charts + count - 1;
        if (last)
            put_x_label(canvas, chart, &x, modelled_remark(chart));
        else
            canvas->y += 10;
        if (!canvas->script)
            continue;
        const double step = pow(10, floor(log10((y.to - y.from) / 2)));
        const double steps = (y.to - y.from) / step;
        fprintf(canvas->script, "set format x '%s'; set ytics %.9g\n", last ? "%.10g" : "",
                step * (steps > 11  ? 5
                        : steps > 5 ? 2
                                    : 1));
        put_frame(canvas, LEFT, top, top + STRIP_HEIGHT);
        put_plot(canvas->script, chart, &x, &y);
    }
}

/* A name stands above its bar, where it has the whole width. */
static void draw_bars(struct canvas *canvas, const struct chart *chart)
{
    const struct scale y = scale_y(chart);
    const double top = canvas->y, bottom = top + BAR_PITCH * (double)chart->count + 4;
    canvas->y = bottom + 28;
    put_lines(canvas, WIDTH / 2.0,
              quantity_label(&chart->y, y.multiple, modelled_remark(chart)).text, KEY_LINE,
              "center");
    put_key(canvas, chart);
    FILE *script = canvas->script;
    if (!script)
        return;
    const double to = y.to + (y.to - y.from) * 0.06;
    for (size_t i = 0; i < chart->count; i++) {
        const struct point *point = chart->lines[i].points;
        const double row = top + BAR_PITCH * (double)i, middle = (double)i * BAR_PITCH + 30;
        const double value = point->mean / y.divisor, high = fmin(point->high / y.divisor, y.to);
        const bool spread = point->high > point->low;
        put_text(canvas, 2 * EDGE + 5, row + 11,
                 phrase_shorten(chart->lines[i].label.text, SUBTITLE_LINE).text, "font ',13'");
        fprintf(script,
                "set object rect from 0, %g to %.9g, %g fc rgb '#56B4E9' fs solid noborder\n"
                "set label '%s' at %.9g, %g offset 0.7, 0 font ',13'\n",
                middle - 9, value, middle + 9, phrase_number(value).text,
                fmax(spread ? high : value, 0), middle);
        if (spread)
            fprintf(script,
                    "set arrow from %.9g, %g to %.9g, %g heads size screen 0.005, 90 fixed front "
                    "lc rgb 'black'\n",
                    fmax(point->low / y.divisor, y.from), middle, high, middle);
    }
    put_frame(canvas, 2 * EDGE, top, bottom);
    fprintf(script, "unset ytics; unset grid\nplot [%.9g:%.9g] [%g:0] NaN\n", y.from, to,
            bottom - top);
}

static void draw(struct canvas *canvas, const struct chart *charts, size_t count)
{
    put_heading(canvas, charts);
    if (charts->lines[0].stroke == STROKE_BAR)
        draw_bars(canvas, charts);
    else if (charts->lines[0].stroke == STROKE_TRACE)
        draw_strips(canvas, charts, count);
    else
        draw_plot(canvas, charts);
}

void chart_write_script(FILE *script, const struct chart *charts, size_t count)
{
    struct canvas canvas = {.height = 1};
    draw(&canvas, charts, count);
    canvas = (struct canvas){.script = script, .height = ceil(canvas.y + 10)};
    fprintf(script,
            "set encoding utf8\n"
            "set terminal svg size %d,%.0f fixed noenhanced font 'Arial,14' background '#ffffff'\n"
            "unset key; set border 3; set tics out nomirror scale 0.5; set format '%%.10g'\n"
            "set grid ytics back lt 1 lw 0.6 lc rgb '#dddddd'; set errorbars 0.7\n"
            "set pointintervalbox 0.001\n" /* at 0, gnuplot 5.4 blanks a disc in each whisker */
            "set xtics offset 0, 0.45; set ytics offset 0.4, 0\n"
            "set multiplot\n",
            WIDTH, canvas.height);
    draw(&canvas, charts, count);
    fputs("unset multiplot\n", script);
}
