/* Draws curves and scatter plots. Only runs with the same options, apart from the seed, are
 * averaged together. */
#include "analysis/report/no_effect.h"
#include "analysis/report/panel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Keeps only those baseline `rows` that can be compared with `row`: wherever their options vary,
 * they must match those of `row`. Rows from the same group of runs are preferred, but not required,
 * since a baseline may have a group to itself. */
static bool narrow(const struct panel *panel, struct rows *rows, size_t row, size_t named)
{
    const size_t group = table_find(panel->table, "group");
    struct series_list settings;
    keep_workload(rows, row, named);
    if (!rows_split_settings(&settings, rows, NO_COLUMN, panel->series, panel->series_count,
                             panel->error))
        return false;
    const struct series *found = NULL;
    size_t matches = 0;
    for (const struct series *at = settings.series; at < settings.series + settings.count; at++) {
        bool like = true;
        for (size_t i = 0; like && i < at->column_count; i++) {
            const size_t column = at->columns[i];
            const char *text = table_text(panel->table, row, column);
            like = column == named || column == group || !column_varies(rows, column) ||
                   cell_matches(panel->table, at->rows.index[0], column, *text ? text : "default");
        }
        if (!like)
            continue;
        found = at;
        matches++;
        if (cell_matches(panel->table, at->rows.index[0], group,
                         table_text(panel->table, row, group))) {
            matches = 1;
            break;
        }
    }
    rows->count = matches == 1 ? found->rows.count : 0;
    if (rows->count)
        memcpy(rows->index, found->rows.index, rows->count * sizeof *rows->index);
    series_release(&settings);
    return true;
}

/* Divides each point by the mean of its baseline, the runs that the figure's `relative-to` names. A
 * point with no baseline is dropped, and counted in `curve->blank`. */
static bool make_relative(const struct panel *panel, struct curve *curve)
{
    size_t kept = 0;
    for (size_t i = 0; i < curve->count; i++) {
        struct point point = curve->points[i], baseline;
        struct rows rows = {0};
        size_t named = 0;
        const bool sound = baseline_rows(panel, &rows, &named) &&
                           narrow(panel, &rows, point.row, named) &&
                           mean_of(&rows, panel->y, &baseline, panel->error);
        rows_release(&rows);
        if (!sound)
            return false;
        point_divide(&point, &baseline);
        if (isfinite(point.mean))
            curve->points[kept++] = point;
        else
            curve->blank += point.count;
    }
    curve->count = kept;
    return true;
}

static bool wants_knee(const struct panel *panel)
{
    const char *x = table_name(panel->table, panel->x), *y = table_name(panel->table, panel->y);
    if (panel->figure->knee != CHOICE_AUTO)
        return panel->figure->knee == CHOICE_YES;
    return (same_name(x, "extra") || same_name(x, "memory") || same_name(x, "max_memory")) &&
           !panel->figure->relative_to.count &&
           (same_name(y, "event_rate") || same_name(y, "speedup") ||
            same_name(y, "elapsed_seconds"));
}

/* Adds the rows to the chart as one line, and adds the number of runs drawn to `drawn`. */
static bool add_line(struct panel *panel, const struct rows *rows, const char *name,
                     enum stroke stroke, enum axis axis, size_t *drawn)
{
    struct curve curve;
    const bool level = stroke == STROKE_LEVEL;
    if (!curve_build(&curve, rows, level ? NO_COLUMN : panel->x, panel->y, level ? AXIS_ANY : axis,
                     panel->error))
        return false;
    bool sound = !panel->figure->relative_to.count || make_relative(panel, &curve);
    struct line *line = NULL;
    if (sound && curve.count)
        sound = (line = chart_add(&panel->chart, name, stroke, curve.count, panel->error)) != NULL;
    if (line) {
        line->count = curve.count;
        line->evidence = rows_evidence(rows);
        for (size_t i = 0; i < curve.count; i++) {
            line->points[i] = curve.points[i];
            *drawn += curve.points[i].count;
        }
        line->fitted = !level && axis == AXIS_NUMERIC && wants_knee(panel);
        sound = line->fitted ? panel_fit(panel, &line->knee, &curve)
                             : axis == AXIS_NUMERIC || place_categories(panel, line);
    }
    curve_release(&curve);
    return sound;
}

/* Runs that leave a numeric x unset, such as those with no memory limit, are drawn as a horizontal
 * line. */
static bool add_series(struct panel *panel, const struct rows *rows, const char *name,
                       enum axis axis, size_t *drawn)
{
    const size_t before = panel->chart.count;
    if (!add_line(panel, rows, name, panel_stroke(panel, axis == AXIS_NUMERIC), axis, drawn))
        return false;
    struct rows unset;
    if (axis == AXIS_ANY)
        return true;
    if (!rows_copy(&unset, rows, panel->error))
        return false;
    rows_keep(&unset, panel->x, (const char *[]){"default"}, 1);
    struct phrase label = phrase("%s", name);
    phrase_add(&label, ", ", phrase("%s not set", table_name(panel->table, panel->x)).text);
    const bool sound = add_line(panel, &unset, label.text, STROKE_LEVEL, axis, drawn);
    if (panel->chart.count == before + 2)
        panel->chart.lines[before + 1].style = panel->chart.lines[before].style;
    rows_release(&unset);
    return sound;
}

