#include "analysis/report/key.h"

#include "analysis/report/look.h"
#include <math.h>

/* The width of a line's sample, the indent of its text and the gap between columns, in canvas
 * units. */
enum {
    SAMPLE = 36,
    INDENT = SAMPLE + 8,
    GUTTER = 14
};

static void put_sample(const struct canvas *canvas, double x, double y, const struct chart *chart,
                       size_t index)
{
    if (!canvas->script)
        return;
    const enum stroke stroke = chart->lines[index].stroke;
    const struct look look = look_of(chart, index);
    if (stroke == STROKE_LAYER)
        fprintf(canvas->script,
                "set object rect from %s to %s fc rgb '%s' fs solid border lc rgb 'black' lw 0.5\n",
                canvas_at(canvas, x + 8, y - 6).text, canvas_at(canvas, x + 34, y + 6).text,
                look.colour);
    else if (stroke != STROKE_MARKS)
        fprintf(canvas->script, "set arrow from %s to %s nohead %s\n", canvas_at(canvas, x, y).text,
                canvas_at(canvas, x + SAMPLE, y).text, look.pen.text);
    if (stroke == STROKE_MARKS || stroke == STROKE_JOINED)
        canvas_text(canvas, x + SAMPLE / 2.0, y, "", FONT_KEY,
                    phrase("point %s", look.key_mark.text).text);
}

static struct phrase entry_text(const struct canvas *canvas, const struct chart *chart,
                                size_t index)
{
    const struct line *line = &chart->lines[index];
    struct phrase text = line->stroke == STROKE_TOTAL ? (struct phrase){{0}} : line->label;
    if (canvas->medium == MEDIUM_PAPER)
        return text;
    const struct line *twin = look_of(chart, index).twin;
    if (twin)
        phrase_add(&text, " ", phrase("(the same as %s)", twin->label.text).text);
    if (line_has_knee(line))
        phrase_add(&text, ": ",
                   phrase("knee at %s (%s to %s)", quantity_value(&chart->x, line->knee.x).text,
                          quantity_value(&chart->x, line->knee.low).text,
                          quantity_value(&chart->x, line->knee.high).text)
                       .text);
    if (line_has_knee(line) && line->knee.climbs)
        phrase_add(&text, ", ", "still improving at the end");
    if (line->fitted && !line_has_knee(line))
        phrase_add(&text, ": ", knee_finding_text(line->knee.finding));
    return text;
}

/* Lays the entries out in columns. The layers of stacked bars are listed from the top down. */
static void put_entries(struct canvas *canvas, const struct chart *chart, double left, double room)
{
    double widest = 0;
    size_t count = 0;
    for (size_t i = 0; i < chart->count; i++) {
        const struct phrase text = entry_text(canvas, chart, i);
        widest = fmax(widest, INDENT + text_width(text.text, FONT_KEY) + GUTTER);
        count += *text.text != '\0';
    }
    const size_t fit = (size_t)fmax(1, (room + GUTTER) / widest);
    const size_t columns = canvas->medium == MEDIUM_PAPER ? fit : fit > 1 && count > 3 ? 2 : 1;
    const size_t rows = (count + columns - 1) / columns;
    const double top = canvas->y;
    double x = left, bottom = top;
    for (size_t n = 0, placed = 0; n < chart->count; n++) {
        const size_t i = chart->lines[0].stroke == STROKE_LAYER ? chart->count - 1 - n : n;
        const struct phrase text = entry_text(canvas, chart, i);
        if (!*text.text)
            continue;
        if (placed && rows && placed % rows == 0) {
            x += widest;
            canvas->y = top;
        }
        placed++;
        put_sample(canvas, x, canvas->y + canvas->line / 2, chart, i);
        canvas_lines(canvas, x + INDENT, room - INDENT, text.text, FONT_KEY, "");
        bottom = fmax(bottom, canvas->y);
    }
    canvas->y = bottom;
}

static void put_knee_entry(struct canvas *canvas, double left, double room)
{
    const double y = canvas->y + canvas->line / 2;
    if (canvas->script)
        fprintf(canvas->script, "set arrow from %s to %s nohead lc rgb 'black' lw 1.5\n",
                canvas_at(canvas, left + 4, y).text, canvas_at(canvas, left + SAMPLE - 4, y).text);
    canvas_text(canvas, left + SAMPLE / 2.0, y, "", FONT_KEY,
                phrase("point pt %d ps 1.1 lw 1.5 lc rgb 'black'", KNEE_MARK).text);
    canvas_lines(canvas, left + INDENT, room - INDENT, "knee, with its 95% interval", FONT_KEY, "");
}

void key_put(struct canvas *canvas, const struct chart *chart, double left)
{
    const double room = canvas->width - canvas->edge - left;
    bool knees = false, intervals = false;
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++) {
        knees |= line_has_knee(line);
        for (size_t i = 0; i < line->count; i++)
            intervals |= line->points[i].high > line->points[i].low;
    }
    if (chart->lines[0].stroke != STROKE_BAR)
        put_entries(canvas, chart, left, room);
    if (canvas->medium == MEDIUM_PAPER) {
        if (knees)
            put_knee_entry(canvas, left, room);
        return;
    }
    struct phrase remark = {{0}};
    if (intervals)
        remark = phrase("Whiskers: 95%% interval of the %s.",
                        chart->lines[0].findings ? "knee" : "mean");
    if (knees)
        phrase_add(&remark, " ", "Diamond: knee, with its 95% interval.");
    canvas_lines(canvas, left, room, remark.text, FONT_REMARK, "tc rgb '#444444'");
}

static double row_entry_width(const struct line *line)
{
    return INDENT + text_width(line->label.text, FONT_KEY) + GUTTER;
}

double key_row_width(const struct chart *chart)
{
    double width = 0;
    for (size_t i = 0; i < chart->count && chart->count > 1; i++)
        width += row_entry_width(&chart->lines[i]);
    return width;
}

void key_put_row(const struct canvas *canvas, const struct chart *chart, double left, double y)
{
    for (size_t i = 0; i < chart->count && chart->count > 1; i++) {
        put_sample(canvas, left, y, chart, i);
        canvas_text(canvas, left + INDENT, y, chart->lines[i].label.text, FONT_KEY, "");
        left += row_entry_width(&chart->lines[i]);
    }
}
