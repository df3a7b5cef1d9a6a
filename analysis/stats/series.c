/* Splits rows into series. */
#include "analysis/stats/rows.h"
#include "analysis/stats/unit.h"
#include "base/text/reject.h"
#include <stdio.h>
#include <stdlib.h>

struct key {
    const struct table *table;
    const size_t *columns;
    size_t count;
    size_t mixed; /* a column whose unit tells series apart too, or NO_COLUMN */
};

static int compare_cells(const struct key *key, size_t one, size_t other)
{
    int order = 0;
    for (size_t i = 0; order == 0 && i < key->count; i++)
        order = strcasecmp(table_text(key->table, one, key->columns[i]),
                           table_text(key->table, other, key->columns[i]));
    return order ? order
                 : (int)cell_unit(key->table, one, key->mixed) -
                       (int)cell_unit(key->table, other, key->mixed);
}

static int compare_rows(const void *left, const void *right, void *key)
{
    const size_t one = *(const size_t *)left, other = *(const size_t *)right;
    const int order = compare_cells(key, one, other);
    return order ? order : (one > other) - (one < other);
}

static int compare_series(const void *left, const void *right)
{
    const struct series *one = left, *other = right;
    return (*one->rows.index > *other->rows.index) - (*one->rows.index < *other->rows.index);
}

static char *make_label(const struct key *key, size_t row)
{
    char *label = NULL;
    size_t size;
    FILE *out = open_memstream(&label, &size);
    if (!out)
        return NULL;
    for (size_t i = 0; i < key->count; i++) {
        const char *text = table_text(key->table, row, key->columns[i]);
        fprintf(out, "%s%s=%s", i ? ", " : "", table_name(key->table, key->columns[i]),
                *text ? text : "default");
    }
    const enum memory_unit unit = cell_unit(key->table, row, key->mixed);
    if (unit != UNIT_NONE)
        fprintf(out, "%s%s in %s", key->count ? ", " : "", table_name(key->table, key->mixed),
                unit_name(unit));
    if (fclose(out) == 0)
        return label;
    free(label);
    return NULL;
}

static bool add_series(struct series_list *list, const struct key *key, const struct rows *rows)
{
    if ((list->count & (list->count - 1)) == 0) { /* full at each power of two */
        struct series *larger = reallocarray(list->series, 2 * list->count + 1, sizeof *larger);
        if (!larger)
            return false;
        list->series = larger;
    }
    struct series *series = &list->series[list->count++];
    *series = (struct series){.label = make_label(key, *rows->index),
                              .columns = calloc(key->count + 1, sizeof *series->columns),
                              .column_count = key->count};
    for (size_t i = 0; series->columns && i < key->count; i++)
        series->columns[i] = key->columns[i];
    return series->label && series->columns && rows_copy(&series->rows, rows, NULL);
}

static bool add_split(struct series_list *list, const struct rows *rows, struct key key)
{
    struct rows sorted;
    if (!rows_copy(&sorted, rows, NULL))
        return false;
    qsort_r(sorted.index, sorted.count, sizeof *sorted.index, compare_rows, &key);
    bool added = true;
    for (size_t start = 0, end = 0; added && start < sorted.count; start = end) {
        while (end < sorted.count &&
               compare_cells(&key, sorted.index[start], sorted.index[end]) == 0)
            end++;
        added =
            add_series(list, &key, &(struct rows){rows->table, sorted.index + start, end - start});
    }
    rows_release(&sorted);
    return added;
}

static bool finish(struct series_list *list, bool split, kw_error *error)
{
    if (!split) {
        series_release(list);
        return reject(error, "no memory to split the rows into series");
    }
    if (list->count > 1)
        qsort(list->series, list->count, sizeof *list->series, compare_series);
    return true;
}

bool rows_split(struct series_list *list, const struct rows *rows, const size_t *columns,
                size_t count, kw_error *error)
{
    *list = (struct series_list){0};
    return finish(list, add_split(list, rows, (struct key){rows->table, columns, count, NO_COLUMN}),
                  error);
}

