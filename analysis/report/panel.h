/* A panel is the part of a figure that shows one set of rows. This header also has the helpers that
 * the kinds of figure share. */
#pragma once

#include "analysis/report/page.h"

struct panel {
    struct page *page;
    const struct figure *figure;
    const struct table *table;
    kw_error *error;
    struct rows rows; /* There is at least one row. Failed runs are included. */
    size_t x, y;      /* An axis that this kind of figure lacks is NO_COLUMN. */
    /* In a figure of knees, this is the picture's x, and `x` is that of the fitted curves. */
    size_t against;
    size_t series[FIGURE_MAX_ITEMS], series_count;
    /* The chart keeps its titles and axes, but its lines are cleared after each picture. */
    struct chart chart;
};

bool draw_curves(struct panel *panel);
bool draw_knees(struct panel *panel);
bool draw_scatter(struct panel *panel);
bool draw_profiles(struct panel *panel);
bool draw_ranking(struct panel *panel); /* This draws tables too. */
bool draw_timelines(struct panel *panel);

/* Adds the path of each traced run in the figure's `path` groups to the chart. */
bool add_paths(struct panel *panel);
/* Draws the timeline of one trace file. `chart` gives the titles, and `figure`, which may be NULL,
 * chooses the columns. */
bool draw_trace(struct page *page, const struct figure *figure, const struct chart *chart,
                const char *folder, const char *file);

bool find_columns(const struct panel *panel, const struct items *names, size_t *columns);

/* Draws the chart, if it has lines, and clears it. */
bool panel_flush(struct panel *panel);
/* Returns the stroke that the figure asks for. By default, points are joined if x is numeric. */
enum stroke panel_stroke(const struct panel *panel, bool numeric);
/* Gives each of the line's points the place of its label among the chart's categories. */
bool place_categories(struct panel *panel, struct line *line);
/* Fits a knee, taking the better direction from the figure if it names one. */
bool panel_fit(const struct panel *panel, struct knee *knee, struct curve *curve);

/* Names a series by the columns in which it differs from the rest of the list. */
struct phrase series_name(const struct series_list *list, size_t index);
/* Names a cell, as in "pes = 8". */
struct phrase cell_name(const struct table *table, size_t row, size_t column);
/* Works as `series_name` does, and adds "modelled" or "measured" if the chart mixes both. */
struct phrase line_name(const struct panel *panel, const struct series_list *list, size_t index);

/* Takes the mean of a column over the rows that did not fail. `count` is 0 if there are none. */
bool mean_of(const struct rows *rows, size_t column, struct point *point, kw_error *error);
/* Divides a point by a baseline. Their relative errors add in quadrature. */
void point_divide(struct point *point, const struct point *baseline);
/* Keeps the rows that pass the filters. Several values for one column are alternatives. */
bool keep_where(struct rows *rows, const struct items *filters, kw_error *error);
/* Selects those of the panel's rows that `relative-to` names, and sets the column that it names. */
bool baseline_rows(const struct panel *panel, struct rows *rows, size_t *column);
/* Keeps the baseline's rows that have the workload of `row`, unless `named`, the column that
 * `relative-to` names, is the workload. */
void keep_workload(struct rows *baseline, size_t row, size_t named);
bool column_varies(const struct rows *rows, size_t column);
/* Keeps the rows that agree with `row` in the column. */
void rows_keep_like(struct rows *rows, size_t row, size_t column);

/* Returns a text such as "3 of 40 runs left out (2 crashed, 1 timeout)", which is empty if no run
 * failed. */
struct phrase failures_of(const struct rows *rows);
