/* Splits a figure into panels, titles them, and hands each to its kind. */
#ifndef ANALYSIS_REPORT_DRAW_H
#define ANALYSIS_REPORT_DRAW_H

#include "analysis/report/panel.h"

/* Adds a section with all the figure's panels. */
bool draw_figure(struct page *page, const struct figure *figure, const struct table *table);

#endif
