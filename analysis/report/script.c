#include "analysis/report/script.h"

#include "analysis/report/key.h"
#include "analysis/report/plot.h"
#include "analysis/report/tics.h"
#include <math.h>
#include <string.h>

/* The default dimensions of a picture on screen and on paper, in canvas units. */
static const struct measures {
    double width, edge, line, least_left, right;
    double plot, strip, bar; /* The heights of a plot, of a timeline's strip and of a bar. */
    double spacing;          /* The least distance between tics on a y axis. */
} measures[MEDIA] = {
    [MEDIUM_SCREEN] = {720, 14, 20, 84, 28, 310, 130, 24, 36},
    [MEDIUM_PAPER] = {COLUMN_POINTS / POINTS_PER_UNIT, 2, 17, 0, 12, 215, 66, 17, 26},
};

enum {
    LEAST_PLOT = 110,
    LEAST_STRIP = 44,
    LEAST_BAR = 12,
    TIC_DEPTH = 22,
    LABEL_PITCH = 16 /* The distance between the lines of a label that runs upwards. */
};

struct frame {
    double left, right, top, bottom;
};

static void put_heading(struct canvas *canvas, const struct chart *chart)
{
    static const char *const evidence[] = {"", "Measured", "Modelled on the virtual engine",
                                           "Measured and modelled, as labelled"};
    const double room = canvas->width - 2 * canvas->edge;
    struct phrase subtitle = phrase("%s", evidence[chart->evidence]);
    phrase_add(&subtitle, " · ", chart->subtitle.text);
    canvas->y = 10;
    canvas_lines(canvas, canvas->edge, room * 0.9, chart->title.text, FONT_TITLE, "");
    canvas_lines(canvas, canvas->edge, room, subtitle.text, FONT_KEY, "tc rgb '#444444'");
    canvas->y += 12;
}

static struct phrase axis_label(const struct quantity *quantity, const struct scale *scale,
                                bool modelled)
{
    struct phrase remark = phrase("%s", scale->logarithmic && !quantity->label ? "log scale" : "");
    phrase_add(&remark, ", ", modelled ? "modelled" : "");
    return quantity_label(quantity, scale->multiple, remark.text);
}

static struct phrase y_label(const struct chart *chart, const struct scale *y)
{
    return axis_label(&chart->y, y, chart->evidence == EVIDENCE_MODELLED);
}

/* Writes a label that runs upwards, and returns the x of its right edge. If the label must wrap, a
 * unit in brackets gets a line of its own. */
static double put_upwards(const struct canvas *canvas, const char *label, double middle,
                          double room)
{
    const char *unit = text_width(label, FONT_AXIS) > room ? strstr(label, " (") : NULL;
    if (unit && text_width(unit, FONT_AXIS) > room)
        unit = NULL;
    const struct phrase name = phrase("%.*s", unit ? (int)(unit - label) : PHRASE_BYTES, label);
    const char *parts[] = {name.text, unit ? unit + 1 : ""};
    double x = canvas->edge;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        while (*parts[i]) {
            canvas_text(canvas, x + LABEL_PITCH / 2.0, middle,
                        text_take_line(&parts[i], room, FONT_AXIS).text, FONT_AXIS,
                        "center rotate by 90");
            x += LABEL_PITCH;
        }
    return x;
}

/* Chooses the tics of the x axis, and narrows the frame so that the texts at its ends fit. */
static struct tics fit_across(const struct canvas *canvas, struct frame *frame,
                              const struct scale *x, const struct chart *chart)
{
    frame->right = canvas->width - measures[canvas->medium].right;
    const struct tics first = tics_across(x, chart, frame->right - frame->left);
    if (first.slanted)
        frame->left = fmax(frame->left, text_width(first.tic[0].text, FONT_AXIS) * M_SQRT1_2);
    else if (!chart->category_count)
        frame->right = fmin(frame->right, canvas->width - first.widest / 2);
    return tics_across(x, chart, frame->right - frame->left);
}

static void put_x_label(struct canvas *canvas, const struct frame *frame, const struct tics *tics,
                        const char *label)
{
    const double room = canvas->width - 2 * canvas->edge;
    const double half = fmin(text_width(label, FONT_AXIS), room) / 2;
    canvas->y = frame->bottom + TIC_DEPTH + (tics->slanted ? tics->widest * M_SQRT1_2 : 0) +
                canvas->edge / 2;
    canvas_lines(canvas, fmin((frame->left + frame->right) / 2, canvas->edge + room - half), room,
                 label, FONT_AXIS, "center");
    canvas->y += 5 + canvas->edge / 4;
}

static void put_frame(const struct canvas *canvas, const struct frame *frame)
{
    fprintf(canvas->script,
            "set lmargin at screen %.5f; set rmargin at screen %.5f\n"
            "set tmargin at screen %.5f; set bmargin at screen %.5f\n",
            frame->left / canvas->width, frame->right / canvas->width,
            1 - frame->top / canvas->height, 1 - frame->bottom / canvas->height);
}

