/* One panel of a figure: its rows, and what the kinds of figure share. */
#pragma once

#include "analysis/report/page.h"

struct panel {
    struct page *page;
    const struct figure *figure;
    const struct table *table;
    kw_error *error;
    struct rows rows; /* failed runs too; never empty */
    size_t x, y;      /* NO_COLUMN where the kind has none */
    size_t against;   /* the x axis of a figure of knees, whose curves have the x above */
    size_t series[FIGURE_MAX_ITEMS], series_count;
    struct chart chart; /* with titles and axes, and no lines between pictures */
};

bool draw_curves(struct panel *panel);
bool draw_knees(struct panel *panel);
bool draw_scatter(struct panel *panel);
bool draw_profiles(struct panel *panel);
bool draw_ranking(struct panel *panel); /* or a table */
bool draw_timelines(struct panel *panel);

/* Adds the path of each traced run in the figure's `path` groups to the chart. */
bool add_paths(struct panel *panel);
/* `chart` gives the titles, and `figure`, which may be NULL, the columns. */
bool draw_trace(struct page *page, const struct figure *figure, const struct chart *chart,
                const char *folder, const char *file);

bool find_columns(const struct panel *panel, const struct items *names, size_t *columns);

/* Draws the chart, if it has lines, and clears it. */
bool panel_flush(struct panel *panel);
/* Joined, unless the figure or the axis says otherwise. */
enum stroke panel_stroke(const struct panel *panel, bool numeric);
/* Gives each of the line's points the place of its label among the chart's categories. */
bool place_categories(struct panel *panel, struct line *line);
/* In the direction that the figure asks for. */
bool panel_fit(const struct panel *panel, struct knee *knee, struct curve *curve);

/* Names a series by the columns in which it differs from the rest of the list. */
struct phrase series_name(const struct series_list *list, size_t index);
/* As in "pes = 8". */
struct phrase cell_name(const struct table *table, size_t row, size_t column);
/* The same as `series_name`, and says whether it is modelled if the chart mixes both kinds. */
struct phrase line_name(const struct panel *panel, const struct series_list *list, size_t index);

/* The mean of a column over the rows that did not fail; `count` is 0 if there are none. */
bool mean_of(const struct rows *rows, size_t column, struct point *point, kw_error *error);
/* Divides by a baseline. Their relative errors add in quadrature. */
void point_divide(struct point *point, const struct point *baseline);
/* Values for one column are alternatives. */
bool keep_where(struct rows *rows, const struct items *filters, kw_error *error);
/* The panel's rows that `relative-to` names. */
bool baseline_rows(const struct panel *panel, struct rows *rows, size_t *column);
/* A baseline is of the same workload as `row`, unless that is the column it was `named` by. */
void keep_workload(struct rows *baseline, size_t row, size_t named);
bool column_varies(const struct rows *rows, size_t column);
/* Keeps the rows that agree with `row` in the column. */
void rows_keep_like(struct rows *rows, size_t row, size_t column);

/* As in "3 of 40 runs left out (2 crashed, 1 timeout)"; empty if none failed. */
struct phrase failures_of(const struct rows *rows);
