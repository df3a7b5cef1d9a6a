/* The surface of one picture, in units from its top left. Text is placed here, since gnuplot only
 * guesses at its size and lets a long one run over the plot. */
#pragma once

#include "analysis/report/phrase.h"
#include <stdio.h>

enum medium {
    MEDIUM_SCREEN, /* SVG, with a title; a unit is a pixel */
    MEDIUM_PAPER,  /* PDF, with none; a unit is such that FONT_AXIS comes to 8 points */
    MEDIA
};

/* Sizes, in units. */
enum font {
    FONT_REMARK = 12,
    FONT_KEY = 13,
    FONT_AXIS = 14,
    FONT_TITLE = 16
};

#define POINTS_PER_UNIT (8.0 / FONT_AXIS)

struct canvas {
    FILE *script; /* NULL while it is only measured */
    enum medium medium;
    double width, height;
    double edge, line; /* the margin all round, and the pitch of text */
    double stretch;    /* what the plots add to their usual height, in all */
    double y;          /* how far down it is filled */
};

/* Generous, since the font that a machine finds may be a wide one. */
double text_width(const char *text, enum font font);
/* Takes off `text` as much as fits, and breaks at a space where it can. */
struct phrase text_take_line(const char **text, double room, enum font font);

/* A position, as gnuplot takes it. */
struct phrase canvas_at(const struct canvas *canvas, double x, double y);
/* `manner` holds further options of gnuplot's label. */
void canvas_text(const struct canvas *canvas, double x, double y, const char *text, enum font font,
                 const char *manner);
/* Wraps the text, and fills the canvas down to its end. */
void canvas_lines(struct canvas *canvas, double x, double room, const char *text, enum font font,
                  const char *manner);
