/* Draws what `--trace` files record: timelines, and paths, which show how a run moved across
 * another chart over time. */
#include "analysis/report/panel.h"

#include "analysis/report/picture.h"
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_POINTS = 1200, /* The most points in a line, which is about two to a pixel. */

    MOST_PATHS = 2,
    /* A run's path is drawn in one of the last two line styles, which are black and grey. */
    PATH_STYLE = CHART_STYLES - MOST_PATHS
};

static const char *const usual_strips[] = {"event_rate", "buffers", "headroom", "salvage",
                                           "efficiency"};

static size_t stride_of(const struct table *trace)
{
    return table_rows(trace) / MOST_POINTS + 1;
}

static bool add_trace(struct chart *chart, const struct table *trace, const char *x, const char *y,
                      const char *label, enum stroke stroke, kw_error *error)
{
    size_t across = 0, up = 0;
    if (!table_require(trace, x, &across, error) || !table_require(trace, y, &up, error))
        return false;
    struct line *line = chart_add(chart, label, stroke, MOST_POINTS, error);
    const size_t rows = table_rows(trace), stride = stride_of(trace);
    for (size_t row = (rows + stride - 1) % stride; line && row < rows; row += stride) {
        struct point point = {.count = 1, .low = NAN, .high = NAN};
        if (!table_number(trace, row, across, &point.x, error) ||
            !table_number(trace, row, up, &point.mean, error))
            return false;
        if (isfinite(point.x) && isfinite(point.mean))
            line->points[line->count++] = point;
    }
    return line != NULL;
}

static double highest(const struct line *line)
{
    double most = 0;
    for (size_t i = 0; i < line->count; i++)
        most = fmax(most, line->points[i].mean);
    return most;
}

/* Adds the lines of one of a timeline's stacked plots. A plot of memory in use also shows the
 * events pending at GVT ("present") and the limit, unless the limit is far above the use. */
static bool add_strip(struct chart *chart, const struct table *trace, const char *x, const char *y,
                      kw_error *error)
{
    chart->x = quantity_in_trace(x);
    chart->y = quantity_in_trace(y);
    if (!add_trace(chart, trace, x, y, "in use", STROKE_TRACE, error))
        return false;
    const bool bytes = same_name(y, "bytes");
    if (!bytes && !same_name(y, "buffers"))
        return true;
    if ((!bytes && !add_trace(chart, trace, x, "present", "present", STROKE_TRACE, error)) ||
        !add_trace(chart, trace, x, bytes ? "limit_bytes" : "limit", "limit", STROKE_TRACE, error))
        return false;
    const struct line *limit = &chart->lines[chart->count - 1];
    if (limit->count == 0 || highest(limit) > 20 * highest(&chart->lines[0]))
        free(chart->lines[--chart->count].points);
    return true;
}

static bool has_limit_in_bytes(const struct table *trace)
{
    return table_rows(trace) > 0 && *table_text(trace, 0, table_find(trace, "limit_bytes"));
}

/* Returns the column that a timeline's plot number `index` shows by default. Memory is shown in
 * bytes only under a fixed limit in bytes, since the adaptive controller works in buffers. */
static const char *usual_strip(const struct table *trace, size_t index)
{
    const bool bytes =
        has_limit_in_bytes(trace) && !*table_text(trace, 0, table_find(trace, "decision"));
    return bytes && same_name(usual_strips[index], "buffers") ? "bytes" : usual_strips[index];
}

/* Reads a trace file. A missing file gets a note on the page, and leaves `trace` NULL. A damaged
 * file is a failure. */
static bool read_trace(struct page *page, const char *folder, const char *file,
                       struct table **trace)
{
    char *path = NULL;
    *trace = NULL;
    if (asprintf(&path, "%s/%s", *file == '/' ? "" : folder, file) < 0)
        return page_fault(page, "read", file);
    const bool missing = access(path, F_OK) != 0;
    if (missing)
        page_add_note(page, phrase("The trace %s is missing.", file).text);
    else
        *trace = table_read(path, &(struct table_hints){.decimal = DECIMAL_POINT}, page->error);
    free(path);
    return missing || *trace;
}

bool draw_trace(struct page *page, const struct figure *figure, const struct chart *chart,
                const char *folder, const char *file)
{
    struct table *trace = NULL;
    if (!read_trace(page, folder, file, &trace))
        return false;
    if (!trace || table_rows(trace) == 0) {
        table_free(trace);
        return true;
    }
    const bool chosen = figure && figure->y.count;
    const size_t count = chosen ? figure->y.count : sizeof usual_strips / sizeof *usual_strips;
    const bool modelled = cell_matches(trace, 0, table_find(trace, "modelled"), "true");
    struct chart strips[FIGURE_MAX_STRIPS];
    bool sound = true;
    for (size_t i = 0; i < count; i++) {
        strips[i] = (struct chart){chart->title, chart->subtitle, .log_x = CHOICE_NO,
                                   .evidence = modelled ? EVIDENCE_MODELLED : EVIDENCE_MEASURED};
        if (stride_of(trace) > 1)
            phrase_add(&strips[i].subtitle, " · ",
                       phrase("one epoch in %zu", stride_of(trace)).text);
        sound =
            sound &&
            add_strip(&strips[i], trace, figure ? first_name(&figure->x, "seconds") : "seconds",
                      chosen ? figure->y.item[i].name.text : usual_strip(trace, i), page->error);
        if (figure)
            chart_apply_figure(&strips[i], figure);
    }
    sound = sound && picture_add(page, strips, count, NULL);
    for (size_t i = 0; i < count; i++)
        chart_clear(&strips[i]);
    table_free(trace);
    return sound;
}