/* True of x itself, of `lps = $pes` against pes, and of the limit against what it yields. */
static bool follows(const struct rows *rows, size_t column, size_t x)
{
    static const char *const memory[] = {"extra",          "memory",
                                         "memory_limit",   "peak_buffers",
                                         "mean_buffers",   "memory_limit_bytes",
                                         "resident_bytes", NULL};
    if (x == NO_COLUMN)
        return false;
    if (name_among(table_name(rows->table, column), memory) &&
        name_among(table_name(rows->table, x), memory))
        return true;
    for (size_t i = 0; i < rows->count; i++) {
        const size_t row = rows->index[i];
        const char *text = table_text(rows->table, row, column);
        if (*text && !cell_matches(rows->table, row, x, text))
            return false;
    }
    return true;
}

static size_t add_column(size_t *columns, size_t count, size_t column)
{
    for (size_t i = 0; i < count; i++)
        if (columns[i] == column)
            return count;
    columns[count] = column;
    return count + (column != NO_COLUMN);
}

/* Against one of its parameters, a policy is its name and those of the others that vary. */
static size_t add_other_parts(size_t *columns, size_t count, const struct rows *rows, size_t x)
{
    const struct table *table = rows->table;
    for (size_t column = table_columns(table); column < table_all_columns(table); column++) {
        if (column == x || table_source(table, column) != table_source(table, x))
            continue;
        const char *first = table_text(table, *rows->index, column);
        for (size_t i = 1; i < rows->count; i++)
            if (strcasecmp(first, table_text(table, rows->index[i], column)) != 0)
                count = add_column(columns, count, column);
    }
    return count;
}

/* Lists the group and what it sweeps, for rows that agree on both. */
static size_t list_settings(size_t *columns, const struct rows *rows, size_t x)
{
    const struct table *table = rows->table;
    const size_t group = table_find(table, "group"), swept = table_find(table, "swept");
    size_t count = 0;
    if (swept != NO_COLUMN && group != x && *table_text(table, *rows->index, group))
        count = add_column(columns, count, group);
    for (const char *at = table_text(table, *rows->index, swept); *at; at += strspn(at, " ")) {
        const size_t length = strcspn(at, " ");
        char name[128];
        snprintf(name, sizeof name, "%.*s", (int)length, at);
        at += length;
        const size_t column = table_find(table, name);
        if (column != x && column == table_source(table, x))
            count = add_other_parts(columns, count, rows, x);
        else if (!same_name(name, "seed") && !follows(rows, column, x))
            count = add_column(columns, count, column);
    }
    return count;
}

bool rows_split_settings(struct series_list *list, const struct rows *rows, size_t x,
                         const size_t *columns, size_t count, kw_error *error)
{
    const size_t sweep[] = {table_find(rows->table, "swept"), table_find(rows->table, "group")};
    const size_t parts = sweep[0] == NO_COLUMN ? 0 : sweep[1] == x ? 1 : 2;
    *list = (struct series_list){0};
    struct series_list groups;
    bool split = rows_split(&groups, rows, sweep, parts, NULL);
    for (size_t i = 0; split && i < groups.count; i++) {
        const struct rows *group = &groups.series[i].rows;
        size_t all[TABLE_MAX_COLUMNS + 1], total = list_settings(all, group, x);
        for (size_t j = 0; j < count; j++)
            total = add_column(all, total, columns[j]);
        const size_t mixed = rows_unit(group, x) == UNIT_MIXED ? x : NO_COLUMN;
        split = add_split(list, group, (struct key){rows->table, all, total, mixed});
    }
    series_release(&groups);
    return finish(list, split, error);
}

void series_release(struct series_list *list)
{
    for (size_t i = 0; i < list->count; i++) {
        free(list->series[i].label);
        free(list->series[i].columns);
        rows_release(&list->series[i].rows);
    }
    free(list->series);
    *list = (struct series_list){0};
}