static void draw_plot(struct canvas *canvas, const struct chart *chart)
{
    const struct measures *usual = &measures[canvas->medium];
    const struct scale x = scale_x(chart, 1), y = scale_y(chart);
    const double height = fmax(LEAST_PLOT, usual->plot + canvas->stretch);
    struct frame frame = {.top = canvas->y, .bottom = canvas->y + height};
    const struct tics up = tics_round(&y, &chart->y, height, usual->spacing);
    /* The y axis's label may be this long, since it may reach down beside the x axis's tics. */
    const double room = height + TIC_DEPTH;
    const struct phrase label = y_label(chart, &y);
    const double middle =
        fmax(frame.top + height / 2, fmin(text_width(label.text, FONT_AXIS), room) / 2);
    frame.left =
        fmax(usual->least_left, put_upwards(canvas, label.text, middle, room) + up.widest + 12);
    const struct tics across = fit_across(canvas, &frame, &x, chart);
    put_x_label(canvas, &frame, &across, axis_label(&chart->x, &x, false).text);
    key_put(canvas, chart, canvas->medium == MEDIUM_PAPER ? canvas->edge : frame.left);
    if (!canvas->script)
        return;
    put_frame(canvas, &frame);
    tics_write(canvas->script, 'x', &x, &across, true);
    tics_write(canvas->script, 'y', &y, &up, true);
    plot_write(canvas->script, chart, &x, &y);
}

/* Writes the label above a strip, which is one of a timeline's stacked plots. The key goes beside
 * the label if it fits, and otherwise below. */
static void put_strip_heading(struct canvas *canvas, const struct frame *frame,
                              const struct chart *chart, const char *label)
{
    const double left = canvas->medium == MEDIUM_PAPER ? canvas->edge : frame->left;
    const double room = canvas->width - canvas->edge - left, key = key_row_width(chart);
    canvas_lines(canvas, left, room, label, FONT_AXIS, "");
    if (key > 0 && text_width(label, FONT_AXIS) + key > room)
        canvas->y += canvas->line;
    key_put_row(canvas, chart, fmax(left, left + room - key), canvas->y - canvas->line / 2);
    canvas->y += 7;
}

static void draw_strips(struct canvas *canvas, const struct chart *charts, size_t count)
{
    const struct measures *usual = &measures[canvas->medium];
    const struct scale x = scale_x(charts, count);
    const double height = fmax(LEAST_STRIP, usual->strip + canvas->stretch / (double)count);
    struct frame frame = {.left = usual->least_left};
    for (const struct chart *chart = charts; chart < charts + count; chart++) {
        const struct scale y = scale_y(chart);
        frame.left =
            fmax(frame.left, tics_round(&y, &chart->y, height, usual->spacing).widest + 12);
    }
    const struct tics across = fit_across(canvas, &frame, &x, charts);
    for (const struct chart *chart = charts; chart < charts + count; chart++) {
        const struct scale y = scale_y(chart);
        const bool last = chart == charts + count - 1;
        put_strip_heading(canvas, &frame, chart, y_label(chart, &y).text);
        frame.top = canvas->y;
        frame.bottom = frame.top + height;
        canvas->y = frame.bottom + 10;
        if (last)
            put_x_label(canvas, &frame, &across,
                        axis_label(&chart->x, &x, chart->evidence == EVIDENCE_MODELLED).text);
        if (!canvas->script)
            continue;
        const struct tics up = tics_round(&y, &chart->y, height, usual->spacing);
        put_frame(canvas, &frame);
        tics_write(canvas->script, 'x', &x, &across, last);
        tics_write(canvas->script, 'y', &y, &up, true);
        plot_write(canvas->script, chart, &x, &y);
    }
}

/* Draws one horizontal bar. In this plot, y counts canvas units downwards. */
static void put_bar(FILE *script, const struct point *point, const struct scale *y,
                    const char *suffix, double top, double thickness)
{
    const double value = point->mean / y->divisor, high = fmin(point->high / y->divisor, y->to);
    const double middle = top + thickness / 2;
    const bool spread = point->high > point->low;
    fprintf(script,
            "set object rect from 0, %g to %.9g, %g fc rgb '#56B4E9' fs solid noborder\n"
            "set label '%s%s' at %.9g, %g offset 0.7, 0 font ',%d'\n",
            top, value, top + thickness, phrase_number(value).text, suffix,
            fmax(spread ? high : value, 0), middle, FONT_KEY);
    if (spread)
        fprintf(script,
                "set arrow from %.9g, %g to %.9g, %g %s size screen 0.005, 90 fixed front "
                "lc rgb 'black'\n",
                fmax(point->low / y->divisor, y->from), middle, high, middle,
                high < y->to ? "heads" : "nohead");
}

/* Draws a chart of horizontal bars. Each name stands above its bar, where it can use the whole
 * width. */
