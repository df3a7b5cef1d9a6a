#include "analysis/stats/table.h"

#include "analysis/stats/header.h"
#include "base/cpu.h"
#include "base/text/decode.h"
#include "base/text/hint.h"
#include "base/text/legacy.h"
#include "base/text/reject.h"
#include <kneewarp/text.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* In `struct table`, `marks` and `file_marks` are sets of `enum decimal_mark` bits. A bit is set if
 * some cell of the column, or of the file, is a number only with that decimal mark. */
enum {
    BOTH_MARKS = DECIMAL_POINT | DECIMAL_COMMA
};

struct table {
    char *path, *text;
    const char **cells; /* The cells, row by row. */
    size_t *lines;
    size_t rows, columns, capacity, header_line;
    char separator;
    bool headerless;
    /* The names of the columns if there is no header. */
    char places[CSV_MAX_COLUMNS][sizeof "1024"];
    enum decimal_mark stated;
    unsigned file_marks;
    unsigned marks[TABLE_MAX_COLUMNS];
    const char *names[TABLE_MAX_COLUMNS];
    struct derived derived;
};

static bool grow(struct table *table, kw_error *error)
{
    const size_t most = TABLE_MAX_CELLS / table->columns, wish = 2 * table->capacity + 64;
    if (table->rows == most)
        return reject_at(error, table->path, 0, "more cells than the limit of %d", TABLE_MAX_CELLS);
    table->capacity = MIN(wish, most);
    const char **cells =
        reallocarray(table->cells, table->capacity, table->columns * sizeof *cells);
    if (cells)
        table->cells = cells;
    size_t *lines = reallocarray(table->lines, table->capacity, sizeof *lines);
    if (lines)
        table->lines = lines;
    return (cells && lines) || reject_at(error, table->path, 0, "no memory to read it");
}

static bool repeats_header(const struct table *table, const struct csv_record *record)
{
    for (size_t i = 0; i < table->columns; i++)
        if (i >= record->count || strcmp(record->cells[i], table->names[i]) != 0)
            return false;
    return !table->headerless;
}

static bool add_row(struct table *table, const struct csv_record *record, size_t line,
                    bool unfinished, kw_error *error)
{
    if (record->used > table->columns)
        return reject_at(error, table->path, line,
                         "%zu cells, but the %s on line %zu has %zu; put quotes round a cell "
                         "that holds the separator",
                         record->used, table->headerless ? "first row" : "header",
                         table->header_line, table->columns);
    if (unfinished && record->count > 1 && record->count < table->columns)
        return reject_at(error, table->path, line,
                         "the file stops in the middle of a row, after %zu of %zu cells",
                         record->count, table->columns);
    if (table->rows == table->capacity && !grow(table, error))
        return false;
    for (size_t i = 0; i < table->columns; i++)
        table->cells[table->rows * table->columns + i] = i < record->used ? record->cells[i] : "";
    table->lines[table->rows++] = line;
    return true;
}

static bool read_rows(struct table *table, struct csv_cursor *cursor, kw_error *error)
{
    struct csv_record record = {.end = table->text};
    table->separator = cursor->separator;
    table->header_line = cursor->line;
    csv_next(cursor, &record, record.end);
    table->columns = table->headerless ? record.count : record.used;
    for (size_t i = 0; i < table->columns; i++) {
        snprintf(table->places[i], sizeof *table->places, "%u",
                 (unsigned)(i % CSV_MAX_COLUMNS + 1));
        table->names[i] = table->headerless ? table->places[i] : record.cells[i];
    }
    if (table->headerless && !add_row(table, &record, table->header_line, false, error))
        return false;
    while (*cursor->at) {
        const size_t line = cursor->line;
        const char *fault = csv_next(cursor, &record, record.end);
        if (fault)
            return reject_at(error, table->path, line, "%s", fault);
        if (record.used > 0 && !repeats_header(table, &record) &&
            !add_row(table, &record, line, cursor->at[-1] != '\n', error))
            return false;
    }
    return true;
}

/* Records which decimal marks a column uses. A column that is partly words, such as a note, is not
 * used to guess the mark of other columns. */
