#include "analysis/sweep/join.h"

#include "base/text/reject.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct header {
    const char *names[CSV_MAX_COLUMNS + 1];
    size_t count;
};

/* For each column of the joined header, sets `places` to the matching column of this part's file,
 * or to NO_COLUMN. Columns that share a name within one file stay separate. */
static bool place_columns(struct header *header, const struct join_part *part,
                          size_t places[CSV_MAX_COLUMNS], kw_error *error)
{
    for (size_t i = 0; i < CSV_MAX_COLUMNS; i++)
        places[i] = NO_COLUMN;
    for (size_t column = 0; column < table_columns(part->table); column++) {
        const char *name = table_name(part->table, column);
        size_t at = 0;
        while (at < header->count &&
               (places[at] != NO_COLUMN || !same_name(header->names[at], name)))
            at++;
        if (at == CSV_MAX_COLUMNS)
            return reject_at(error, part->path, 0,
                             "with it the files have more columns than the limit of %d",
                             CSV_MAX_COLUMNS);
        if (at == header->count)
            header->names[header->count++] = name;
        places[at] = column;
    }
    return true;
}

static void put_quoted(FILE *out, const char *text, const char *remark)
{
    fputc('"', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fprintf(out, "%s\"", remark);
}

/* Writes a cell of the joined table, which uses decimal points. A number such as 1,500 that was
 * ambiguous in its own file is marked as such, so that it is not silently given one meaning
 * here. */
static void put_cell(FILE *out, const struct table *table, size_t row, size_t column)
{
    const char *text = table_text(table, row, column);
    if (!strpbrk(text, ".,")) {
        put_quoted(out, text, "");
        return;
    }
    double own;
    const double pointed = numeral_value(text, DECIMAL_POINT);
    if (!table_number(table, row, column, &own, NULL))
        put_quoted(out, text, isnan(pointed) ? "" : " (ambiguous; give --decimal)");
    else if (isnan(own) || own == pointed)
        put_quoted(out, text, "");
    else
        fprintf(out, "%.15g", own);
}

static void put_tables(FILE *out, struct header *header, const struct join_part *parts,
                       size_t count)
{
    for (size_t i = 0; i < header->count; i++) {
        put_quoted(out, header->names[i], "");
        fputc(i + 1 < header->count ? ',' : '\n', out);
    }
    for (const struct join_part *part = parts; part < parts + count; part++) {
        size_t places[CSV_MAX_COLUMNS];
        place_columns(header, part, places, NULL);
        for (size_t row = 0; row < table_rows(part->table); row++) {
            for (size_t i = 0; i < header->count; i++) {
                if (*table_text(part->table, row, places[i]))
                    put_cell(out, part->table, row, places[i]);
                fputc(i + 1 < header->count ? ',' : '\n', out);
            }
        }
    }
}

struct table *join_tables(const struct join_part *parts, size_t count, kw_error *error)
{
    struct header header = {0};
    size_t places[CSV_MAX_COLUMNS], rows = 0;
    for (size_t i = 0; i < count; i++) {
        if (!place_columns(&header, &parts[i], places, error))
            return NULL;
        rows += table_rows(parts[i].table);
    }
    char name[160], *text = NULL;
    snprintf(name, sizeof name, "%.100s joined with %zu more", parts->path, count - 1);
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    if (out)
        put_tables(out, &header, parts, count);
    const struct table_hints hints = {.columns = header.names, .decimal = DECIMAL_POINT};
    struct table *table = NULL;
    if (out && fclose(out) == 0)
        table = table_parse(name, text, size, &hints, error);
    else
        reject_at(error, name, 0, "no memory to read it");
    free(text);
    if (table && table_rows(table) != rows) {
        reject_at(error, name, 0, "a row of one file is the header of another");
        table_free(table);
        return NULL;
    }
    return table;
}
