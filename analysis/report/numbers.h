/* Writes a picture's numbers as a table on the page, and as a CSV file. */
#pragma once

#include "analysis/report/chart.h"

void numbers_put_html(FILE *html, const struct chart *chart);
/* Writes a CSV row for each point. The numbers are not scaled as they are on the axes. */
void numbers_put_csv(FILE *csv, const struct chart *charts, size_t count);

/* These functions write a cell and the comma after it. Text is escaped so that a spreadsheet cannot
 * take it for a formula, and NaN gives an empty cell. */
void csv_put_text(FILE *csv, const char *text);
void csv_put_number(FILE *csv, double number);
/* These functions end the header and a row. The last cells say where the row's number comes from,
 * such as whether it was measured or modelled. */
void csv_end_header(FILE *csv);
void csv_end_row(FILE *csv, const struct chart *chart, enum evidence evidence);
