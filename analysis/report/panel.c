#include "analysis/report/panel.h"

#include "analysis/report/picture.h"
#include "analysis/stats/asked.h"
#include "base/text/reject.h"
#include <math.h>
#include <string.h>

struct phrase cell_name(const struct table *table, size_t row, size_t column)
{
    const char *name = table_name(table, column), *text = table_text(table, row, column);
    const char *option = table_name(table, table_source(table, column));
    if (table_source(table, column) != column &&
        name_among(name + strlen(option) + 1, (const char *[]){POLICY_PART, ASKED_PART, NULL}))
        name = option;
    const bool speaks = same_name(name, "group") || same_name(name, "workload");
    return speaks ? phrase("%s", text) : phrase("%s = %s", name, *text ? text : "default");
}

struct phrase series_name(const struct series_list *list, size_t index)
{
    const struct series *series = &list->series[index];
    const struct table *table = series->rows.table;
    const size_t row = series->rows.index[0];
    struct phrase name = {{0}};
    for (size_t i = 0; i < series->column_count; i++) {
        const size_t column = series->columns[i];
        bool differs = false;
        for (size_t other = 0; other < list->count && !differs; other++)
            differs = strcmp(table_text(table, list->series[other].rows.index[0], column),
                             table_text(table, row, column)) != 0;
        if (differs)
            phrase_add(&name, ", ", cell_name(table, row, column).text);
    }
    return name;
}

struct phrase line_name(const struct panel *panel, const struct series_list *list, size_t index)
{
    const struct phrase name = series_name(list, index);
    if (panel->chart.evidence != EVIDENCE_MIXED)
        return name;
    return phrase("(%s) %s", evidence_name(rows_evidence(&list->series[index].rows)), name.text);
}

bool mean_of(const struct rows *rows, size_t column, struct point *point, kw_error *error)
{
    struct curve curve;
    *point = (struct point){.mean = NAN, .low = NAN, .high = NAN};
    if (!curve_build(&curve, rows, NO_COLUMN, column, AXIS_ANY, error))
        return false;
    if (curve.count)
        *point = curve.points[0];
    point->label = NULL;
    curve_release(&curve);
    return true;
}

void point_divide(struct point *point, const struct point *baseline)
{
    const double ratio = point->mean / baseline->mean;
    const double margin =
        point->row == baseline->row
            ? NAN
            : hypot(point->high - point->mean, ratio * (baseline->high - baseline->mean)) /
                  fabs(baseline->mean);
    point->mean = ratio;
    point->low = ratio - margin;
    point->high = ratio + margin;
    point->deviation /= fabs(baseline->mean);
}

void rows_keep_like(struct rows *rows, size_t row, size_t column)
{
    const char *text = table_text(rows->table, row, column);
    rows_keep(rows, column, (const char *[]){*text ? text : "default"}, 1);
}

bool column_varies(const struct rows *rows, size_t column)
{
    const char *first = rows->count ? table_text(rows->table, rows->index[0], column) : "";
    for (size_t i = 1; i < rows->count; i++)
        if (!cell_matches(rows->table, rows->index[i], column, first))
            return true;
    return false;
}

void keep_workload(struct rows *baseline, size_t row, size_t named)
{
    const size_t workload = table_find(baseline->table, "workload");
    if (workload != NO_COLUMN && workload != named)
        rows_keep_like(baseline, row, workload);
}

bool keep_where(struct rows *rows, const struct items *filters, kw_error *error)
{
    for (size_t i = 0; i < filters->count; i++) {
        const char *name = filters->item[i].name.text, *values[FIGURE_MAX_ITEMS];
        size_t column = 0, count = 0;
        if (!table_require(rows->table, name, &column, error))
            return false;
        for (size_t j = 0; j < filters->count; j++)
            if (same_name(filters->item[j].name.text, name))
                values[count++] = filters->item[j].value.text;
        if (same_name(name, "group"))
            rows_keep_groups(rows, values, count);
        else
            rows_keep(rows, column, values, count);
    }
    return true;
}

bool baseline_rows(const struct panel *panel, struct rows *rows, size_t *column)
{
    *column = table_find(panel->table, first_name(&panel->figure->relative_to, ""));
    return rows_copy(rows, &panel->rows, panel->error) &&
           keep_where(rows, &panel->figure->relative_to, panel->error);
}

struct phrase failures_of(const struct rows *rows)
{
    enum {
        MOST_STATUSES = 8
    };
    const size_t column = table_find(rows->table, "status");
    const char *statuses[MOST_STATUSES];
    size_t counts[MOST_STATUSES] = {0}, known = 0, failed = 0;
    for (size_t i = 0; i < rows->count; i++) {
        if (!row_failed(rows->table, rows->index[i]))
            continue;
        const char *status = table_text(rows->table, rows->index[i], column);
        size_t at = 0;
        while (at < known && strcmp(statuses[at], status) != 0)
            at++;
        failed++;
        if (at == MOST_STATUSES)
            continue;
        statuses[at] = status;
        counts[at]++;
        known += at == known;
    }
    struct phrase causes = {{0}};
    for (size_t i = 0; i < known; i++)
        phrase_add(&causes, ", ", phrase("%zu %s", counts[i], statuses[i]).text);
    return failed ? phrase("%zu of %zu runs left out (%s)", failed, rows->count, causes.text)
                  : causes;
}

bool panel_flush(struct panel *panel)
{
    const bool drawn = picture_add(panel->page, &panel->chart, 1, NULL);
    chart_clear(&panel->chart);
    return drawn;
}

enum stroke panel_stroke(const struct panel *panel, bool numeric)
{
    const enum choice join = panel->figure->join;
    return (join == CHOICE_AUTO ? numeric : join == CHOICE_YES) ? STROKE_JOINED : STROKE_MARKS;
}

bool place_categories(struct panel *panel, struct line *line)
{
    struct chart *chart = &panel->chart;
    for (struct point *point = line->points; point < line->points + line->count; point++) {
        size_t at = 0;
        while (at < chart->category_count && strcmp(chart->categories[at], point->label) != 0)
            at++;
        if (at == CHART_MAX_CATEGORIES)
            return reject(panel->error, "figure '%s': x has more than the limit of %d categories",
                          panel->figure->name.text, CHART_MAX_CATEGORIES);
        chart->categories[at] = point->label;
        chart->category_count += at == chart->category_count;
        point->x = (double)at;
    }
    return true;
}

bool panel_fit(const struct panel *panel, struct knee *knee, struct curve *curve)
{
    if (panel->figure->lowest != CHOICE_AUTO)
        curve->direction = panel->figure->lowest == CHOICE_YES ? LOWER_IS_BETTER : HIGHER_IS_BETTER;
    return knee_fit(knee, curve, panel->error);
}

bool find_columns(const struct panel *panel, const struct items *names, size_t *columns)
{
    for (size_t i = 0; i < names->count; i++)
        if (!table_require(panel->table, names->item[i].name.text, &columns[i], panel->error))
            return false;
    return true;
}
