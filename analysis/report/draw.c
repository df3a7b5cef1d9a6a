#include "analysis/report/draw.h"

#include <math.h>
#include <string.h>

static const struct kind {
    /* The columns that the axes show by default, or NULL where an axis does not come from
     * runs.csv. */
    const char *x, *y;
    bool (*draw)(struct panel *panel);
} kinds[] = {
    [FIGURE_CURVE] = {"extra", "event_rate", draw_curves},
    [FIGURE_PROFILE] = {"extra", "elapsed_seconds", draw_profiles},
    [FIGURE_RANKING] = {NULL, "event_rate", draw_ranking},
    [FIGURE_SCATTER] = {"mean_buffers", "event_rate", draw_scatter},
    [FIGURE_TIMELINE] = {NULL, NULL, draw_timelines},
    [FIGURE_TABLE] = {NULL, "event_rate", draw_ranking},
    [FIGURE_KNEES] = {"extra", "event_rate", draw_knees},
};

static bool find_axis(const struct panel *panel, const struct items *given, const char *otherwise,
                      size_t *column, struct quantity *quantity)
{
    *column = NO_COLUMN;
    if (!otherwise)
        return true;
    if (!table_require(panel->table, first_name(given, otherwise), column, panel->error))
        return false;
    *quantity = quantity_of(table_name(panel->table, *column));
    return true;
}

static struct phrase default_title(const struct panel *panel)
{
    struct phrase x = panel->figure->kind == FIGURE_KNEES
                          ? quantity_of(table_name(panel->table, panel->against)).name
                          : panel->chart.x.name;
    if (x.text[0] >= 'A' && x.text[0] <= 'Z' && x.text[1] >= 'a')
        x.text[0] = (char)(x.text[0] - 'A' + 'a');
    switch (panel->figure->kind) {
    case FIGURE_CURVE:
    case FIGURE_SCATTER:
        return phrase("%s against %s", panel->chart.y.name.text, x.text);
    case FIGURE_KNEES:
        return phrase("The knee against %s", x.text);
    case FIGURE_PROFILE:
        return phrase("Where the time goes, against %s", x.text);
    case FIGURE_TIMELINE:
        return phrase("A run over time");
    default:
        return phrase("%s, ranked", panel->chart.y.name.text);
    }
}

/* Describes the workload, PEs and machine of the panel's runs, leaving out any on which the runs
 * differ. */
static struct phrase setting_of(const struct panel *panel, const size_t *splits, size_t count)
{
    static const char *const telling[] = {"workload", "pes", "machine"};
    const struct rows *rows = &panel->rows;
    struct phrase text = {{0}};
    for (size_t i = 0; i < sizeof telling / sizeof *telling; i++) {
        const size_t column = table_find(panel->table, telling[i]);
        const char *first = table_text(panel->table, rows->index[0], column);
        bool shared = *first;
        for (size_t n = 0; n < count; n++)
            shared &= splits[n] != column;
        for (size_t n = 1; shared && n < rows->count; n++) {
            const char *other = table_text(panel->table, rows->index[n], column);
            shared =
                strcmp(first, other) == 0 || (!*other && row_failed(panel->table, rows->index[n]));
        }
        if (shared)
            phrase_add(&text, ", ", cell_name(panel->table, rows->index[0], column).text);
    }
    for (size_t n = 0; n < count; n++)
        phrase_add(&text, ", ", cell_name(panel->table, rows->index[0], splits[n]).text);
    for (size_t n = 0; n < panel->figure->where.count; n++) {
        const struct item *filter = &panel->figure->where.item[n];
        const size_t column = table_find(panel->table, filter->name.text);
        const struct phrase name = cell_name(panel->table, rows->index[0], column);
        bool shared = !strstr(text.text, name.text);
        for (size_t i = 0; shared && i < rows->count; i++)
            shared = cell_matches(panel->table, rows->index[i], column, filter->value.text);
        if (shared)
            phrase_add(&text, ", ", name.text);
    }
    return text;
}

/* Describes the bytes that the sequential run needs, since `--extra` counts from there. The need
 * differs between seeds and models, so the text may be a range. */
static struct phrase sequential_need(const struct rows *rows)
{
    const size_t column = table_find(rows->table, "sequential_bytes");
    double least = INFINITY, most = 0;
    for (size_t i = 0; i < rows->count; i++) {
        double bytes = NAN;
        if (table_number(rows->table, rows->index[i], column, &bytes, NULL)) {
            least = fmin(least, bytes);
            most = fmax(most, bytes);
        }
    }
    if (least > most)
        return (struct phrase){{0}};
    struct phrase need = phrase("M_seq = %s", size_text(least).text);
    if (strcmp(size_text(least).text, size_text(most).text) != 0)
        phrase_add(&need, " to ", size_text(most).text);
    return need;
}

static bool is_unfinished(const struct panel *panel)
{
    for (size_t i = 0; i < panel->rows.count; i++)
        if (*results_source_of(panel->page->results, panel->rows.index[i])->note)
            return true;
    return false;
}

