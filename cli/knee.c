/* The `knee` command. */
#include "analysis/stats/knee.h"
#include "analysis/stats/unit.h"
#include "base/text/hint.h"
#include "base/text/reject.h"
#include "cli/command.h"
#include <jansson.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_BY = 16,
    MAX_CURVES = 2000,
    JSON_DIGITS = 12
};

struct request {
    const char *path, *x, *y, *by[MAX_BY];
    size_t by_count;
    enum decimal_mark decimal;
    bool json;
};

struct entry {
    const struct series *series;
    struct knee knee;
    size_t points, runs, failed, blank;
};

struct findings {
    struct table *table;
    size_t x, y;
    struct series_list list;
    struct entry *entries;
    size_t count;
};

static void print_help(const char *program)
{
    printf("Usage: %s knee FILE.csv [options]\n\n"
           "Finds the least x at which each curve reaches 90%% of its best level, with a 95%%\n"
           "interval. A sweep's runs.csv has a curve for each group and setting.\n\n"
           "  --x COLUMN              Default: extra\n"
           "  --y COLUMN              Default: event_rate\n"
           "  --by COLUMN             A curve for each value of this column; may be repeated\n"
           "  --decimal point|comma   How to read 1,234 and 1.234 if the file does not show it\n"
           "  --json                  One JSON object in place of the summary\n",
           program);
}

static bool set_option(struct request *request, const char *name, const char *value,
                       kw_error *error)
{
    static const char *const names[] = {"x", "y", "by", "decimal", "json", "help", NULL};
    struct hint hint = {.typed = name};
    const char *const *known = names;
    for (; *known && strcmp(name, *known) != 0; known++)
        hint_consider(&hint, *known);
    if (!*known && hint.nearest)
        return reject(error, "unknown option --%s; did you mean --%s?", name, hint.nearest);
    if (!*known)
        return reject(error, "unknown option --%s; knee takes --x, --y, --by, --decimal and --json",
                      name);
    if (strcmp(name, "json") == 0 || strcmp(name, "help") == 0)
        return reject(error, "--%s takes no value", name);
    if (!value || !*value)
        return reject(error, "--%s needs a value", name);

    if (strcmp(name, "by") == 0) {
        if (request->by_count == MAX_BY)
            return reject(error, "--by may be given at most %d times", MAX_BY);
        request->by[request->by_count++] = value;
    } else if (strcmp(name, "decimal") == 0) {
        if (!same_name(value, "point") && !same_name(value, "comma"))
            return reject(error, "--decimal takes point or comma, not '%s'", value);
        request->decimal = same_name(value, "point") ? DECIMAL_POINT : DECIMAL_COMMA;
    } else {
        *(strcmp(name, "x") == 0 ? &request->x : &request->y) = value;
    }
    return true;
}

static bool read_request(struct request *request, const char *const *words, kw_error *error)
{
    for (; *words; words++) {
        const char *word = *words, *equals = strchrnul(word, '=');
        if (strcmp(word, "--json") == 0) {
            request->json = true;
        } else if (strncmp(word, "--", 2) == 0) {
            char name[64];
            snprintf(name, sizeof name, "%.*s", (int)(equals - word - 2), word + 2);
            const bool apart = !*equals && words[1] && strncmp(words[1], "--", 2) != 0;
            if (!set_option(request, name, apart ? *++words : *equals ? equals + 1 : NULL, error))
                return false;
        } else if (request->path) {
            return reject(error, "unexpected '%s'; knee reads one file", word);
        } else {
            request->path = word;
        }
    }
    return request->path || reject(error, "knee needs a CSV file, such as a sweep's runs.csv");
}

static bool split(struct findings *found, const struct request *request, kw_error *error)
{
    const struct table_hints hints = {(const char *[]){request->x, request->y, NULL},
                                      request->decimal};
    found->table = table_read(request->path, &hints, error);
    if (!found->table)
        return false;
    if (!table_require(found->table, request->x, &found->x, error) ||
        !table_require(found->table, request->y, &found->y, error)) {
        const kw_error cause = *error;
        return reject(error, "%s (--x and --y choose the columns)", cause.text);
    }
    size_t by[MAX_BY];
    for (size_t i = 0; i < request->by_count; i++)
        if (!table_require(found->table, request->by[i], &by[i], error))
            return false;
    struct rows rows;
    const bool done =
        rows_all(&rows, found->table, error) &&
        rows_split_settings(&found->list, &rows, found->x, by, request->by_count, error);
    rows_release(&rows);
    return done && (found->list.count <= MAX_CURVES ||
                    reject_at(error, request->path, 0, "%zu curves, and the limit is %d",
                              found->list.count, MAX_CURVES));
}

