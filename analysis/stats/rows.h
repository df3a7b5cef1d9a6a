/* Chooses rows of a table, and splits them into series. */
#pragma once

#include "analysis/stats/cell.h"

struct rows {
    const struct table *table;
    size_t *index; /* The numbers of the chosen rows, in the table's order. */
    size_t count;
};

/* A function here that fails leaves its result empty, and safe to release. */

/* Chooses every row except a spreadsheet's totals and duplicates of virtual runs (see
 * surplus.h). */
bool rows_all(struct rows *rows, const struct table *table, kw_error *error);
bool rows_copy(struct rows *copy, const struct rows *rows, kw_error *error);
void rows_release(struct rows *rows);

/* Keeps the rows that match any of the values. */
void rows_keep(struct rows *rows, size_t column, const char *const *values, size_t count);
/* Keeps the rows of these groups, whose names compare as in `same_name`. */
void rows_keep_groups(struct rows *rows, const char *const *groups, size_t count);

/* In a sweep's table, a row failed if its status is neither ok nor time-limit. In another table, it
 * failed only if its status is one of the known failures. */
bool row_failed(const struct table *table, size_t row);
/* Returns the number of rows that were dropped. */
size_t rows_drop_failed(struct rows *rows);

enum evidence {
    EVIDENCE_NONE = 0, /* There are no rows, or the table has no `engine` column. */
    EVIDENCE_MEASURED = 1,
    EVIDENCE_MODELLED = 2,
    EVIDENCE_MIXED = EVIDENCE_MEASURED | EVIDENCE_MODELLED
};

enum evidence rows_evidence(const struct rows *rows);
/* Returns "", "measured", "modelled" or "measured and modelled". */
const char *evidence_name(enum evidence evidence);

struct series {
    /* A label such as "group=density, pes=8". It is empty if nothing splits the rows. */
    char *label;
    size_t *columns; /* The columns that the label names. */
    size_t column_count;
    struct rows rows; /* A series has at least one row. */
};

struct series_list {
    struct series *series; /* The series, in order of first appearance. */
    size_t count;
};

/* Makes one series for each combination of values in `columns`. */
bool rows_split(struct series_list *list, const struct rows *rows, const size_t *columns,
                size_t count, kw_error *error);
/* Makes one series for each combination of options. Rows are split by `columns` and, in a sweep's
 * table, by the group and by every option that differs. The seed, the column `x` (which may be
 * NO_COLUMN) and options that merely copy x do not split them. If x mixes buffers and bytes within
 * a series, each gets a series of its own. */
bool rows_split_settings(struct series_list *list, const struct rows *rows, size_t x,
                         const size_t *columns, size_t count, kw_error *error);
void series_release(struct series_list *list);
