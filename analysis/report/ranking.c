/* Draws rankings and tables. Each series is shown with the combination of its other options that
 * did best. */
#include "analysis/report/markup.h"
#include "analysis/report/numbers.h"
#include "analysis/report/panel.h"
#include "analysis/report/picture.h"

#include "base/text/reject.h"
#include <math.h>
#include <stdlib.h>

struct entry {
    struct phrase name, setting;
    struct point best; /* The best mean. Its `count` is 0 if no run gave a value. */
    struct rows rows;  /* The runs of the combination of options that did best. */
    size_t tried, order;
    double merit; /* The key for sorting, where higher is better. */
};

static double direction(const struct panel *panel)
{
    const enum choice lowest = panel->figure->lowest;
    return (lowest == CHOICE_AUTO ? panel->chart.y.cost : lowest == CHOICE_YES) ? -1 : 1;
}

static bool find_best(const struct panel *panel, const struct rows *rows, struct entry *entry)
{
    struct series_list settings;
    if (!rows_split_settings(&settings, rows, NO_COLUMN, NULL, 0, panel->error))
        return false;
    entry->best = (struct point){.mean = NAN, .low = NAN, .high = NAN};
    entry->tried = settings.count;
    size_t winner = 0;
    bool sound = true;
    for (size_t i = 0; sound && i < settings.count; i++) {
        struct point point;
        sound = mean_of(&settings.series[i].rows, panel->y, &point, panel->error);
        if (sound && point.count &&
            (!entry->best.count || (point.mean - entry->best.mean) * direction(panel) > 0)) {
            entry->best = point;
            winner = i;
        }
    }
    entry->rows.table = panel->table;
    if (sound && entry->best.count) {
        entry->setting = series_name(&settings, winner);
        sound = rows_copy(&entry->rows, &settings.series[winner].rows, panel->error);
    }
    series_release(&settings);
    return sound;
}

/* Divides the entry's result by the best result of its baseline, the runs that `relative-to` names.
 * Where baseline runs differ in a column that defines the series, only those that match the series
 * count. */
static bool make_relative(const struct panel *panel, const struct series *series,
                          struct entry *entry)
{
    struct rows rows = {0};
    struct entry baseline = {0};
    size_t named = 0;
    bool sound = baseline_rows(panel, &rows, &named);
    if (sound && entry->best.count)
        keep_workload(&rows, entry->best.row, named);
    bool choice[TABLE_MAX_COLUMNS + 1];
    for (size_t i = 0; sound && i < series->column_count; i++)
        choice[i] = series->columns[i] != named && column_varies(&rows, series->columns[i]);
    for (size_t i = 0; sound && i < series->column_count; i++)
        if (choice[i])
            rows_keep_like(&rows, series->rows.index[0], series->columns[i]);
    sound = sound && find_best(panel, &rows, &baseline);
    if (sound)
        point_divide(&entry->best, &baseline.best);
    rows_release(&baseline.rows);
    rows_release(&rows);
    return sound;
}

