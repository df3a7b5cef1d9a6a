/* Turns a folder of results into report.html and an SVG file for each picture. */
#pragma once

#include <kneewarp/run.h>
#include <stdio.h>

enum report_outcome {
    REPORT_WRITTEN,
    REPORT_BAD_INPUT,
    REPORT_FAILED /* gnuplot or the disk */
};

/* `program` is for the commands that the page shows. The verdicts on any claims also go to `text`.
 * Unless it is written, an earlier report stays as it was. */
enum report_outcome report_write(const char *folder, const char *program, FILE *text,
                                 kw_error *error);
