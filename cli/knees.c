#include "cli/knees.h"

#include "analysis/stats/settings.h"
#include "analysis/stats/unit.h"
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    JSON_DIGITS = 12
};

/* Returns the decimal places that show three significant digits, or none for a large number. */
static int decimals(double number)
{
    return number == 0 ? 0 : (int)fmax(0, 2 - floor(log10(fabs(number))));
}

static const char *sequel(const struct knee *knee)
{
    if (knee->falls)
        return knee->direction == LOWER_IS_BETTER ? ", then it rises" : ", then it falls";
    return knee->climbs ? ", and still improving at the end" : "";
}

/* Returns enough decimal places to tell the interval's ends apart. */
static int interval_decimals(const struct knee *knee)
{
    const double width = fmax(knee->high - knee->low, 1e-9 * fabs(knee->x));
    return (int)fmax(decimals(knee->x), decimals(width) - 2);
}

static void print_entry(const struct knees *found, const struct knee_entry *entry)
{
    const struct knee *knee = &entry->knee;
    const enum evidence evidence = rows_evidence(&entry->series->rows);
    const char *label = entry->series->label;
    const char *lead = table_has_header(found->table) ? "" : "column ";
    const bool lower = knee->direction == LOWER_IS_BETTER, is_knee = knee->finding == KNEE_FOUND;
    printf("%s%s", label, *label ? ": " : "");
    if (is_knee && rows_unit(&entry->series->rows, found->x) == UNIT_BYTES) {
        printf("knee at %s%s = %s (95%% interval %s to %s)\n", lead,
               table_name(found->table, found->x), size_text(knee->x).text,
               size_text(knee->low).text, size_text(knee->high).text);
    } else if (is_knee) {
        const int places = interval_decimals(knee);
        printf("knee at %s%s = %.*f (95%% interval %.*f to %.*f)\n", lead,
               table_name(found->table, found->x), places, knee->x, places, knee->low, places,
               knee->high);
    } else {
        puts(knee_finding_text(knee->finding));
    }
    printf("  ");
    if (!isnan(knee->best))
        printf("%s %s%s%s %.*f%s; ", lower ? "lowest" : "best", lead,
               table_name(found->table, found->y), *lead ? " =" : "", decimals(knee->best),
               knee->best, is_knee ? sequel(knee) : "");
    printf("%zu row%s at %zu point%s", entry->runs, entry->runs == 1 ? "" : "s", entry->points,
           entry->points == 1 ? "" : "s");
    if (entry->failed)
        printf("; %zu failed and left out", entry->failed);
    if (entry->blank)
        printf("; %zu with no value left out", entry->blank);
    printf("%s%s\n", evidence ? "; " : "", evidence_name(evidence));
}

void print_knees(const struct knees *found)
{
    for (size_t i = 0; i < found->count; i++)
        print_entry(found, &found->entries[i]);
    for (size_t i = 0; i < json_array_size(found->notes); i++)
        puts(json_string_value(json_array_get(found->notes, i)));
}

static json_t *real_or_null(double real)
{
    return isfinite(real) ? json_real(real) : json_null();
}

static json_t *json_entry(const struct knees *found, const struct knee_entry *entry)
{
    const struct series *series = entry->series;
    const struct knee *knee = &entry->knee;
    const enum evidence evidence = rows_evidence(&series->rows);
    const enum memory_unit unit = rows_unit(&series->rows, found->x);
    json_t *settings = json_object();
    for (size_t i = 0; i < series->column_count; i++) {
        const size_t column = series->columns[i];
        const char *text = table_text(found->table, *series->rows.index, column);
        if (json_object_set_new(settings, table_name(found->table, column), json_string(text))) {
            json_decref(settings);
            return NULL;
        }
    }
    return json_pack(
        "{so so so ss ss? so sb ss so ss ss sI sI sI sI ss? ss? ss sb sb}", "knee",
        real_or_null(knee->x), "low", real_or_null(knee->low), "high", real_or_null(knee->high),
        "finding", knee_finding_name(knee->finding), "message",
        knee->finding == KNEE_FOUND ? NULL : knee_finding_text(knee->finding), "best",
        real_or_null(knee->best), "falls", knee->falls, "curve", series->label, "settings",
        settings, "x", table_name(found->table, found->x), "y", table_name(found->table, found->y),
        "points", (json_int_t)entry->points, "rows", (json_int_t)entry->runs, "failed_rows",
        (json_int_t)entry->failed, "blank_rows", (json_int_t)entry->blank, "evidence",
        evidence ? evidence_name(evidence) : NULL, "x_unit", unit ? unit_name(unit) : NULL,
        "better", knee->direction == LOWER_IS_BETTER ? "lower" : "higher", "climbs", knee->climbs,
        "smooth", knee->smooth);
}