static int by_merit(const void *one, const void *other)
{
    const struct entry *a = one, *b = other;
    if (a->merit != b->merit)
        return a->merit > b->merit ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

/* Summarises a column over the entry's best runs. It gives the mean if the column holds numbers,
 * and otherwise the first run's text. */
static struct phrase summary_of(const struct entry *entry, size_t column)
{
    struct point point;
    kw_error ignored;
    if (entry->rows.count == 0)
        return phrase_number(NAN);
    const struct quantity quantity = quantity_in(&entry->rows, column);
    if (mean_of(&entry->rows, column, &point, &ignored))
        return quantity_value(&quantity, point.mean);
    return phrase("%s", table_text(entry->rows.table, entry->best.row, column));
}

static void put_entry(const struct panel *panel, const struct entry *entry, const size_t *columns,
                      bool tuned)
{
    FILE *html = panel->page->html;
    const struct point *best = &entry->best;
    fputs("<tr>", html);
    markup_element(html, "td", entry->name.text);
    if (tuned) {
        markup_element(html, "td", best->count ? entry->setting.text : "no run gave a value");
        markup_element(html, "td class=\"n\"", phrase("%zu", entry->tried).text);
    }
    markup_element(html, "td class=\"n\"", phrase_number(best->mean).text);
    markup_element(html, "td class=\"n\"",
                   isnan(best->low) ? "–"
                                    : phrase("%s to %s", phrase_number(best->low).text,
                                             phrase_number(best->high).text)
                                          .text);
    markup_element(html, "td class=\"n\"", phrase("%zu", best->count).text);
    for (size_t i = 0; i < panel->figure->columns.count; i++)
        markup_element(html, "td class=\"n\"", summary_of(entry, columns[i]).text);
    fputs("</tr>\n", html);
}

static void put_table(const struct panel *panel, const struct entry *entries, size_t count,
                      const size_t *columns)
{
    FILE *html = panel->page->html;
    const struct items *names = &panel->figure->columns;
    const bool folded = panel->figure->kind == FIGURE_RANKING && names->count == 0;
    const char *evidence = evidence_name(panel->chart.evidence);
    bool tuned = false;
    for (size_t i = 0; i < count; i++)
        tuned |= entries[i].tried > 1;
    fprintf(html, "%s<div class=\"wide\"><table>\n",
            folded ? "<details><summary>The numbers</summary>" : "");
    markup_element(html, "caption", panel->chart.subtitle.text);
    fprintf(html, "<tr><th>Series</th>%s",
            tuned ? "<th>Best setting</th><th class=\"n\">Settings tried</th>" : "");
    markup_element(html, "th class=\"n\"", quantity_label(&panel->chart.y, "", evidence).text);
    fputs("<th class=\"n\">95% interval</th><th class=\"n\">Runs</th>", html);
    for (size_t i = 0; i < names->count; i++) {
        const struct quantity quantity = quantity_in(&panel->rows, columns[i]);
        markup_element(html, "th class=\"n\"", quantity_label(&quantity, "", "").text);
    }
    fputs("</tr>\n", html);
    for (size_t i = 0; i < count; i++)
        put_entry(panel, &entries[i], columns, tuned);
    fprintf(html, "</table></div>%s\n", folded ? "</details>" : "");
}

static void put_csv_row(FILE *csv, const struct panel *panel, const struct entry *entry,
                        const size_t *columns)
{
    const struct point *best = &entry->best;
    csv_put_text(csv, entry->name.text);
    csv_put_text(csv, entry->setting.text);
    const double numbers[] = {(double)entry->tried, best->mean, best->low, best->high,
                              (double)best->count};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        csv_put_number(csv, numbers[i]);
    for (size_t i = 0; i < panel->figure->columns.count; i++) {
        struct point mean = {.mean = NAN};
        if (entry->rows.count == 0 || mean_of(&entry->rows, columns[i], &mean, NULL))
            csv_put_number(csv, mean.mean);
        else
            csv_put_text(csv, table_text(panel->table, best->row, columns[i]));
    }
    csv_end_row(csv, &panel->chart, rows_evidence(&entry->rows));
}

static void put_csv(FILE *csv, const struct panel *panel, const struct entry *entries, size_t count,
                    const size_t *columns)
{
    fputs("series,best_setting,settings_tried,", csv);
    csv_put_text(csv, panel->chart.y.column.text);
    fputs("low,high,runs,", csv);
    for (size_t i = 0; i < panel->figure->columns.count; i++)
        csv_put_text(csv, table_name(panel->table, columns[i]));
    csv_end_header(csv);
    for (size_t i = 0; i < count; i++)
        put_csv_row(csv, panel, &entries[i], columns);
}

static bool draw_bars(struct panel *panel, const struct entry *entries, size_t count,
                      const char *csv)
{
    struct phrase missing = {{0}};
    size_t omitted = 0;
    for (const struct entry *entry = entries; entry < entries + count; entry++) {
        if (!isfinite(entry->best.mean)) {
            phrase_add(&missing, "; ", entry->name.text);
            continue;
        }
        if (panel->chart.count == CHART_MAX_BARS) {
            omitted++;
            continue;
        }
        struct phrase label = entry->name;
        if (entry->tried > 1)
            phrase_add(&label, " — ",
                       phrase("best of %zu: %s", entry->tried, entry->setting.text).text);
        struct line *line = chart_add(&panel->chart, label.text, STROKE_BAR, 1, panel->error);
        if (!line)
            return false;
        line->points[line->count++] = entry->best;
    }
    if (omitted)
        phrase_add(&panel->chart.subtitle, " · ",
                   phrase("the best %d of %zu", CHART_MAX_BARS, CHART_MAX_BARS + omitted).text);
    if (!picture_add(panel->page, &panel->chart, 1, csv))
        return false;
    if (*missing.text)
        page_add_note(panel->page, phrase("No value for: %s.", missing.text).text);
    return true;
}

static bool present(struct panel *panel, const struct entry *entries, size_t count)
{
    size_t columns[FIGURE_MAX_ITEMS];
    if (!find_columns(panel, &panel->figure->columns, columns))
        return false;
    struct document csv = {.text = NULL};
    if (document_open(&csv))
        put_csv(csv.stream, panel, entries, count, columns);
    const bool table = panel->figure->kind == FIGURE_TABLE;
    bool sound = document_close(&csv) || reject(panel->error, "no memory for a ranking");
    sound = sound && (table || draw_bars(panel, entries, count, csv.text));
    if (sound)
        put_table(panel, entries, count, columns);
    sound = sound && (!table || picture_add_table(panel->page, csv.text));
    document_release(&csv);
    return sound;
}

/* Splits the rows into the entries to rank. There is one entry for each series that the figure
 * names. If it names none, there is one for each [runs] group or, with only one group, for each
 * combination of options. */
static bool split(const struct panel *panel, struct series_list *list)
{
    const size_t group = table_find(panel->table, "group");
    if (panel->series_count)
        return rows_split(list, &panel->rows, panel->series, panel->series_count, panel->error);
    if (column_varies(&panel->rows, group))
        return rows_split(list, &panel->rows, &group, 1, panel->error);
    return rows_split_settings(list, &panel->rows, NO_COLUMN, NULL, 0, panel->error);
}

bool draw_ranking(struct panel *panel)
{
    struct series_list list;
    if (!split(panel, &list))
        return false;
    struct entry *entries = calloc(list.count, sizeof *entries);
    if (!entries) {
        series_release(&list);
        return reject(panel->error, "no memory for a ranking");
    }
    bool sound = true;
    for (size_t i = 0; sound && i < list.count; i++) {
        struct entry *entry = &entries[i];
        sound = find_best(panel, &list.series[i].rows, entry) &&
                (!panel->figure->relative_to.count || make_relative(panel, &list.series[i], entry));
        entry->name = line_name(panel, &list, i);
        entry->order = i;
        entry->merit = isfinite(entry->best.mean) ? entry->best.mean * direction(panel) : -INFINITY;
    }
    if (sound) {
        qsort(entries, list.count, sizeof *entries, by_merit);
        sound = present(panel, entries, list.count);
    }
    for (size_t i = 0; i < list.count; i++)
        rows_release(&entries[i].rows);
    free(entries);
    series_release(&list);
    return sound;
}
