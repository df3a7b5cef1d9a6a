/* Access to a job's row or a point's options. Both are JSON objects that map names to strings, with
 * null for an empty cell. */
#pragma once

#include "base/text/number.h"
#include <jansson.h>
#include <string.h>

/* Returns the text of a cell, or NULL if the cell is empty or missing. */
static inline const char *cell_of(const json_t *row, const char *name)
{
    return json_string_value(json_object_get(row, name));
}

static inline bool cell_is(const json_t *row, const char *name, const char *text)
{
    return cell_of(row, name) && strcmp(cell_of(row, name), text) == 0;
}

/* Returns the number of the row's job, from 1 to `most`, or 0 if the row is incomplete or out of
 * range. */
static inline size_t row_number(const json_t *row, size_t most)
{
    uint64_t number = 0;
    const bool whole = cell_of(row, "status") && cell_of(row, "run");
    return whole && read_count(cell_of(row, "run"), &number) && number <= most ? (size_t)number : 0;
}

/* Returns a new object whose keys are the columns that every row starts with. */
static inline json_t *row_first_columns(void)
{
    return json_pack("{snsnsnsnsn}", "run", "group", "repetition", "swept", "command");
}
