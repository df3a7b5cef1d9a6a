/* Splits a figure into panels, titles them, and has the code for its kind draw each. */
#pragma once

#include "analysis/report/panel.h"

/* Adds a section with all the figure's panels. */
bool draw_figure(struct page *page, const struct figure *figure, const struct table *table);
