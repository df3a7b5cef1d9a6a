/* Splits a figure into panels, titles them, and passes each to the function that draws that kind of
 * figure. */
#pragma once

#include "analysis/report/panel.h"

/* Adds a section to the page with all the figure's panels. */
bool draw_figure(struct page *page, const struct figure *figure, const struct table *table);
