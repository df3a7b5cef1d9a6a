/* Writes text and pictures into HTML and SVG. */
#pragma once

#include <stdio.h>

/* Escapes the text, so that it is safe in an element and in a quoted attribute. */
void markup_text(FILE *out, const char *text);
/* `tag` may carry attributes. It is not escaped, so it must not come from the user. */
void markup_element(FILE *out, const char *tag, const char *text);

/* Copies gnuplot's SVG and gives it this title. Its ids get `prefix`, so that several pictures can
 * stand in one page. */
void markup_picture(FILE *out, const char *svg, const char *title, const char *prefix);
