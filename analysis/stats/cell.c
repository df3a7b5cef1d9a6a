#include "analysis/stats/cell.h"

#include "analysis/stats/numeral.h"
#include "base/text/number.h"
#include <math.h>
#include <string.h>

const struct column_info *known_column(const char *name, unsigned traits)
{
    for (const struct column_info *row = column_table; row < column_table + COLUMN_COUNT; row++)
        if ((row->traits & traits) == traits && same_name(name, row->name))
            return row;
    return NULL;
}

enum memory_unit unit_of(const char *column, const char *text)
{
    if (numeral_is_missing(text) || same_name(text, "default"))
        return UNIT_NONE;
    if (same_name(column, "extra") || same_name(column, "memory"))
        return text[strlen(text) - 1] == 'B' ? UNIT_BYTES : UNIT_BUFFERS;
    return same_name(column, "max_memory") || known_column(column, IS_SIZE) ? UNIT_BYTES
                                                                            : UNIT_NONE;
}

enum memory_unit cell_unit(const struct table *table, size_t row, size_t column)
{
    const char *text = table_text(table, row, column);
    /* A bare 0 counts as buffers only in a table that a sweep wrote. In a table made by hand, it
     * may as well mean 0 bytes. */
    if (strcmp(text, "0") == 0 && table_find(table, "swept") == NO_COLUMN)
        return UNIT_NONE;
    return unit_of(table_name(table, column), text);
}

bool cell_matches(const struct table *table, size_t row, size_t column, const char *value)
{
    const char *text = table_text(table, row, column);
    if (strcasecmp(text, value) == 0 || (!*text && strcasecmp(value, "default") == 0))
        return true;
    const char *name = table_name(table, column);
    if (same_name(name, "extra") && unit_of(name, text) != unit_of(name, value))
        return false;
    /* Counts are compared as integers, since a seed has more digits than a double holds. */
    uint64_t one, other;
    if (read_count(text, &one) && read_count(value, &other))
        return one == other;
    const double wanted = numeral_value(value, DECIMAL_POINT);
    double number;
    return !isnan(wanted) && table_number(table, row, column, &number, NULL) &&
           fabs(number - wanted) <= 1e-12 * fabs(wanted);
}
