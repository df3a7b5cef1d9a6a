/* Plots the knee against a swept option. Each point is the knee of a whole curve. */
#include "analysis/report/panel.h"

#include "analysis/stats/settings.h"
#include "base/text/reject.h"
#include <math.h>
#include <stdlib.h>

/* Sets `marked` for each column that would split the rows into separate lines in an ordinary plot
 * against `panel->against`. */
static bool mark_settings(const struct panel *panel, bool *marked)
{
    const struct table *table = panel->table;
    struct series_list list;
    if (!rows_split_settings(&list, &panel->rows, panel->against, panel->series,
                             panel->series_count, panel->error))
        return false;
    for (const struct series *at = list.series; at < list.series + list.count; at++)
        for (size_t i = 0; i < at->column_count; i++)
            marked[at->columns[i]] = true;
    series_release(&list);
    /* If the curves run along a parameter of a policy, the policy's other parameters are marked
     * too. */
    const size_t policy = table_source(table, panel->x);
    for (size_t part = table_columns(table); part < table_all_columns(table); part++)
        marked[part] |= marked[policy] && table_source(table, part) == policy;
    marked[panel->against] = false;
    return true;
}

/* Splits the rows into lines, by the options that stay the same within each curve. */
static bool split_lines(const struct panel *panel, struct series_list *lines)
{
    bool marked[TABLE_MAX_COLUMNS] = {false};
    struct series_list curves;
    if (!mark_settings(panel, marked) ||
        !rows_split_settings(&curves, &panel->rows, panel->x, &panel->against, 1, panel->error))
        return false;
    struct setting_columns columns = {.count = 0};
    for (size_t i = 0; i < panel->series_count; i++)
        settings_add(&columns, panel->series[i]);
    for (size_t column = 0; column < TABLE_MAX_COLUMNS; column++) {
        for (size_t i = 0; marked[column] && i < curves.count; i++)
            marked[column] = !column_varies(&curves.series[i].rows, column);
        if (marked[column])
            settings_add(&columns, column);
    }
    series_release(&curves);
    return rows_split(lines, &panel->rows, columns.at, columns.count, panel->error);
}

static bool fit_point(const struct panel *panel, const struct rows *rows, struct point *point,
                      enum knee_finding *finding, bool *climbs)
{
    struct curve curve;
    struct knee knee;
    if (!curve_build(&curve, rows, panel->x, panel->y, AXIS_NUMERIC, panel->error))
        return false;
    const bool sound = panel_fit(panel, &knee, &curve);
    for (size_t i = 0; i < curve.count; i++)
        point->count += curve.points[i].count;
    curve_release(&curve);
    if (!sound)
        return false;
    *finding = knee.finding;
    *climbs = knee.climbs;
    point->mean = knee.x;
    point->low = knee.low;
    point->high = knee.high;
    return true;
}

static int by_x(const void *one, const void *other, void *user)
{
    const struct panel *panel = user;
    double x[2] = {NAN, NAN};
    const struct series *const curves[] = {one, other};
    for (size_t i = 0; i < 2; i++)
        table_number(panel->table, *curves[i]->rows.index, panel->against, &x[i], NULL);
    return (x[0] > x[1]) - (x[0] < x[1]);
}

static bool add_points(struct panel *panel, struct line *line, const struct series_list *curves,
                       bool numeric)
{
    struct phrase missing = {{0}}, unsettled = {{0}};
    for (const struct series *at = curves->series; at < curves->series + curves->count; at++) {
        const size_t row = *at->rows.index;
        const char *label = table_text(panel->table, row, panel->against);
        struct point *point = &line->points[line->count];
        enum knee_finding *finding = &line->findings[line->count++];
        bool climbs = false;
        *point = (struct point){.label = *label ? label : "default", .row = row};
        if ((numeric &&
             !table_number(panel->table, row, panel->against, &point->x, panel->error)) ||
            !fit_point(panel, &at->rows, point, finding, &climbs))
            return false;
        if (climbs && *finding == KNEE_FOUND)
            phrase_add(&unsettled, ", ", cell_name(panel->table, row, panel->against).text);
        if (*finding != KNEE_FOUND)
            phrase_add(&missing, ", ",
                       phrase("%s (%s)", cell_name(panel->table, row, panel->against).text,
                              knee_finding_name(*finding))
                           .text);
    }
    const struct phrase whose = phrase("%s%s", *line->label.text ? " for " : "", line->label.text);
    if (*missing.text)
        page_add_note(panel->page, phrase("No knee%s at %s.", whose.text, missing.text).text);
    if (*unsettled.text)
        page_add_note(panel->page, phrase("The curve%s is still improving at its end at %s, so a "
                                          "wider sweep may move the knee.",
                                          whose.text, unsettled.text)
                                       .text);
    return numeric || place_categories(panel, line);
}

static bool add_knees(struct panel *panel, const struct rows *rows, const char *name, bool numeric)
{
    struct series_list curves;
    if (!rows_split_settings(&curves, rows, panel->x, &panel->against, 1, panel->error))
        return false;
    if (numeric)
        qsort_r(curves.series, curves.count, sizeof *curves.series, by_x, panel);
    struct line *line =
        chart_add(&panel->chart, name, panel_stroke(panel, numeric), curves.count, panel->error);
    bool sound = line != NULL;
    if (line) {
        line->evidence = rows_evidence(rows);
        line->findings = calloc(curves.count + 1, sizeof *line->findings);
        sound = line->findings ? add_points(panel, line, &curves, numeric)
                               : reject(panel->error, "no memory for a figure");
    }
    series_release(&curves);
    return sound;
}

/* Returns whether the axis that the knees are plotted against can be numeric. If any run leaves
 * that option unset, all its values are shown as categories instead. */
static bool is_numeric(const struct panel *panel)
{
    for (size_t i = 0; i < panel->rows.count; i++) {
        double x = NAN;
        if (!table_number(panel->table, panel->rows.index[i], panel->against, &x, NULL) ||
            !isfinite(x))
            return false;
    }
    return rows_unit(&panel->rows, panel->against) != UNIT_MIXED;
}

static void name_axes(struct panel *panel)
{
    struct chart *chart = &panel->chart;
    phrase_add(&chart->subtitle, " · ",
               phrase("knees of %s against %s", chart->y.column.text, chart->x.column.text).text);
    chart->y = chart->x;
    chart->y.name = same_name(chart->x.column.text, "extra")
                        ? phrase("Extra memory at the knee")
                        : phrase("%s at the knee", chart->x.name.text);
    chart->y.column = phrase("knee");
    chart->x = quantity_in(&panel->rows, panel->against);
    chart_apply_figure(chart, panel->figure);
}

bool draw_knees(struct panel *panel)
{
    const bool numeric = is_numeric(panel);
    struct series_list lines;
    if (!split_lines(panel, &lines))
        return false;
    name_axes(panel);
    bool sound = true;
    for (size_t i = 0; sound && i < lines.count; i++) {
        sound = add_knees(panel, &lines.series[i].rows, line_name(panel, &lines, i).text, numeric);
        if (sound && (panel->chart.count == CHART_STYLES || i == lines.count - 1))
            sound = panel_flush(panel);
    }
    series_release(&lines);
    return sound;
}
