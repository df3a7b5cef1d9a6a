/* The `knee` command reads tables, splits them into curves, and fits a knee to each. */
#include "analysis/stats/settings.h"
#include "analysis/stats/surplus.h"
#include "analysis/sweep/results.h"
#include "base/text/hint.h"
#include "base/text/legacy.h"
#include "base/text/reject.h"
#include "cli/command.h"
#include "cli/knees.h"
#include <stdio.h>
#include <stdlib.h>

enum {
    MAX_BY = 16,
    MAX_PATHS = 1000,
    MAX_CURVES = 2000
};

struct request {
    const char *paths[MAX_PATHS], *x, *y, *by[MAX_BY];
    size_t path_count, by_count;
    enum decimal_mark decimal;
    enum direction direction;
    bool directed, json, csv;
};

struct work {
    struct results results;
    struct series_list list;
    struct knees found;
};

static void print_help(const char *program)
{
    printf("Usage: %s knee FOLDER|FILE.csv... [options]\n\n"
           "Finds the least x at which each curve reaches 90%% of its best level, with a 95%%\n"
           "interval. Sweeps have a curve for each group and setting.\n\n"
           "  --x COLUMN              Default: extra. A policy's parameter is named as in\n"
           "                          throttle.width, and with no header columns are 1, 2 ...\n"
           "  --y COLUMN              Default: event_rate\n"
           "  --better higher|lower   Which y is better. Default: lower for times and waste\n"
           "  --by COLUMN             A curve for each value of this column; may be repeated\n"
           "  --decimal point|comma   How to read 1,234 and 1.234 if the file does not show it\n"
           "  --json                  One JSON object in place of the summary\n"
           "  --csv                   A row for each curve in place of the summary\n",
           program);
}

static bool set_option(struct request *request, const char *name, const char *value,
                       kw_error *error)
{
    static const char *const names[] = {"x",    "y",   "better", "by", "decimal",
                                        "json", "csv", "help",   NULL};
    struct hint hint = {.typed = name};
    const char *const *known = names;
    for (; *known && strcmp(name, *known) != 0; known++)
        hint_consider(&hint, *known);
    if (!*known && hint.nearest)
        return reject(error, "unknown option --%s; did you mean --%s?", name, hint.nearest);
    if (!*known)
        return reject(
            error,
            "unknown option --%s; knee takes --x, --y, --better, --by, --decimal, --json and --csv",
            name);
    if (strcmp(name, "json") == 0 || strcmp(name, "csv") == 0 || strcmp(name, "help") == 0)
        return reject(error, "--%s takes no value", name);
    if (!value || !*value)
        return reject(error, "--%s needs a value", name);

    if (strcmp(name, "by") == 0) {
        if (request->by_count == MAX_BY)
            return reject(error, "--by may be given at most %d times", MAX_BY);
        request->by[request->by_count++] = value;
    } else if (strcmp(name, "better") == 0) {
        if (!same_name(value, "higher") && !same_name(value, "lower"))
            return reject(error, "--better takes higher or lower, not '%s'", value);
        request->direction = same_name(value, "lower") ? LOWER_IS_BETTER : HIGHER_IS_BETTER;
        request->directed = true;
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
        } else if (strcmp(word, "--csv") == 0) {
            request->csv = true;
        } else if (strncmp(word, "--", 2) == 0) {
            char name[64];
            snprintf(name, sizeof name, "%.*s", (int)(equals - word - 2), word + 2);
            const bool apart = !*equals && words[1] && strncmp(words[1], "--", 2) != 0;
            if (!set_option(request, name, apart ? *++words : *equals ? equals + 1 : NULL, error))
                return false;
        } else if (request->path_count == MAX_PATHS) {
            return reject(error, "more files and folders than the limit of %d", MAX_PATHS);
        } else {
            request->paths[request->path_count++] = word;
        }
    }
    if (request->json && request->csv)
        return reject(error, "give --json or --csv, not both");
    return request->path_count > 0 || reject(error, "knee needs a CSV file or a sweep's folder");
}

static bool choose_columns(struct knees *found, const struct request *request, kw_error *error)
{
    const bool pair = !table_has_header(found->table) && table_columns(found->table) == 2;
    const char *x = request->x ? request->x : pair ? "1" : "extra";
    const char *y = request->y ? request->y : pair ? "2" : "event_rate";
    if (table_require(found->table, x, &found->x, error) &&
        table_require(found->table, y, &found->y, error))
        return true;
    const kw_error cause = *error;
    return reject(error, "%s (--x and --y choose the columns)", cause.text);
}

static bool split(struct work *work, const struct request *request, const struct parts *parts,
                  kw_error *error)
{
    const char *const wanted[] = {request->x ? request->x : "extra",
                                  request->y ? request->y : "event_rate", NULL};
    if (!results_read(&work->results, request->paths, request->path_count,
                      &(struct table_hints){wanted, request->decimal}, parts, error))
        return false;
    const struct table *table = work->found.table = work->results.table;
    if (!choose_columns(&work->found, request, error))
        return false;
    size_t by[MAX_BY];
    for (size_t i = 0; i < request->by_count; i++)
        if (!table_require(table, request->by[i], &by[i], error))
            return false;
    struct rows rows;
    const bool done =
        rows_all(&rows, table, error) &&
        rows_split_settings(&work->list, &rows, work->found.x, by, request->by_count, error);
    rows_release(&rows);
    return done && (work->list.count <= MAX_CURVES ||
                    reject_at(error, *request->paths, 0, "%zu curves, and the limit is %d",
                              work->list.count, MAX_CURVES));
}

