#include "analysis/report/canvas.h"

#include "analysis/report/gnuplot.h"
#include <string.h>

/* Returns a character's width in ems, as in DejaVu Sans. `lead` is its first byte in UTF-8. */
static double character_width(unsigned char lead)
{
    if (lead >= 0xE0)
        return 1;
    if (strchr(" !'(),-./:;I[]fijlrt|", lead))
        return 0.36;
    if (strchr("%@MWmw", lead))
        return 0.95;
    return strchr("#&+<=>ABCDGHNOQRUVXZ", lead) || lead >= 0xC0 ? 0.76 : 0.62;
}

double text_width(const char *text, enum font font)
{
    double ems = 0;
    for (; *text; text += prefix_length(text, 1))
        ems += character_width((unsigned char)*text);
    return ems * font;
}

struct phrase text_take_line(const char **text, double room, enum font font)
{
    const char *start = *text;
    size_t length = 0;
    for (double left = room; start[length]; length += prefix_length(start + length, 1)) {
        left -= character_width((unsigned char)start[length]) * font;
        if (left < 0 && length > 0)
            break;
    }
    const char *space = start[length] ? memrchr(start, ' ', length + 1) : NULL;
    length = space && space > start ? (size_t)(space - start) : length;
    *text = start + length + strspn(start + length, " ");
    return phrase("%.*s", (int)length, start);
}

struct phrase canvas_at(const struct canvas *canvas, double x, double y)
{
    return phrase("screen %.5f, screen %.5f", x / canvas->width, 1 - y / canvas->height);
}

void canvas_text(const struct canvas *canvas, double x, double y, const char *text, enum font font,
                 const char *manner)
{
    if (!canvas->script)
        return;
    fputs("set label ", canvas->script);
    gnuplot_quote(canvas->script, text, false);
    fprintf(canvas->script, " at %s front font '%s,%d' %s\n", canvas_at(canvas, x, y).text,
            font == FONT_TITLE ? "Arial Bold" : "", (int)font, manner);
}

void canvas_lines(struct canvas *canvas, double x, double room, const char *text, enum font font,
                  const char *manner)
{
    while (*text) {
        canvas_text(canvas, x, canvas->y + canvas->line / 2, text_take_line(&text, room, font).text,
                    font, manner);
        canvas->y += canvas->line;
    }
}
