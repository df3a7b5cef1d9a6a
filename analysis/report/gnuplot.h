/* Runs gnuplot, and keeps users' text from meaning anything to it. */
#pragma once

#include <kneewarp/run.h>
#include <stdio.h>

/* Writes a string constant that stands for `text` on one line. Set `tic` for the label of a tic,
 * which gnuplot reads as a format. The terminal must be `noenhanced`. */
void gnuplot_quote(FILE *script, const char *text, bool tic);

/* Returns what the script wrote on standard output, with a terminator after its `size` bytes. The
 * caller frees it. NULL on failure. */
char *gnuplot_run(const char *script, size_t *size, kw_error *error);
