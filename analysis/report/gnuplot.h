/* Runs gnuplot, and quotes users' text so that gnuplot never interprets it. */
#pragma once

#include <kneewarp/run.h>
#include <stdio.h>

/* Writes a string constant that stands for `text` on one line. Set `tic` for the label of a tic,
 * which gnuplot reads as a format. The terminal must be `noenhanced`. */
void gnuplot_quote(FILE *script, const char *text, bool tic);

/* Runs the script and returns gnuplot's standard output, with a terminator after its `size` bytes.
 * The caller frees it. Returns NULL on failure. */
char *gnuplot_run(const char *script, size_t *size, kw_error *error);
