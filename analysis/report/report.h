/* Turns folders of results into report.html, and an SVG, a PDF and a CSV file for each picture. */
#pragma once

#include "analysis/report/request.h"

enum report_outcome {
    REPORT_WRITTEN,
    REPORT_BAD_INPUT,
    REPORT_FAILED /* The fault lay with gnuplot or the disk. */
};

/* If the new report cannot be written, an earlier one stays as it was. */
enum report_outcome report_write(const struct report_request *request, kw_error *error);
