#include "analysis/stats/csv.h"

#include "base/text/ascii.h"
#include <string.h>

bool same_name(const char *one, const char *other)
{
    static const char gaps[] = " _-\n";
    while (*one && *other) {
        const size_t one_gap = strspn(one, gaps), other_gap = strspn(other, gaps);
        if (one_gap && other_gap) {
            one += one_gap;
            other += other_gap;
        } else if (lower_case(*one++) != lower_case(*other++)) {
            return false;
        }
    }
    return *one == *other;
}

bool name_among(const char *name, const char *const *names)
{
    while (*names && !same_name(name, *names))
        names++;
    return *names != NULL;
}

static const char *skip_blanks(const char *at, char separator)
{
    while (*at == ' ' || (*at == '\t' && separator != '\t'))
        at++;
    return at;
}

static bool ends_cell(char character, char separator)
{
    return character == separator || character == '\n' || character == '\0';
}

static const char *copy_quoted(struct csv_cursor *cursor, char **out)
{
    const char *at = cursor->at + 1;
    for (; *at != '"' || at[1] == '"'; at += *at == '"' ? 2 : 1) {
        if (*at == '\0')
            return "a quote opens and never closes";
        cursor->line += *at == '\n';
        *(*out)++ = *at;
    }
    cursor->at = skip_blanks(at + 1, cursor->separator);
    return ends_cell(*cursor->at, cursor->separator)
               ? NULL
               : "text follows a closing quote; write a quote inside quotes twice";
}

static char *trim(char *start, char *end)
{
    while (end > start && strchr(" \t\n", end[-1]))
        end--;
    *end = '\0';
    return start + strspn(start, " \t\n");
}

const char *csv_next(struct csv_cursor *cursor, struct csv_record *record, char *out)
{
    record->count = record->used = 0;
    for (bool more = true; more;) {
        if (record->count == CSV_MAX_COLUMNS)
            return "more columns than the limit of 1024";
        char *const start = out;
        cursor->at = skip_blanks(cursor->at, cursor->separator);
        const char *fault = *cursor->at == '"' ? copy_quoted(cursor, &out) : NULL;
        if (fault)
            return fault;
        while (!ends_cell(*cursor->at, cursor->separator))
            *out++ = *cursor->at++;
        char *const cell = trim(start, out++);
        record->cells[record->count++] = cell;
        if (*cell)
            record->used = record->count;
        more = *cursor->at == cursor->separator;
        cursor->line += *cursor->at == '\n';
        cursor->at += *cursor->at != '\0';
    }
    record->end = out;
    return NULL;
}