static void find_marks(struct table *table, size_t column)
{
    bool numeric = true;
    for (size_t row = 0; row < table->rows; row++) {
        const char *text = table_text(table, row, column);
        if (text[strspn(text, "0123456789")] == '\0' || numeral_is_unusable(text))
            continue;
        const bool point = !isnan(numeral_value(text, DECIMAL_POINT));
        const bool comma = !isnan(numeral_value(text, DECIMAL_COMMA));
        numeric &= point || comma;
        if (point != comma)
            table->marks[column] |= point ? DECIMAL_POINT : DECIMAL_COMMA;
    }
    if (numeric)
        table->file_marks |= table->marks[column];
}

static bool find_start(struct table *table, struct csv_cursor *cursor, const char *text,
                       const char *const *wanted, kw_error *error)
{
    const enum header_finding finding = header_find(cursor, text, wanted, table->text);
    table->headerless = finding == HEADER_ABSENT;
    if (finding == HEADER_TOO_WIDE)
        return reject_at(error, table->path, cursor->line, "more columns than the limit of %d",
                         CSV_MAX_COLUMNS);
    if (finding == HEADER_TOO_LATE)
        return reject_at(error, table->path, cursor->line,
                         "the header follows more lines of titles than the limit of %d",
                         CSV_MAX_TITLE_LINES);
    return finding != HEADER_NO_CELLS ||
           reject_at(error, table->path, 0, "no header and no row in its first %d lines",
                     CSV_MAX_TITLE_LINES + 1);
}

static bool fill(struct table *table, const char *text, const struct table_hints *hints,
                 kw_error *error)
{
    struct csv_cursor cursor;
    if (!find_start(table, &cursor, text, hints ? hints->columns : NULL, error) ||
        !read_rows(table, &cursor, error))
        return false;
    table->stated = hints ? hints->decimal : DECIMAL_UNKNOWN;
    for (size_t column = 0; column < table->columns; column++)
        find_marks(table, column);
    if (!derived_make(&table->derived, table->names, table->columns, table->cells, table->rows))
        return reject_at(error, table->path, 0, "no memory to read it");
    for (size_t i = 0; i < table->derived.count; i++)
        table->names[table->columns + i] = table->derived.columns[i].name;
    return true;
}

/* Parses `text` into a table, and frees `text`. A NULL `text` means that the file could not be
 * read, and gives NULL. */
static struct table *from_text(const char *path, char *text, const struct table_hints *hints,
                               kw_error *error)
{
    if (!text)
        return NULL;
    struct table *table = calloc(1, sizeof *table);
    if (table) {
        table->path = strdup(path);
        table->text = malloc(strlen(text) + 1);
    }
    const bool filled = table && table->path && table->text
                            ? fill(table, text, hints, error)
                            : reject_at(error, path, 0, "no memory to read it");
    free(text);
    if (filled)
        return table;
    table_free(table);
    return NULL;
}

struct table *table_read(const char *path, const struct table_hints *hints, kw_error *error)
{
    return from_text(path, kw_read_text(path, TABLE_MAX_BYTES, error), hints, error);
}

struct table *table_parse(const char *path, const void *bytes, size_t size,
                          const struct table_hints *hints, kw_error *error)
{
    if (size > TABLE_MAX_BYTES) {
        reject_at(error, path, 0, "larger than the limit of %d bytes", TABLE_MAX_BYTES);
        return NULL;
    }
    /* The decoder only reads the bytes, but iconv's signature has no const. */
    return from_text(path, decode_text(path, size ? (char *)bytes : "", size, error), hints, error);
}

void table_free(struct table *table)
{
    if (!table)
        return;
    derived_release(&table->derived);
    free(table->path);
    free(table->text);
    free(table->cells);
    free(table->lines);
    free(table);
}

bool table_has_header(const struct table *table)
{
    return !table->headerless;
}

size_t table_rows(const struct table *table)
{
    return table->rows;
}

size_t table_columns(const struct table *table)
{
    return table->columns;
}

size_t table_all_columns(const struct table *table)
{
    return table->columns + table->derived.count;
}

size_t table_source(const struct table *table, size_t column)
{
    return column == NO_COLUMN || column < table->columns
               ? column
               : table->derived.columns[column - table->columns].source;
}

const char *table_name(const struct table *table, size_t column)
{
    return column == NO_COLUMN ? "" : table->names[column];
}

size_t table_line(const struct table *table, size_t row)
{
    return table->lines[row];
}

static size_t find_from(const struct table *table, const char *name, size_t first)
{
    for (size_t column = first; column < table_all_columns(table); column++)
        if (same_name(table->names[column], name))
            return column;
    return NO_COLUMN;
}

