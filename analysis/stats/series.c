/* Splits rows into series. */
#include "analysis/stats/rows.h"
#include "analysis/stats/settings.h"
#include "analysis/stats/unit.h"
#include "base/text/reject.h"
#include <stdio.h>
#include <stdlib.h>

struct key {
    const struct table *table;
    const size_t *columns;
    size_t count;
    /* A memory column in which buffers and bytes get separate series, or NO_COLUMN. */
    size_t mixed;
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
    /* The array grows whenever the count reaches a power of two. */
    if ((list->count & (list->count - 1)) == 0) {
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

bool rows_split_settings(struct series_list *list, const struct rows *rows, size_t x,
                         const size_t *columns, size_t count, kw_error *error)
{
    const size_t swept = table_find(rows->table, "swept"), named = table_find(rows->table, "group");
    *list = (struct series_list){0};
    struct series_list groups;
    bool split = rows_split(&groups, rows, named == x ? &swept : &named, swept != NO_COLUMN, NULL);
    for (size_t i = 0; split && i < groups.count; i++) {
        const struct rows *group = &groups.series[i].rows;
        struct setting_columns all;
        split = settings_find(&all, rows->table, group->index, group->count, x);
        for (size_t j = 0; split && j < count; j++)
            settings_add(&all, columns[j]);
        const size_t mixed = rows_unit(group, x) == UNIT_MIXED ? x : NO_COLUMN;
        split =
            split && add_split(list, group, (struct key){rows->table, all.at, all.count, mixed});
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
