#include "analysis/stats/unit.h"

#include "base/text/reject.h"
#include <math.h>
#include <stdio.h>

enum memory_unit rows_unit(const struct rows *rows, size_t column)
{
    unsigned units = UNIT_NONE;
    for (size_t i = 0; i < rows->count; i++)
        units |= cell_unit(rows->table, rows->index[i], column);
    return (enum memory_unit)units;
}

const char *unit_name(enum memory_unit unit)
{
    static const char *const names[] = {"", "buffers", "bytes", "buffers or bytes"};
    return names[unit];
}

bool require_one_unit(const struct rows *rows, size_t column, kw_error *error)
{
    return rows_unit(rows, column) != UNIT_MIXED ||
           reject(error,
                  "column '%s' mixes counts of buffers with sizes; give each a group of its own, "
                  "and write 0B for a size of zero",
                  table_name(rows->table, column));
}

struct size_unit size_unit_for(double bytes)
{
    static const struct size_unit units[] = {
        {"B", 1}, {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"TiB", 0x1p40}};
    size_t at = sizeof units / sizeof *units - 1;
    while (at > 0 && fabs(bytes) < units[at].bytes)
        at--;
    return units[at];
}

struct size_text size_text(double bytes)
{
    const struct size_unit unit = size_unit_for(bytes);
    const double number = bytes / unit.bytes;
    struct size_text size;
    /* From 1,000 on, a fourth digit is printed, since %.3g would switch to an exponent. */
    snprintf(size.text, sizeof size.text, "%.*g %s", fabs(number) < 999.5 ? 3 : 4, number,
             unit.name);
    return size;
}
