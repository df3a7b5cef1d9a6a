/* Reads the input as a table, and every cell as a number. */
#include "analysis/stats/table.h"
#include "tests/fuzz/input.h"

static void check_column(const struct input *input, const struct table *table, size_t column)
{
    kw_error error = {""};
    size_t found;
    if (table_require(table, table_name(table, column), &found, &error))
        require(found == column || column >= table_columns(table));
    for (size_t row = 0; row < table_rows(table); row++) {
        require(row == 0 || table_line(table, row) > table_line(table, row - 1));
        double number;
        if (table_number(table, row, column, &number, &error))
            require(!isinf(number));
        else
            require_reason(input, &error);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const wanted[] = {"extra", "event_rate", NULL};
    const struct table_hints hints = {size % 2 ? wanted : NULL, (enum decimal_mark)(size % 3)};
    const struct input input = input_open(bytes, size);
    kw_error error = {""};
    struct table *table = table_read(input.path, &hints, &error);
    size_t found;
    if (!table || !table_require(table, "event rate", &found, &error))
        require_reason(&input, &error);
    for (size_t column = 0; table && column < table_all_columns(table); column++)
        check_column(&input, table, column);
    table_free(table);
    input_close(&input);
    return 0;
}
