#include "analysis/stats/header.h"

#include "analysis/stats/numeral.h"
#include <stdlib.h>
#include <string.h>

enum {
    /* The header must come within CSV_MAX_TITLE_LINES, but the search covers this many lines. A
     * header further down can then be reported as having too many lines above it, rather than as
     * missing. */
    SEARCHED_LINES = 10000
};

/* The cell separators to try, in order. The comma comes last because it may be a decimal mark, so a
 * line such as 1,5;2,5 is split at the semicolon. */
static const char separators[] = "\t;|,";

struct candidate {
    struct csv_cursor start;
    /* `found` counts the line's cells that hold a wanted column name, `names` those that do not
     * start like a number, and `cells` all of them. */
    size_t found, names, cells;
};

static const char *next_line(const char *text)
{
    text = strchrnul(text, '\n');
    return text + (*text != '\0');
}

static bool has_cell(const struct csv_record *record, const char *name)
{
    for (size_t cell = 0; cell < record->used; cell++)
        if (same_name(record->cells[cell], name))
            return true;
    return false;
}

static bool is_value(const char *text)
{
    return numeral_is_number(text) || (*text && numeral_is_unusable(text));
}

/* Returns whether `name` could be a column's number, from 1 to `columns`. A cell that matches such
 * a name may be data, so it does not show that its line is the header. */
static bool is_place(const char *name, size_t columns)
{
    const size_t place = strtoul(name, NULL, 10);
    return name[strspn(name, "0123456789")] == '\0' && place >= 1 && place <= columns;
}

/* Replaces `best` with this line if it is more likely to be the header. Cells that start like a
 * number do not count towards a line's width, because decimal commas would make a row of numbers
 * look wide. */
static void consider(struct candidate *best, struct csv_cursor start,
                     const struct csv_record *record, const char *const *wanted)
{
    struct candidate line = {start, .cells = record->used};
    for (; wanted && *wanted; wanted++)
        line.found += !numeral_is_number(*wanted) && has_cell(record, *wanted);
    for (size_t cell = 0; cell < record->used; cell++)
        line.names += !strchr("0123456789+-.,", *record->cells[cell]);
    if (line.found != best->found   ? line.found > best->found
        : line.names != best->names ? line.names > best->names
                                    : line.cells > 0 && best->cells == 0)
        *best = line;
}

/* Returns the number of cells in a line that looks like data, or else 0. A line looks like data if
 * it has numbers in the same cells as the next line. */
static size_t data_width(struct csv_cursor cursor, const char *const *wanted, char *scratch)
{
    struct csv_record first, second = {.used = 0};
    if (csv_next(&cursor, &first, scratch) || first.used < 2 || !*first.cells[0])
        return 0;
    for (; wanted && *wanted; wanted++)
        if (!is_place(*wanted, first.used) && has_cell(&first, *wanted))
            return 0;
    while (*cursor.at && second.used == 0)
        if (csv_next(&cursor, &second, first.end))
            return 0;
    size_t numbers = 0;
    for (size_t i = 0; i < first.used; i++) {
        const char *above = first.cells[i], *below = i < second.used ? second.cells[i] : "0";
        if (*above && *below && is_value(above) != is_value(below))
            return 0;
        numbers += numeral_is_number(above);
    }
    return numbers >= 2 ? first.used : 0;
}

struct search {
    const char *const *wanted;
    char *scratch;
    struct candidate best, above_data, data;
    struct csv_cursor too_wide;
};

static void try_line(struct search *search, const char *text, size_t line)
{
    for (const char *separator = separators; *separator && !search->data.cells; separator++) {
        const struct csv_cursor start = {text, line, *separator};
        search->above_data = search->best;
        search->data =
            (struct candidate){start, .cells = data_width(start, search->wanted, search->scratch)};
    }
    for (const char *separator = ",;\t|"; *separator; separator++) {
        const struct csv_cursor start = {text, line, *separator};
        struct csv_cursor cursor = start;
        struct csv_record record;
        if (!csv_next(&cursor, &record, search->scratch))
            consider(&search->best, start, &record, search->wanted);
        else if (record.count == CSV_MAX_COLUMNS && !search->too_wide.at)
            search->too_wide = start;
    }
}

enum header_finding header_find(struct csv_cursor *start, const char *text,
                                const char *const *wanted, char *scratch)
{
    struct search search = {.wanted = wanted};
    search.scratch = scratch;
    size_t line = 1;
    for (; *text && line <= CSV_MAX_TITLE_LINES + 1; line++, text = next_line(text))
        try_line(&search, text, line);
    *start = search.best.start;
    if (search.best.found)
        return HEADER_FOUND;
    if (search.too_wide.at) {
        *start = search.too_wide;
        return HEADER_TOO_WIDE;
    }
    if (search.data.cells) {
        const struct candidate *above = &search.above_data;
        const bool header =
            above->cells > 1 && above->start.separator == search.data.start.separator;
        *start = header ? above->start : search.data.start;
        return header ? HEADER_FOUND : HEADER_ABSENT;
    }
    const bool any = search.best.cells > 0;
    for (; wanted && *text && line <= SEARCHED_LINES && !search.best.found && !search.data.cells;
         line++, text = next_line(text))
        try_line(&search, text, line);
    if (!search.best.found)
        return any ? HEADER_FOUND : HEADER_NO_CELLS;
    *start = search.best.start;
    return HEADER_TOO_LATE;
}