/* Returns the first row that has a trace and did not fail, or SIZE_MAX. */
static size_t traced_row(const struct rows *rows)
{
    const size_t column = table_find(rows->table, "trace");
    for (size_t i = 0; i < rows->count; i++)
        if (*table_text(rows->table, rows->index[i], column) &&
            !row_failed(rows->table, rows->index[i]))
            return rows->index[i];
    return SIZE_MAX;
}

static const char *cell(const struct panel *panel, size_t row, const char *column)
{
    return table_text(panel->table, row, table_find(panel->table, column));
}

static const char *folder_of(const struct panel *panel, size_t row)
{
    return results_source_of(panel->page->results, row)->folder;
}

bool draw_timelines(struct panel *panel)
{
    struct series_list list;
    if (!rows_split_settings(&list, &panel->rows, NO_COLUMN, panel->series, panel->series_count,
                             panel->error))
        return false;
    bool sound = true;
    for (size_t i = 0; sound && i < list.count; i++) {
        const size_t row = traced_row(&list.series[i].rows), before = panel->page->picture_count;
        if (row == SIZE_MAX)
            continue;
        struct chart chart = {.title = panel->chart.title, .subtitle = series_name(&list, i)};
        phrase_add(&chart.subtitle, " · ", panel->chart.subtitle.text);
        sound = draw_trace(panel->page, panel->figure, &chart, folder_of(panel, row),
                           cell(panel, row, "trace"));
        if (panel->page->picture_count > before && *cell(panel, row, "command"))
            page_add_command(panel->page, "The run shown:", cell(panel, row, "command"));
    }
    series_release(&list);
    return sound;
}

/* Selects the runs whose traces are drawn over this panel. They come from the groups that the
 * figure's `path` key names. */
static bool path_rows(const struct panel *panel, struct rows *rows)
{
    const struct figure *figure = panel->figure;
    const char *groups[FIGURE_MAX_ITEMS];
    for (size_t i = 0; i < figure->path.count; i++)
        groups[i] = figure->path.item[i].name.text;
    if (!rows_all(rows, panel->table, panel->error))
        return false;
    rows_keep_groups(rows, groups, figure->path.count);
    for (size_t i = 0; i < figure->panels.count; i++) {
        const size_t column = table_find(panel->table, figure->panels.item[i].name.text);
        if (column != table_find(panel->table, "group"))
            rows_keep_like(rows, panel->rows.index[0], column);
    }
    /* A traced run must match the panel's workload and number of PEs, or it could not be compared
     * with the curve. */
    static const char *const shared[] = {"workload", "pes"};
    for (size_t i = 0; i < sizeof shared / sizeof *shared; i++) {
        const size_t column = table_find(panel->table, shared[i]);
        if (column != NO_COLUMN && !column_varies(&panel->rows, column))
            rows_keep_like(rows, panel->rows.index[0], column);
    }
    return true;
}

/* Adds a line that shows how a traced run moved across the chart. On an axis of bytes, its x is the
 * run's memory limit, less the sequential run's need if the axis is `extra`. */
static bool add_path(struct panel *panel, const struct table *trace, const char *label)
{
    const char *x = table_name(panel->table, panel->x), *y = table_name(panel->table, panel->y);
    const bool extra = same_name(x, "extra");
    if (!panel->chart.x.sized)
        return add_trace(&panel->chart, trace,
                         extra                     ? "headroom"
                         : same_name(x, "salvage") ? x
                                                   : "limit",
                         y, label, STROKE_PATH, panel->error);
    struct point need = {.count = 0};
    if ((extra && !mean_of(&panel->rows, table_find(panel->table, "sequential_bytes"), &need,
                           panel->error)) ||
        !add_trace(&panel->chart, trace, "limit_bytes", y, label, STROKE_PATH, panel->error))
        return false;
    struct line *line = &panel->chart.lines[panel->chart.count - 1];
    for (size_t i = 0; need.count && i < line->count; i++)
        line->points[i].x = fmax(0, line->points[i].x - need.mean);
    return true;
}

bool add_paths(struct panel *panel)
{
    if (panel->figure->path.count == 0)
        return true;
    struct rows rows = {0};
    struct series_list list = {0};
    bool sound = path_rows(panel, &rows) &&
                 rows_split_settings(&list, &rows, NO_COLUMN, NULL, 0, panel->error);
    size_t added = 0;
    for (size_t i = 0; sound && i < list.count && added < MOST_PATHS; i++) {
        const size_t row = traced_row(&list.series[i].rows);
        struct table *trace = NULL;
        if (row == SIZE_MAX || rows_evidence(&list.series[i].rows) != panel->chart.evidence)
            continue;
        const struct phrase name = series_name(&list, i);
        sound = read_trace(panel->page, folder_of(panel, row), cell(panel, row, "trace"), &trace);
        const bool fits = trace && (!panel->chart.x.sized || has_limit_in_bytes(trace));
        if (fits)
            sound = add_path(
                panel, trace,
                phrase("path of one run: %s", *name.text ? name.text : cell(panel, row, "group"))
                    .text);
        if (fits && sound)
            panel->chart.lines[panel->chart.count - 1].style = PATH_STYLE + added++;
        table_free(trace);
    }
    if (sound && added == 0)
        page_add_note(panel->page, "No traced run gives a path for the next picture.");
    series_release(&list);
    rows_release(&rows);
    return sound;
}
