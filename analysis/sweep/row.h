/* A point's options and a job's row are both objects from names to strings, or null for empty. */
#pragma once

#include "base/text/number.h"
#include <jansson.h>
#include <string.h>

/* NULL if it is empty. */
static inline const char *cell_of(const json_t *row, const char *name)
{
    return json_string_value(json_object_get(row, name));
}

static inline bool cell_is(const json_t *row, const char *name, const char *text)
{
    return cell_of(row, name) && strcmp(cell_of(row, name), text) == 0;
}

/* The number of its job, from 1 to `most`; 0 if it is no such row. */
static inline size_t row_number(const json_t *row, size_t most)
{
    uint64_t number = 0;
    const bool whole = cell_of(row, "status") && cell_of(row, "run");
    return whole && read_count(cell_of(row, "run"), &number) && number <= most ? (size_t)number : 0;
}

/* As the keys of a new object. */
static inline json_t *row_first_columns(void)
{
    return json_pack("{snsnsnsnsn}", "run", "group", "repetition", "swept", "command");
}