static bool fit_all(struct findings *found, const struct request *request, kw_error *error)
{
    found->entries = calloc(found->list.count + 1, sizeof *found->entries);
    found->count = 0;
    if (!found->entries)
        return reject(error, "no memory for the curves");
    size_t runs = 0, failed = 0;
    for (size_t i = 0; i < found->list.count; i++) {
        const struct series *series = &found->list.series[i];
        struct curve curve;
        if (!curve_build(&curve, &series->rows, found->x, found->y, AXIS_NUMERIC, error))
            return false;
        struct entry entry = {series, .points = curve.count, .failed = curve.failed,
                              .runs = series->rows.count - curve.failed - curve.blank,
                              .blank = curve.blank};
        const bool fitted = knee_fit(&entry.knee, &curve, error);
        curve_release(&curve);
        if (!fitted)
            return false;
        runs += entry.runs;
        failed += entry.failed;
        if (entry.runs + entry.failed > 0) /* a group that leaves x unset has no curve */
            found->entries[found->count++] = entry;
    }
    return runs > 0 ||
           reject_at(error, request->path, 0, "no row has numbers for both '%s' and '%s'%s",
                     request->x, request->y, failed ? ", apart from runs that failed" : "");
}

/* Three significant digits, or more for a large whole number. */
static int decimals(double number)
{
    return number == 0 ? 0 : (int)fmax(0, 2 - floor(log10(fabs(number))));
}

static void print_entry(const struct findings *found, const struct entry *entry)
{
    const struct knee *knee = &entry->knee;
    const enum evidence evidence = rows_evidence(&entry->series->rows);
    const char *label = entry->series->label;
    printf("%s%s", label, *label ? ": " : "");
    if (knee->finding == KNEE_FOUND && rows_unit(&entry->series->rows, found->x) == UNIT_BYTES) {
        printf("knee at %s = %s (95%% interval %s to %s)\n", table_name(found->table, found->x),
               size_text(knee->x).text, size_text(knee->low).text, size_text(knee->high).text);
    } else if (knee->finding == KNEE_FOUND) {
        const int places = decimals(knee->x);
        printf("knee at %s = %.*f (95%% interval %.*f to %.*f)\n",
               table_name(found->table, found->x), places, knee->x, places, knee->low, places,
               knee->high);
    } else {
        puts(knee_finding_text(knee->finding));
    }
    printf("  ");
    if (!isnan(knee->best))
        printf("best %s %.*f%s; ", table_name(found->table, found->y), decimals(knee->best),
               knee->best, knee->falls && knee->finding == KNEE_FOUND ? ", then it falls" : "");
    printf("%zu row%s at %zu point%s", entry->runs, entry->runs == 1 ? "" : "s", entry->points,
           entry->points == 1 ? "" : "s");
    if (entry->failed)
        printf("; %zu failed and left out", entry->failed);
    if (entry->blank)
        printf("; %zu with no value left out", entry->blank);
    printf("%s%s\n", evidence ? "; " : "", evidence_name(evidence));
}

static json_t *real_or_null(double real)
{
    return isfinite(real) ? json_real(real) : json_null();
}

static json_t *json_entry(const struct findings *found, const struct entry *entry)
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
        "{so so so ss ss? so sb ss so ss ss sI sI sI sI ss? ss?}", "knee", real_or_null(knee->x),
        "low", real_or_null(knee->low), "high", real_or_null(knee->high), "finding",
        knee_finding_name(knee->finding), "message",
        knee->finding == KNEE_FOUND ? NULL : knee_finding_text(knee->finding), "best",
        real_or_null(knee->best), "falls", knee->falls, "curve", series->label, "settings",
        settings, "x", table_name(found->table, found->x), "y", table_name(found->table, found->y),
        "points", (json_int_t)entry->points, "rows", (json_int_t)entry->runs, "failed_rows",
        (json_int_t)entry->failed, "blank_rows", (json_int_t)entry->blank, "evidence",
        evidence ? evidence_name(evidence) : NULL, "x_unit", unit ? unit_name(unit) : NULL);
}

static bool print_knees_json(const struct findings *found)
{
    json_t *knees = json_array();
    bool built = true;
    for (size_t i = 0; built && i < found->count; i++)
        built = json_array_append_new(knees, json_entry(found, &found->entries[i])) == 0;
    json_t *whole = json_pack("{si so}", "format", 1, "knees", knees);
    char *text = built ? json_dumps(whole, JSON_REAL_PRECISION(JSON_DIGITS)) : NULL;
    json_decref(whole);
    if (!text)
        return false;
    puts(text);
    free(text);
    return true;
}

enum exit_code command_knee(const struct invocation *call)
{
    if (asks_for_help(call)) {
        print_help(call->program);
        return CODE_SUCCESS;
    }
    struct request request = {.x = "extra", .y = "event_rate"};
    struct findings found = {0};
    kw_error error;
    enum exit_code code = CODE_SUCCESS;
    if (!read_request(&request, call->words, &error) || !split(&found, &request, &error) ||
        !fit_all(&found, &request, &error)) {
        complain(call, "%s", error.text);
        code = CODE_USAGE;
    } else if (!request.json) {
        for (size_t i = 0; i < found.count; i++)
            print_entry(&found, &found.entries[i]);
    } else if (!print_knees_json(&found)) {
        complain(call, "no memory to write the knees");
        code = CODE_ERROR;
    }
    free(found.entries);
    series_release(&found.list);
    table_free(found.table);
    return code;
}
