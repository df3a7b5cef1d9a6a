/* A panel is the part of a figure that shows one set of rows. This header also has the helpers that
 * the kinds of figure share. */
#pragma once

#include "analysis/report/page.h"

struct panel {
    struct page *page;
    const struct figure *figure;
    const struct table *table;
    kw_error *error;
    struct rows rows; /* The runs to draw, including failed ones. There is at least one. */
    size_t x, y;      /* The axes' columns. One that this kind of figure lacks is NO_COLUMN. */
    /* A figure of knees fits curves along column `x`, and plots their knees against this column. */
    size_t against;
    size_t series[FIGURE_MAX_ITEMS], series_count;
    /* The chart keeps its titles and axes, but its lines are cleared after each picture. */
    struct chart chart;
};

bool draw_curves(struct panel *panel);
bool draw_knees(struct panel *panel);
bool draw_scatter(struct panel *panel);
bool draw_profiles(struct panel *panel);
bool draw_ranking(struct panel *panel); /* This function draws tables as well as rankings. */
bool draw_timelines(struct panel *panel);

/* For each traced run in the groups that the figure's `path` key names, adds a line that shows how
 * the run moved across the chart over time. */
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
/* Sets the x of each of the line's points to the index of its label among the chart's
 * categories. */
bool place_categories(struct panel *panel, struct line *line);
/* Fits a knee to the curve. If the figure says whether lower or higher is better, that overrides
 * the curve's own direction. */
bool panel_fit(const struct panel *panel, struct knee *knee, struct curve *curve);

/* Names a series by the columns in which it differs from the rest of the list. */
struct phrase series_name(const struct series_list *list, size_t index);
/* Names a cell, as in "pes = 8". */
struct phrase cell_name(const struct table *table, size_t row, size_t column);
/* Works as `series_name` does, and adds "modelled" or "measured" if the chart mixes both. */
struct phrase line_name(const struct panel *panel, const struct series_list *list, size_t index);

/* Sets `point` to the mean of a column over the runs that did not fail. `point->count` is 0 if
 * there are none. */
bool mean_of(const struct rows *rows, size_t column, struct point *point, kw_error *error);
/* Divides a point by a baseline point. The result's relative error is the root of the sum of the
 * squares of theirs. */
void point_divide(struct point *point, const struct point *baseline);
/* Keeps the rows that pass the filters. Several values for one column are alternatives. */
bool keep_where(struct rows *rows, const struct items *filters, kw_error *error);
/* Sets `rows` to the baseline, which is the panel's rows that match the figure's `relative-to`
 * filter. Sets `column` to the column that the filter tests. */
bool baseline_rows(const struct panel *panel, struct rows *rows, size_t *column);
/* Keeps the baseline rows that have the same workload as `row`. It does nothing if `named`, the
 * column that selects the baseline, is itself the workload. */
void keep_workload(struct rows *baseline, size_t row, size_t named);
bool column_varies(const struct rows *rows, size_t column);
/* Keeps the rows that agree with `row` in the column. */
void rows_keep_like(struct rows *rows, size_t row, size_t column);

/* Returns a text such as "3 of 40 runs left out (2 crashed, 1 timeout)", which is empty if no run
 * failed. */
struct phrase failures_of(const struct rows *rows);