static bool draw_panel(struct panel *panel, const size_t *splits, size_t count)
{
    struct page *page = panel->page;
    const struct phrase failures = failures_of(&panel->rows);
    panel->chart.evidence = rows_evidence(&panel->rows);
    panel->chart.subtitle = setting_of(panel, splits, count);
    phrase_add(&panel->chart.subtitle, " · ", failures.text);
    phrase_add(&panel->chart.subtitle, " · ", is_unfinished(panel) ? "unfinished sweep" : "");
    panel->chart.x = quantity_in(&panel->rows, panel->x);
    if (!panel->figure->relative_to.count)
        panel->chart.y = quantity_in(&panel->rows, panel->y);
    chart_apply_figure(&panel->chart, panel->figure);
    if (panel->chart.x.sized)
        phrase_add(&panel->chart.subtitle, " · ", sequential_need(&panel->rows).text);
    if (!require_one_unit(&panel->rows, panel->y, panel->error))
        return false;

    const size_t before = page->figure_pictures + page->figure_omitted;
    const bool drawn = kinds[panel->figure->kind].draw(panel);
    chart_clear(&panel->chart);
    if (drawn && page->figure_pictures + page->figure_omitted == before &&
        panel->figure->kind != FIGURE_TABLE) {
        struct phrase note = phrase("Nothing to draw");
        phrase_add(&note, ": ", panel->chart.subtitle.text);
        page_add_note(page, phrase("%s.", note.text).text);
    }
    return drawn;
}

/* Draws the virtual engine's modelled runs and the measured runs in separate pictures, unless the
 * figure asks for a series for each engine. */
static bool draw_by_evidence(struct panel *panel, const struct rows *rows, const size_t *splits,
                             size_t count)
{
    bool together = rows_evidence(rows) != EVIDENCE_MIXED;
    for (size_t i = 0; i < panel->series_count; i++)
        together |= panel->series[i] == table_find(panel->table, "engine");
    bool drawn = true;
    for (int modelled = 0; drawn && modelled <= !together; modelled++) {
        if (!rows_copy(&panel->rows, rows, panel->error))
            return false;
        panel->rows.count = 0;
        for (size_t i = 0; i < rows->count; i++) {
            const struct rows one = {rows->table, &rows->index[i], 1};
            if (together || (rows_evidence(&one) == EVIDENCE_MODELLED) == modelled)
                panel->rows.index[panel->rows.count++] = rows->index[i];
        }
        drawn = panel->rows.count == 0 || draw_panel(panel, splits, count);
        rows_release(&panel->rows);
    }
    return drawn;
}

/* Draws memory limits in buffers and limits in bytes in separate pictures, since they cannot share
 * an axis. Runs that leave x unset appear in both pictures. */
static bool draw_by_unit(struct panel *panel, const struct rows *rows, const size_t *splits,
                         size_t count)
{
    if (rows_unit(rows, panel->x) != UNIT_MIXED)
        return draw_by_evidence(panel, rows, splits, count);
    page_add_note(panel->page,
                  phrase("'%s' mixes counts of buffers with sizes, so each has its own picture.",
                         table_name(panel->table, panel->x))
                      .text);
    static const enum memory_unit left_out[] = {UNIT_BYTES, UNIT_BUFFERS};
    bool drawn = true;
    for (size_t n = 0; drawn && n < sizeof left_out / sizeof *left_out; n++) {
        struct rows part;
        if (!rows_copy(&part, rows, panel->error))
            return false;
        part.count = 0;
        for (size_t i = 0; i < rows->count; i++)
            if (cell_unit(rows->table, rows->index[i], panel->x) != left_out[n])
                part.index[part.count++] = rows->index[i];
        drawn = draw_by_evidence(panel, &part, splits, count);
        rows_release(&part);
    }
    return drawn;
}

static bool select_rows(const struct panel *panel, struct rows *rows)
{
    const struct items *runs = &panel->figure->runs;
    const char *groups[FIGURE_MAX_ITEMS];
    for (size_t i = 0; i < runs->count; i++)
        groups[i] = runs->item[i].name.text;
    if (!rows_all(rows, panel->table, panel->error))
        return false;
    if (runs->count)
        rows_keep_groups(rows, groups, runs->count);
    return keep_where(rows, &panel->figure->where, panel->error);
}

bool draw_figure(struct page *page, const struct figure *figure, const struct table *table)
{
    struct panel panel = {page, figure, table, page->error, .series_count = figure->series.count};
    const struct kind *kind = &kinds[figure->kind];
    size_t splits[FIGURE_MAX_ITEMS];
    const bool knees = figure->kind == FIGURE_KNEES;
    if ((knees && !find_columns(&panel, &figure->x, &panel.against)) ||
        !find_axis(&panel, knees ? &figure->along : &figure->x, kind->x, &panel.x,
                   &panel.chart.x) ||
        !find_axis(&panel, &figure->y, kind->y, &panel.y, &panel.chart.y) ||
        !find_columns(&panel, &figure->series, panel.series) ||
        !find_columns(&panel, &figure->panels, splits))
        return false;
    panel.chart.title = figure->title ? phrase("%s", figure->title) : default_title(&panel);
    panel.chart.log_x = figure->log_x;
    if (figure->relative_to.count) {
        const struct item *baseline = figure->relative_to.item;
        panel.chart.y.sized = false;
        phrase_add(&panel.chart.y.column, "_", "ratio");
        panel.chart.y.unit =
            same_name(baseline->name.text, "group")
                ? phrase("× that of %s", baseline->value.text)
                : phrase("× that of %s = %s", baseline->name.text, baseline->value.text);
    }
    page_begin_figure(page, figure->name.text,
                      figure->title ? figure->title : panel.chart.title.text, figure->caption);

    struct rows rows = {0};
    struct series_list panels = {0};
    bool drawn = select_rows(&panel, &rows) &&
                 rows_split(&panels, &rows, splits, figure->panels.count, page->error);
    for (size_t i = 0; drawn && i < panels.count; i++)
        drawn = draw_by_unit(&panel, &panels.series[i].rows, splits, figure->panels.count);
    if (rows.count == 0)
        page_add_note(page, "Nothing to draw: no run matches this figure's 'runs' and 'where'.");
    page_end_figure(page);
    series_release(&panels);
    rows_release(&rows);
    return drawn;
}
