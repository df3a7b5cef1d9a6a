/* A picture's numbers: as a table on the page, and as a CSV file. */
#pragma once

#include "analysis/report/chart.h"

void numbers_put_html(FILE *html, const struct chart *chart);
/* A row for each point, in the columns' own units. */
void numbers_put_csv(FILE *csv, const struct chart *charts, size_t count);

/* A cell and the comma after it. A text is never taken for a formula, and NaN is empty. */
void csv_put_text(FILE *csv, const char *text);
void csv_put_number(FILE *csv, double number);
/* The last cells of the header, and of a row, which say where its number comes from. */
void csv_end_header(FILE *csv);
void csv_end_row(FILE *csv, const struct chart *chart, enum evidence evidence);