static enum axis axis_of(const struct panel *panel)
{
    bool numbers = false;
    for (size_t i = 0; i < panel->rows.count; i++) {
        double x = 0;
        kw_error ignored;
        if (!table_number(panel->table, panel->rows.index[i], panel->x, &x, &ignored) || isinf(x))
            return AXIS_ANY;
        numbers |= !isnan(x);
    }
    return numbers ? AXIS_NUMERIC : AXIS_ANY;
}

static void note_undrawn(const struct panel *panel, size_t drawn)
{
    size_t usable = 0;
    for (size_t i = 0; i < panel->rows.count; i++)
        usable += !row_failed(panel->table, panel->rows.index[i]);
    if (drawn < usable)
        page_add_note(panel->page,
                      phrase("%zu runs are not drawn, for want of a value%s.", usable - drawn,
                             panel->figure->relative_to.count ? " or a baseline" : "")
                          .text);
}

/* Adds a note to the page about each line on which the option on the x axis had no effect.
 * Consecutive lines with the same reason share a note. */
static void note_no_effect(const struct panel *panel, const struct series_list *list)
{
    const char *option = table_name(panel->table, panel->x);
    struct phrase reason = {{0}}, names = {{0}};
    for (size_t i = 0; i <= list->count; i++) {
        const struct rows *rows = i < list->count ? &list->series[i].rows : NULL;
        const struct phrase own = rows && column_varies(rows, panel->x)
                                      ? no_effect_reason(rows, option)
                                      : (struct phrase){{0}};
        if (rows && !*own.text)
            continue;
        if (*reason.text && strcmp(own.text, reason.text) != 0) {
            page_add_note(panel->page, phrase("'%s' had nothing to act on%s%s: %s", option,
                                              *names.text ? " with " : "",
                                              phrase_shorten(names.text, 100).text, reason.text)
                                           .text);
            names.text[0] = '\0';
        }
        reason = own;
        if (rows)
            phrase_add(&names, "; ", series_name(list, i).text);
    }
}

bool draw_curves(struct panel *panel)
{
    struct series_list list;
    if (!rows_split_settings(&list, &panel->rows, panel->x, panel->series, panel->series_count,
                             panel->error))
        return false;
    const enum axis axis = axis_of(panel);
    const size_t pictures = (list.count + CHART_STYLES - 1) / CHART_STYLES;
    size_t drawn = 0;
    bool sound = true;
    for (size_t i = 0; sound && i < list.count; i++) {
        sound =
            add_series(panel, &list.series[i].rows, line_name(panel, &list, i).text, axis, &drawn);
        const bool full = (i + 1) % ((list.count + pictures - 1) / pictures) == 0;
        if (sound && (full || i == list.count - 1))
            sound =
                (axis == AXIS_ANY || !panel->chart.count || add_paths(panel)) && panel_flush(panel);
    }
    note_undrawn(panel, drawn);
    note_no_effect(panel, &list);
    series_release(&list);
    return sound;
}

static int by_x(const void *one, const void *other)
{
    const double a = ((const struct point *)one)->x, b = ((const struct point *)other)->x;
    return (a > b) - (a < b);
}

/* Adds one point for each combination of options, at the mean x and mean y of its runs. */
static bool add_cloud(struct panel *panel, const struct rows *rows, const char *name, size_t *drawn)
{
    struct series_list settings;
    if (!rows_split_settings(&settings, rows, NO_COLUMN, NULL, 0, panel->error))
        return false;
    struct line *line =
        chart_add(&panel->chart, name, panel_stroke(panel, false), settings.count, panel->error);
    bool sound = line != NULL;
    if (line)
        line->evidence = rows_evidence(rows);
    for (size_t i = 0; sound && i < settings.count; i++) {
        struct point x, *point = &line->points[line->count];
        sound = mean_of(&settings.series[i].rows, panel->x, &x, panel->error) &&
                mean_of(&settings.series[i].rows, panel->y, point, panel->error);
        if (!sound || !x.count || !point->count)
            continue;
        point->x = x.mean;
        *drawn += point->count;
        line->count++;
    }
    if (line && line->count)
        qsort(line->points, line->count, sizeof *line->points, by_x);
    else if (line)
        free(panel->chart.lines[--panel->chart.count].points);
    series_release(&settings);
    return sound;
}

bool draw_scatter(struct panel *panel)
{
    const size_t group = table_find(panel->table, "group");
    const bool named = panel->series_count > 0;
    struct series_list list;
    if (!rows_split(&list, &panel->rows, named ? panel->series : &group,
                    named ? panel->series_count : group != NO_COLUMN, panel->error))
        return false;
    size_t drawn = 0;
    bool sound = true;
    for (size_t i = 0; sound && i < list.count; i++) {
        sound = add_cloud(panel, &list.series[i].rows, line_name(panel, &list, i).text, &drawn);
        if (sound && (panel->chart.count == CHART_STYLES || i == list.count - 1))
            sound = panel_flush(panel);
    }
    note_undrawn(panel, drawn);
    series_release(&list);
    return sound;
}
