/* A canvas is the surface of one picture, measured in units from its top left. Text is placed here
 * because gnuplot only guesses at its size, and lets a long text run over the plot. */
#pragma once

#include "analysis/report/phrase.h"
#include <stdio.h>

enum medium {
    MEDIUM_SCREEN, /* An SVG with a title. A unit is a pixel. */
    MEDIUM_PAPER,  /* A PDF with no title. The unit makes FONT_AXIS come to 8 points. */
    MEDIA
};

/* The sizes of the fonts, in canvas units. */
enum font {
    FONT_REMARK = 12,
    FONT_KEY = 13,
    FONT_AXIS = 14,
    FONT_TITLE = 16
};

#define POINTS_PER_UNIT (8.0 / FONT_AXIS)

struct canvas {
    /* The stream of the gnuplot script, or NULL while the layout is only being measured. */
    FILE *script;
    enum medium medium;
    double width, height;
    double edge, line; /* The margin all round, and the distance between lines of text. */
    double stretch;    /* The height that the plots together add to their usual height. */
    double y;          /* The distance from the top down to which the canvas is filled. */
};

/* Estimates the text's width generously, since the font that a machine finds may be a wide one. */
double text_width(const char *text, enum font font);
/* Takes one line, at most `room` wide, off the front of `text`. It breaks at a space where it
 * can. */
struct phrase text_take_line(const char **text, double room, enum font font);

/* Returns the position in gnuplot's syntax. */
struct phrase canvas_at(const struct canvas *canvas, double x, double y);
/* Writes one line of text at (x, y). `manner` holds further options for gnuplot's `set label`. */
void canvas_text(const struct canvas *canvas, double x, double y, const char *text, enum font font,
                 const char *manner);
/* Writes the text in wrapped lines, and moves `canvas->y` below them. */
void canvas_lines(struct canvas *canvas, double x, double room, const char *text, enum font font,
                  const char *manner);
