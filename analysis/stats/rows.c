#include "analysis/stats/rows.h"

#include "analysis/stats/surplus.h"
#include "base/text/reject.h"
#include <stdlib.h>

static bool allocate(struct rows *rows, const struct table *table, size_t count, kw_error *error)
{
    *rows = (struct rows){table, calloc(count + 1, sizeof *rows->index), 0};
    return rows->index || reject(error, "no memory for %zu rows", count);
}

bool rows_all(struct rows *rows, const struct table *table, kw_error *error)
{
    if (!allocate(rows, table, table_rows(table), error))
        return false;
    enum surplus *surplus = surplus_find(table);
    if (!surplus) {
        rows_release(rows);
        return reject(error, "no memory for %zu rows", table_rows(table));
    }
    for (size_t row = 0; row < table_rows(table); row++)
        if (surplus[row] == SURPLUS_NONE)
            rows->index[rows->count++] = row;
    free(surplus);
    return true;
}

bool rows_copy(struct rows *copy, const struct rows *rows, kw_error *error)
{
    if (!allocate(copy, rows->table, rows->count, error))
        return false;
    for (; copy->count < rows->count; copy->count++)
        copy->index[copy->count] = rows->index[copy->count];
    return true;
}

void rows_release(struct rows *rows)
{
    free(rows->index);
    *rows = (struct rows){.table = rows->table};
}

typedef bool matcher(const struct table *table, size_t row, size_t column, const char *value);

static void keep(struct rows *rows, size_t column, const char *const *values, size_t count,
                 matcher *matches)
{
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++) {
        size_t value = 0;
        while (value < count && !matches(rows->table, rows->index[i], column, values[value]))
            value++;
        if (value < count)
            rows->index[kept++] = rows->index[i];
    }
    rows->count = kept;
}

void rows_keep(struct rows *rows, size_t column, const char *const *values, size_t count)
{
    keep(rows, column, values, count, cell_matches);
}

static bool name_matches(const struct table *table, size_t row, size_t column, const char *name)
{
    return same_name(table_text(table, row, column), name);
}

void rows_keep_groups(struct rows *rows, const char *const *groups, size_t count)
{
    keep(rows, table_find(rows->table, "group"), groups, count, name_matches);
}

bool row_failed(const struct table *table, size_t row)
{
    static const char *const failures[] = {"out-of-memory", "model-error", "mismatch",
                                           "interrupted",   "bad-input",   "crashed",
                                           "timeout",       NULL};
    const char *status = table_text(table, row, table_find(table, "status"));
    if (!*status || same_name(status, "ok") || same_name(status, "time-limit"))
        return false;
    for (const char *const *failure = failures; *failure; failure++)
        if (same_name(status, *failure))
            return true;
    return table_find(table, "swept") != NO_COLUMN;
}

size_t rows_drop_failed(struct rows *rows)
{
    const size_t before = rows->count;
    rows->count = 0;
    for (size_t i = 0; i < before; i++)
        if (!row_failed(rows->table, rows->index[i]))
            rows->index[rows->count++] = rows->index[i];
    return before - rows->count;
}

enum evidence rows_evidence(const struct rows *rows)
{
    const size_t engine = table_find(rows->table, "engine");
    unsigned evidence = EVIDENCE_NONE;
    for (size_t i = 0; i < rows->count; i++) {
        const char *name = table_text(rows->table, rows->index[i], engine);
        if (same_name(name, "virtual"))
            evidence |= EVIDENCE_MODELLED;
        else if (same_name(name, "threads") || same_name(name, "sequential"))
            evidence |= EVIDENCE_MEASURED;
    }
    return (enum evidence)evidence;
}

const char *evidence_name(enum evidence evidence)
{
    static const char *const names[] = {"", "measured", "modelled", "measured and modelled"};
    return names[evidence];
}