bool print_knees_json(const struct knees *found)
{
    json_t *knees = json_array();
    bool built = true;
    for (size_t i = 0; built && i < found->count; i++)
        built = json_array_append_new(knees, json_entry(found, &found->entries[i])) == 0;
    json_t *whole = json_pack("{si so sO}", "format", 1, "knees", knees, "notes", found->notes);
    char *text = built ? json_dumps(whole, JSON_REAL_PRECISION(JSON_DIGITS)) : NULL;
    json_decref(whole);
    if (!text)
        return false;
    puts(text);
    free(text);
    return true;
}

/* Writes a CSV cell. An apostrophe goes before text that a spreadsheet would take for a formula. */
static void put_text(const char *text)
{
    const bool formula = *text && strchr("=+-@", *text) && !numeral_is_number(text);
    const bool quoted = formula || strpbrk(text, ",;\"\n");
    printf("%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *text; text++) {
        if (*text == '"')
            putchar('"');
        putchar(*text);
    }
    printf("%s", quoted ? "\"" : "");
}

static void put_value(const json_t *value)
{
    if (json_is_string(value))
        put_text(json_string_value(value));
    else if (json_is_number(value))
        printf("%.*g", JSON_DIGITS, json_number_value(value));
    else if (json_is_boolean(value))
        printf("%s", json_is_true(value) ? "true" : "false");
}

static bool rows_agree(const struct rows *rows, size_t column)
{
    for (size_t i = 1; i < rows->count; i++)
        if (strcasecmp(table_text(rows->table, rows->index[0], column),
                       table_text(rows->table, rows->index[i], column)) != 0)
            return false;
    return true;
}

/* Prints one curve's row, or the header if `fields` is NULL. */
static void put_row(const struct knees *found, const struct setting_columns *settings,
                    const struct series *series, const json_t *fields)
{
    static const char *const names[] = {
        "knee",        "low",        "high",     "finding", "best", "better", "falls",
        "climbs",      "smooth",     "x",        "x_unit",  "y",    "points", "rows",
        "failed_rows", "blank_rows", "evidence", "curve",   NULL};
    for (size_t i = 0; i < settings->count; i++) {
        const size_t column = settings->at[i];
        const char *name = table_name(found->table, column);
        if (!fields && name_among(name, names))
            printf("setting_%zu", i + 1);
        else if (!fields)
            put_text(name);
        else if (rows_agree(&series->rows, column))
            put_text(table_text(found->table, *series->rows.index, column));
        putchar(',');
    }
    for (const char *const *name = names; *name; name++) {
        if (fields)
            put_value(json_object_get(fields, *name));
        else
            put_text(*name);
        putchar(name[1] ? ',' : '\n');
    }
}

bool print_knees_csv(const struct knees *found)
{
    struct setting_columns settings = {.count = 0};
    for (const struct knee_entry *at = found->entries; at < found->entries + found->count; at++)
        for (size_t i = 0; i < at->series->column_count; i++)
            settings_add(&settings, at->series->columns[i]);
    put_row(found, &settings, NULL, NULL);
    for (const struct knee_entry *at = found->entries; at < found->entries + found->count; at++) {
        json_t *fields = json_entry(found, at);
        if (!fields)
            return false;
        put_row(found, &settings, at->series, fields);
        json_decref(fields);
    }
    return true;
}
