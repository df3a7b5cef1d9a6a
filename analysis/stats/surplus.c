#include "analysis/stats/surplus.h"

#include "analysis/stats/cell.h"
#include <stdio.h>
#include <stdlib.h>

enum {
    LONGEST_FOOTER = 10, /* The most rows of totals that are expected at the end of a table. */
    /* A label such as "mean" on more than one row in this many is taken to name data, not
     * subtotals. */
    RARE = 6
};

/* The columns in which two rows must agree to be copies of the same run. */
struct identity {
    const struct table *table;
    size_t columns[TABLE_MAX_COLUMNS + 1], count;
};

static int compare_runs(const struct identity *identity, size_t one, size_t other)
{
    int order = 0;
    for (size_t i = 0; order == 0 && i < identity->count; i++)
        order = strcmp(table_text(identity->table, one, identity->columns[i]),
                       table_text(identity->table, other, identity->columns[i]));
    return order;
}

static int compare_rows(const void *left, const void *right, void *identity)
{
    const size_t one = *(const size_t *)left, other = *(const size_t *)right;
    const int order = compare_runs(identity, one, other);
    return order ? order : (one > other) - (one < other);
}

static bool mark_copies(enum surplus *marks, const struct table *table)
{
    static const char *const labels[] = {"run", "repetition", "swept", "command", "trace", NULL};
    const size_t engine = table_find(table, "engine"), seed = table_find(table, "seed");
    size_t *rows = calloc(table_rows(table) + 1, sizeof *rows), count = 0;
    if (!rows)
        return false;
    for (size_t row = 0; row < table_rows(table); row++)
        if (*table_text(table, row, seed) && same_name(table_text(table, row, engine), "virtual"))
            rows[count++] = row;
    /* `elapsed_seconds` is compared first, since it tells most runs apart. */
    struct identity identity = {table, {table_find(table, "elapsed_seconds")}, 1};
    for (size_t column = 0; column < table_all_columns(table); column++)
        if (!name_among(table_name(table, column), labels) &&
            !known_column(table_name(table, column), IS_INCIDENTAL))
            identity.columns[identity.count++] = column;
    qsort_r(rows, count, sizeof *rows, compare_rows, &identity);
    for (size_t i = 1; i < count; i++)
        if (compare_runs(&identity, rows[i - 1], rows[i]) == 0)
            marks[rows[i]] = SURPLUS_COPY;
    free(rows);
    return true;
}

static size_t first_filled(const struct table *table, size_t row)
{
    size_t column = 0;
    while (column + 1 < table_columns(table) && !*table_text(table, row, column))
        column++;
    return column;
}

/* Returns whether a label names a summary. Some words also count at either end of a longer label,
 * as in "Total (all)" and "alpha Total". */
static bool names_summary(const char *text)
{
    static const char *const ends[] = {"total", "totals", "subtotal", "average", NULL};
    static const char *const whole[] = {
        "sum",     "avg",    "mean",   "median",         "min",        "max",
        "stdev",   "summe",  "gesamt", "gesamtergebnis", "mittelwert", "somme",
        "moyenne", "totale", "totaal", "suma",           NULL};
    const char *space = strrchr(text, ' ');
    const char *const starts[] = {text, space ? space + 1 : text};
    for (size_t i = 0; i < 2; i++) {
        char word[32];
        snprintf(word, sizeof word, "%.*s", (int)strcspn(starts[i], " :."), starts[i]);
        if (name_among(word, ends) || (!space && name_among(word, whole)))
            return true;
    }
    return false;
}

/* Returns whether the row differs in form from the data row `above`: it lacks a value that `above`
 * has, or its label stands where `above` has a number. */
static bool breaks_pattern(const struct table *table, size_t row, size_t above)
{
    for (size_t column = 0; column < table_columns(table); column++)
        if (*table_text(table, above, column) && !*table_text(table, row, column))
            return true;
    return numeral_is_number(table_text(table, above, first_filled(table, row)));
}

/* Returns whether another row, from `start` up to `end`, has the same label. */
static bool label_recurs(const struct table *table, size_t row, size_t start, size_t end)
{
    const size_t column = first_filled(table, row);
    for (size_t other = start; other < end && other < table_rows(table); other++)
        if (other != row &&
            strcmp(table_text(table, row, column), table_text(table, other, column)) == 0)
            return true;
    return false;
}

/* Marks the totals and averages. A label such as "mean" may also name a series of data. It is taken
 * for a summary if its row differs in form, if it is rare and not on adjacent rows (a subtotal), or
 * if it appears once in a short footer. */
static void mark_summaries(enum surplus *marks, const struct table *table)
{
    const size_t rows = table_rows(table);
    size_t labelled = 0, data = 0;
    for (size_t row = 0; row < rows; row++) {
        if (names_summary(table_text(table, row, first_filled(table, row)))) {
            marks[row] = SURPLUS_SUMMARY;
            labelled++;
        }
    }
    while (data + 1 < rows && marks[data] == SURPLUS_SUMMARY)
        data++;
    for (size_t row = 0; row < rows; row++) {
        if (marks[row] != SURPLUS_SUMMARY || breaks_pattern(table, row, data))
            continue;
        const bool series = labelled * RARE <= rows
                                ? label_recurs(table, row, row - (row > 0), row + 2)
                                : labelled > LONGEST_FOOTER || label_recurs(table, row, 0, rows);
        if (series)
            marks[row] = SURPLUS_NONE;
    }
}

enum surplus *surplus_find(const struct table *table)
{
    enum surplus *marks = calloc(table_rows(table) + 1, sizeof *marks);
    if (!marks)
        return NULL;
    mark_summaries(marks, table);
    if (mark_copies(marks, table))
        return marks;
    free(marks);
    return NULL;
}

struct surplus_note surplus_note(const struct table *table)
{
    enum surplus *marks = surplus_find(table);
    size_t copies = 0, summaries = 0, first = 0;
    for (size_t row = table_rows(table); marks && row-- > 0;) {
        copies += marks[row] == SURPLUS_COPY;
        summaries += marks[row] == SURPLUS_SUMMARY;
        first = marks[row] == SURPLUS_SUMMARY ? row : first;
    }
    free(marks);
    char summary[120] = "", more[40] = "", copy[60] = "";
    if (summaries > 1)
        snprintf(more, sizeof more, " and %zu more like it", summaries - 1);
    if (summaries) {
        const char *label = table_text(table, first, first_filled(table, first));
        snprintf(summary, sizeof summary, "the '%s' row on line %zu%s",
                 strlen(label) < 32 ? label : "total", table_line(table, first), more);
    }
    if (copies)
        snprintf(copy, sizeof copy, "%zu %s", copies,
                 copies == 1 ? "copy of a virtual run" : "copies of virtual runs");
    struct surplus_note note = {""};
    if (summaries || copies)
        snprintf(note.text, sizeof note.text, "left out: %s%s%s", summary,
                 summaries && copies ? "; " : "", copy);
    return note;
}