size_t table_find(const struct table *table, const char *name)
{
    return find_from(table, name, 0);
}

static bool reject_unknown(const struct table *table, const char *name, kw_error *error)
{
    if (table->headerless)
        return reject_at(error, table->path, table->header_line,
                         "no column '%s'; there is no header, so the columns are named 1 to %zu",
                         name, table->columns);
    struct hint hint = {.typed = name};
    char names[200] = "";
    size_t listed = 0;
    for (size_t column = 0; column < table_all_columns(table); column++) {
        if (text_is_foreign(table->names[column]))
            return reject_at(error, table->path, table->header_line,
                             "no column '%s', and the header is " FOREIGN_TEXT, name);
        hint_consider(&hint, table->names[column]);
        const size_t length = strlen(names);
        if (listed == column && length + strlen(table->names[column]) + 4 < sizeof names)
            snprintf(names + length, sizeof names - length, "%s'%s'", listed++ ? ", " : "",
                     table->names[column]);
    }
    if (hint.nearest)
        return reject_at(error, table->path, table->header_line,
                         "no column '%s'; did you mean '%s'?", name, hint.nearest);
    return reject_at(error, table->path, table->header_line, "no column '%s'; the header has %s%s",
                     name, names, listed < table->columns ? " ..." : "");
}

bool table_require(const struct table *table, const char *name, size_t *column, kw_error *error)
{
    *column = table_find(table, name);
    if (*column == NO_COLUMN)
        return reject_unknown(table, name, error);
    const size_t twin = find_from(table, name, *column + 1);
    return twin >= table->columns ||
           reject_at(error, table->path, table->header_line,
                     "columns %zu and %zu are both named '%s'; rename one", *column + 1, twin + 1,
                     name);
}

const char *table_text(const struct table *table, size_t row, size_t column)
{
    if (column < table->columns)
        return table->cells[row * table->columns + column];
    const char *text =
        column == NO_COLUMN ? NULL : table->derived.columns[column - table->columns].cells[row];
    return text ? text : "";
}

static unsigned marks_for(const struct table *table, size_t column, const char *text)
{
    /* A derived column's value comes from inside a text such as `window:width=0.5`, which a
     * spreadsheet never reformats, so it has a decimal point. */
    if (column >= table->columns)
        return DECIMAL_POINT;
    if (table->stated != DECIMAL_UNKNOWN)
        return table->stated;
    if (table->marks[column])
        return table->marks[column];
    /* In a comma-separated file, 1.234 has a decimal point unless the file shows otherwise. */
    if (table->separator == ',' && table->file_marks != DECIMAL_COMMA && !strchr(text, ','))
        return DECIMAL_POINT;
    return table->file_marks;
}

bool table_number(const struct table *table, size_t row, size_t column, double *number,
                  kw_error *error)
{
    const char *text = table_text(table, row, column), *name = table_name(table, column);
    const size_t line = table->lines[row];
    *number = NAN;
    if (numeral_is_missing(text))
        return true;
    const double point = numeral_value(text, DECIMAL_POINT);
    const double comma = strpbrk(text, ".,") ? numeral_value(text, DECIMAL_COMMA) : point;
    if (isnan(point) && isnan(comma) && text_is_foreign(text))
        return reject_at(error, table->path, line, "the cell in column '%s' is " FOREIGN_TEXT,
                         name);
    if (isnan(point) && isnan(comma))
        return reject_at(error, table->path, line, "'%.60s' in column '%s' is not a number", text,
                         name);
    const unsigned marks = point == comma ? DECIMAL_POINT : marks_for(table, column, text);
    if (marks == DECIMAL_POINT || marks == DECIMAL_COMMA) {
        *number = marks == DECIMAL_POINT ? point : comma;
        return !isnan(*number) ||
               reject_at(error, table->path, line,
                         "'%.60s' in column '%s' is not a number with a decimal %s", text, name,
                         marks == DECIMAL_POINT ? "point" : "comma");
    }
    if (table->marks[column] == BOTH_MARKS)
        return reject_at(error, table->path, line,
                         "column '%s' mixes decimal points and decimal commas, so '%.60s' cannot "
                         "be trusted; write them all one way",
                         name, text);
    return reject_at(error, table->path, line,
                     "'%.60s' in column '%s' is ambiguous: it is %.15g with --decimal point, and "
                     "%.15g with --decimal comma",
                     text, name, point, comma);
}
