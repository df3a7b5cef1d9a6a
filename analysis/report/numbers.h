/* Writes a picture's numbers as a table on the page, and as a CSV file. */
#pragma once

#include "analysis/report/chart.h"

void numbers_put_html(FILE *html, const struct chart *chart);
/* Writes a row for each point, in the columns' own units. */
void numbers_put_csv(FILE *csv, const struct chart *charts, size_t count);

/* These write a cell and the comma after it. Text is guarded so that a spreadsheet cannot take it
 * for a formula, and NaN gives an empty cell. */
void csv_put_text(FILE *csv, const char *text);
void csv_put_number(FILE *csv, double number);
/* These end the header and a row with the cells that say where the row's number comes from. */
void csv_end_header(FILE *csv);
void csv_end_row(FILE *csv, const struct chart *chart, enum evidence evidence);
