/* Text and pictures inside HTML and SVG. */
#pragma once

#include <stdio.h>

/* Safe in an element and in a quoted attribute. */
void markup_text(FILE *out, const char *text);
/* `tag` may carry attributes, and is trusted. */
void markup_element(FILE *out, const char *tag, const char *text);

/* Copies gnuplot's picture under a title of its own. Its ids start with `prefix`, so that several
 * can stand in one page. */
void markup_picture(FILE *out, const char *svg, const char *title, const char *prefix);
