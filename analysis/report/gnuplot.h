/* Runs gnuplot, and quotes users' text so that gnuplot never interprets it. */
#pragma once

#include <kneewarp/run.h>
#include <stdio.h>

/* Writes `text` as a one-line gnuplot string. Set `tic` for the label of an axis tic, since gnuplot
 * reads that as a format. The script must set its terminal to `noenhanced`, or gnuplot would read
 * markup in the text. */
void gnuplot_quote(FILE *script, const char *text, bool tic);

/* Runs the script and returns gnuplot's standard output, with a terminator after its `size` bytes.
 * The caller frees it. Returns NULL on failure. */
char *gnuplot_run(const char *script, size_t *size, kw_error *error);