static bool fit_all(struct work *work, const struct request *request, kw_error *error)
{
    struct knees *found = &work->found;
    found->entries = calloc(work->list.count + 1, sizeof *found->entries);
    if (!found->entries)
        return reject(error, "no memory for the curves");
    size_t runs = 0, failed = 0;
    for (size_t i = 0; i < work->list.count; i++) {
        const struct series *series = &work->list.series[i];
        if (text_is_foreign(series->label))
            return reject_at(error, results_source_of(&work->results, *series->rows.index)->path, 0,
                             "a value that names a curve is " FOREIGN_TEXT);
        struct curve curve;
        if (!curve_build(&curve, &series->rows, found->x, found->y, AXIS_NUMERIC, error))
            return false;
        if (request->directed)
            curve.direction = request->direction;
        struct knee_entry entry = {series, .points = curve.count, .failed = curve.failed,
                                   .runs = series->rows.count - curve.failed - curve.blank,
                                   .blank = curve.blank};
        const bool fitted = knee_fit(&entry.knee, &curve, error);
        curve_release(&curve);
        if (!fitted)
            return false;
        runs += entry.runs;
        failed += entry.failed;
        if (entry.runs + entry.failed > 0) /* A group of runs that leaves x unset has no curve. */
            found->entries[found->count++] = entry;
    }
    return runs > 0 ||
           reject_at(error, *request->paths, 0, "no row has numbers for both '%s' and '%s'%s",
                     table_name(found->table, found->x), table_name(found->table, found->y),
                     failed ? ", apart from runs that failed" : "");
}

/* Adds the note "subject: text". A subject that is not UTF-8, as a path may be, is left out, since
 * JSON cannot hold it. */
static void add_note(json_t *notes, const char *subject, const char *text)
{
    json_t *note = json_sprintf("%s%s%s", subject, *subject ? ": " : "", text);
    json_array_append_new(notes, note ? note : json_string(text));
}

/* Adds a note if a curve may average runs that had different options, or came from different
 * files. */
static void note_mixing(const struct work *work)
{
    const struct knees *found = &work->found;
    const bool sweep = table_find(found->table, "swept") != NO_COLUMN;
    size_t suspect = NO_COLUMN;
    bool files = false;
    for (size_t i = 0; i < found->count && suspect == NO_COLUMN; i++) {
        const struct rows *rows = &found->entries[i].series->rows;
        if (rows_evidence(rows) != EVIDENCE_MODELLED || !sweep)
            suspect = settings_suspect(found->table, rows->index, rows->count, found->x, found->y);
        files |= results_source_of(&work->results, rows->index[0]) !=
                 results_source_of(&work->results, rows->index[rows->count - 1]);
    }
    if (files && !sweep)
        add_note(found->notes, "", "pooled: the rows of several files make one curve");
    const char *name = table_name(found->table, suspect);
    if (suspect != NO_COLUMN && !text_is_foreign(name))
        json_array_append_new(found->notes,
                              json_sprintf("pooled: rows that differ in '%s' count as repetitions; "
                                           "--by gives a curve for each value",
                                           name));
}

static bool take_notes(struct work *work, kw_error *error)
{
    json_t *notes = work->found.notes = json_array();
    for (size_t i = 0; i < work->results.count; i++)
        if (*work->results.sources[i].note)
            add_note(notes, work->results.sources[i].path, work->results.sources[i].note);
    const struct surplus_note surplus = surplus_note(work->found.table);
    if (*surplus.text)
        add_note(notes, "", surplus.text);
    note_mixing(work);
    return notes || reject(error, "no memory for the curves");
}

enum exit_code command_knee(const struct invocation *call)
{
    if (asks_for_help(call)) {
        print_help(call->program);
        return CODE_SUCCESS;
    }
    struct request request = {0};
    struct work work = {0};
    kw_error error;
    enum exit_code code = CODE_SUCCESS;
    if (!read_request(&request, call->words, &error) ||
        !split(&work, &request, call->parts, &error) || !fit_all(&work, &request, &error) ||
        !take_notes(&work, &error)) {
        complain(call, "%s", error.text);
        code = CODE_USAGE;
    } else if (!request.json && !request.csv) {
        print_knees(&work.found);
    } else if (request.json ? print_knees_json(&work.found) : print_knees_csv(&work.found)) {
        for (size_t i = 0; i < json_array_size(work.found.notes); i++)
            complain(call, "%s", json_string_value(json_array_get(work.found.notes, i)));
    } else {
        complain(call, "no memory to write the knees");
        code = CODE_ERROR;
    }
    json_decref(work.found.notes);
    free(work.found.entries);
    series_release(&work.list);
    results_release(&work.results);
    return code;
}
