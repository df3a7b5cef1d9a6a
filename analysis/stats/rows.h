/* Chooses rows of a table, and splits them into series. */
#pragma once

#include "analysis/stats/cell.h"

struct rows {
    const struct table *table;
    size_t *index; /* in the table's order */
    size_t count;
};

/* Each that can fail leaves its result empty, and safe to release. */

/* All but totals and copies; see surplus.h. */
bool rows_all(struct rows *rows, const struct table *table, kw_error *error);
bool rows_copy(struct rows *copy, const struct rows *rows, kw_error *error);
void rows_release(struct rows *rows);

/* Keeps the rows that match any of the values. */
void rows_keep(struct rows *rows, size_t column, const char *const *values, size_t count);
/* Keeps the rows of these groups, whose names compare as in `same_name`. */
void rows_keep_groups(struct rows *rows, const char *const *groups, size_t count);

/* In a sweep's table, whether the status is neither ok nor time-limit. In another table, whether
 * it is one of the statuses with which a run fails. */
bool row_failed(const struct table *table, size_t row);
/* Returns how many were dropped. */
size_t rows_drop_failed(struct rows *rows);

enum evidence {
    EVIDENCE_NONE = 0, /* no rows, or no `engine` column */
    EVIDENCE_MEASURED = 1,
    EVIDENCE_MODELLED = 2,
    EVIDENCE_MIXED = EVIDENCE_MEASURED | EVIDENCE_MODELLED
};

enum evidence rows_evidence(const struct rows *rows);
/* "", "measured", "modelled" or "measured and modelled". */
const char *evidence_name(enum evidence evidence);

struct series {
    char *label;     /* as in "group=density, pes=8"; empty if nothing splits the rows */
    size_t *columns; /* those in the label */
    size_t column_count;
    struct rows rows; /* never empty */
};

struct series_list {
    struct series *series; /* in order of first appearance */
    size_t count;
};

/* One series for each combination of values in `columns`. */
bool rows_split(struct series_list *list, const struct rows *rows, const size_t *columns,
                size_t count, kw_error *error);
/* One series for each setting: rows are split by `columns` and, in a sweep's table, by the group
 * and by every option that differs, except for the seed, the column `x` (which may be NO_COLUMN)
 * and options that merely follow x. A setting whose x mixes buffers and sizes gives a series of
 * each.
 */
bool rows_split_settings(struct series_list *list, const struct rows *rows, size_t x,
                         const size_t *columns, size_t count, kw_error *error);
void series_release(struct series_list *list);
