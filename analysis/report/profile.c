/* Draws Das and Fujimoto's time profile: bars that split a typical PE's time into events, waiting,
 * Time Warp overhead and memory management. */
#include "analysis/report/panel.h"
#include "base/text/columns.h"

#include "base/text/reject.h"
#include <math.h>

/* The parts of a bar, from the bottom up. */
static const enum column_id parts[] = {COLUMN_TIME_EVENT, COLUMN_TIME_WAIT, COLUMN_TIME_TIMEWARP,
                                       COLUMN_TIME_MEMORY};

enum {
    PARTS = sizeof parts / sizeof *parts
};

/* Finds the mean seconds of each part of a bar, over the runs at one x. Runs that did not record
 * where their time went are dropped from `rows`, so `total` leaves them out too. */
static bool measure(const struct panel *panel, struct rows *rows, double seconds[PARTS],
                    struct point *total)
{
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++) {
        const size_t row = rows->index[i];
        double elapsed = 0, shares[PARTS], sum = 0;
        if (!table_number(panel->table, row, panel->y, &elapsed, panel->error))
            return false;
        for (size_t part = 0; part < PARTS; part++) {
            size_t column = 0;
            if (!table_require(panel->table, column_name(parts[part]), &column, panel->error) ||
                !table_number(panel->table, row, column, &shares[part], panel->error))
                return false;
            sum += shares[part];
        }
        if (!isfinite(sum * elapsed))
            continue;
        rows->index[kept++] = row;
        for (size_t part = 0; part < PARTS; part++)
            seconds[part] += shares[part] * elapsed;
    }
    rows->count = kept;
    for (size_t part = 0; kept && part < PARTS; part++)
        seconds[part] /= (double)kept;
    return mean_of(rows, panel->y, total, panel->error);
}

static bool add_bar(struct panel *panel, const struct rows *series, const struct point *at)
{
    struct chart *chart = &panel->chart;
    struct rows rows;
    struct point total;
    double seconds[PARTS] = {0};
    if (!rows_copy(&rows, series, panel->error))
        return false;
    rows_keep_like(&rows, at->row, panel->x);
    rows_drop_failed(&rows);
    const bool sound = measure(panel, &rows, seconds, &total);
    rows_release(&rows);
    if (!sound || total.count == 0)
        return sound;
    if (chart->category_count == CHART_MAX_CATEGORIES)
        return reject(panel->error,
                      "figure '%s': more than the limit of %d bars; choose with 'where'",
                      panel->figure->name.text, CHART_MAX_CATEGORIES);
    total.x = (double)chart->category_count;
    chart->categories[chart->category_count++] = at->label;
    for (size_t i = 0; i <= PARTS; i++) {
        struct point *point = &chart->lines[i].points[chart->lines[i].count++];
        *point = total;
        if (i < PARTS) {
            point->mean = seconds[i];
            point->low = point->high = NAN;
        }
    }
    return true;
}

static bool draw_profile(struct panel *panel, const struct rows *rows)
{
    struct curve curve;
    if (!curve_build(&curve, rows, panel->x, panel->y, AXIS_ANY, panel->error))
        return false;
    bool sound = true;
    for (size_t i = 0; sound && i <= PARTS; i++)
        sound =
            chart_add(&panel->chart, i < PARTS ? column_table[parts[i]].title : "Total",
                      i < PARTS ? STROKE_LAYER : STROKE_TOTAL, curve.count, panel->error) != NULL;
    /* A run that leaves x unset has no memory limit, and so the most memory. Its bar comes last. */
    for (int unset = 0; unset <= 1; unset++)
        for (size_t i = 0; sound && i < curve.count; i++)
            if ((*table_text(panel->table, curve.points[i].row, panel->x) == '\0') == unset)
                sound = add_bar(panel, rows, &curve.points[i]);
    curve_release(&curve);
    if (panel->chart.category_count == 0)
        chart_clear(&panel->chart);
    return sound && panel_flush(panel);
}

bool draw_profiles(struct panel *panel)
{
    struct series_list list;
    if (!rows_split_settings(&list, &panel->rows, panel->x, panel->series, panel->series_count,
                             panel->error))
        return false;
    const struct phrase subtitle = panel->chart.subtitle;
    bool sound = true;
    for (size_t i = 0; sound && i < list.count; i++) {
        panel->chart.evidence = rows_evidence(&list.series[i].rows);
        panel->chart.subtitle = series_name(&list, i);
        phrase_add(&panel->chart.subtitle, " · ", subtitle.text);
        sound = draw_profile(panel, &list.series[i].rows);
    }
    series_release(&list);
    return sound;
}