static void draw_bars(struct canvas *canvas, const struct chart *chart)
{
    const struct measures *usual = &measures[canvas->medium];
    struct scale y = scale_y(chart);
    struct frame frame = {canvas->edge + 14, canvas->width - usual->right, canvas->y, 0};
    const double pitch = fmax(LEAST_BAR, usual->bar + canvas->stretch / (double)chart->count);
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++) {
        canvas_lines(canvas, frame.left + 5, frame.right - frame.left, line->label.text, FONT_KEY,
                     "");
        if (canvas->script)
            put_bar(canvas->script, line->points, &y, scale_suffix(&y, &chart->y).text, canvas->y,
                    pitch * 0.75);
        canvas->y += pitch;
    }
    frame.bottom = canvas->y + 4;
    /* The axis is extended to leave room for the longest bar's number. */
    y.to += (y.to - y.from) * (44 + text_width(scale_suffix(&y, &chart->y).text, FONT_KEY)) /
            (frame.right - frame.left);
    const struct tics across = tics_round(&y, &chart->y, frame.right - frame.left, 64);
    put_x_label(canvas, &frame, &across, y_label(chart, &y).text);
    key_put(canvas, chart, frame.left);
    if (!canvas->script)
        return;
    put_frame(canvas, &frame);
    tics_write(canvas->script, 'x', &y, &across, true);
    fprintf(canvas->script, "unset ytics; unset grid; set yrange [%g:%g]\nplot NaN\n", frame.bottom,
            frame.top);
}

/* Draws the picture, or only lays it out if the canvas has no script. Returns its height. */
static double draw(struct canvas *canvas, const struct chart *charts, size_t count)
{
    /* A plot leaves room above it for half of the top tic's text. */
    canvas->y = charts->lines[0].stroke == STROKE_TRACE ? 0 : 7;
    if (canvas->medium == MEDIUM_SCREEN)
        put_heading(canvas, charts);
    if (charts->lines[0].stroke == STROKE_BAR)
        draw_bars(canvas, charts);
    else if (charts->lines[0].stroke == STROKE_TRACE)
        draw_strips(canvas, charts, count);
    else
        draw_plot(canvas, charts);
    return canvas->y + canvas->edge / 2;
}

/* Sets gnuplot's output format and size. Its PDF library, cairo, rounds a page down to whole points
 * and sets type a third larger than asked, so the PDF's sizes allow for both. */
static void put_terminal(const struct canvas *canvas)
{
    fputs("reset; set encoding utf8\n", canvas->script);
    if (canvas->medium == MEDIUM_SCREEN)
        fprintf(canvas->script,
                "set terminal svg size %.0f,%.0f fixed noenhanced font 'Arial,%d' "
                "background '#ffffff'\n",
                canvas->width, canvas->height, FONT_AXIS);
    else
        fprintf(canvas->script,
                "set terminal pdfcairo size %.4fin,%.4fin noenhanced font 'Arial,%d' "
                "fontscale %.5f linewidth 1 pointscale 0.68 dashlength 1.5\n",
                (canvas->width * POINTS_PER_UNIT + 0.01) / 72,
                (canvas->height * POINTS_PER_UNIT + 0.01) / 72, FONT_AXIS, POINTS_PER_UNIT * 0.75);
}

bool script_write(FILE *script, enum medium medium, const struct chart *charts, size_t count)
{
    const struct measures *usual = &measures[medium];
    const struct print_size size = medium == MEDIUM_PAPER ? charts->size : (struct print_size){0};
    const double grain = medium == MEDIUM_PAPER ? POINTS_PER_UNIT : 1;
    struct canvas canvas = {.medium = medium,
                            .width = size.width > 0 ? floor(size.width) / grain : usual->width,
                            .edge = usual->edge,
                            .line = usual->line};
    const double wanted = floor(size.height) / grain;
    double height = draw(&canvas, charts, count);
    /* A change of height can wrap the labels anew, so fitting may take several rounds. */
    for (int round = 0; wanted > 0 && round < 4 && (round == 0 || height > wanted); round++) {
        canvas.stretch += wanted - height - 0.01;
        height = draw(&canvas, charts, count);
    }
    canvas.height = height <= wanted ? wanted : ceil(height * grain) / grain;
    canvas.script = script;
    put_terminal(&canvas);
    fputs("unset key; set border 3; set tics out nomirror scale 0.5\n"
          "set grid ytics back lt 1 lw 0.6 lc rgb '#dddddd'; set errorbars 0.7\n"
          /* With a pointintervalbox of 0, gnuplot 5.4 would blank a disc in each error bar. */
          "set pointintervalbox 0.001\n"
          "set xtics offset 0, 0.35; set ytics offset 0.4, 0\n"
          "set multiplot\n",
          script);
    draw(&canvas, charts, count);
    fputs("unset multiplot\n", script);
    return wanted == 0 || height <= wanted;
}
