/* Collects the pictures of a page, and makes their files. They are all drawn at the end, since
 * gnuplot takes longer to start than to draw one. */
#pragma once

#include "analysis/report/page.h"

/* Adds the charts to the page as one picture, unless the first chart has no lines. If `csv` is not
 * NULL, its text becomes the picture's CSV file in place of the charts' own numbers. */
bool picture_add(struct page *page, const struct chart *charts, size_t count, const char *csv);
/* Adds the CSV file of a figure that is only a table. */
bool picture_add_table(struct page *page, const char *csv);

/* Runs gnuplot once for the SVGs and once for the PDFs, and completes the page with the pictures in
 * their places. */
bool pictures_draw(struct page *page);
