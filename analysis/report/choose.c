/* Chooses the figures for an experiment that names none. */
#include "analysis/report/figure.h"
#include "base/text/columns.h"

#include "analysis/stats/knee.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <string.h>

enum {
    /* The most time profiles (stacked bars of where the time went) drawn for one group of runs.
     * Each is a picture of its own. */
    MOST_PROFILES = 4,
    MOST_PROFILE_BARS = 32,
    LEAST_PARAMETER_VALUES = 3 /* A policy's parameter needs this many values to make a curve. */
};

/* The options that may have been swept, in a table that has no `swept` column. */
static const char *const usual_options[] = {
    "extra", "memory",  "max_memory",   "salvage", "workload", "engine",
    "pes",   "lps",     "start_events", "grain",   "reclaim",  "throttle",
    "gvt",   "control", "controller",   "pool",    "machine",  NULL};

struct chooser {
    const struct table *table;
    struct figure figure;
    /* `swept` lists the options that vary within the current group of runs. `unswept` lists the
     * groups in which no option varies. */
    struct items swept, unswept;
    const char *memory; /* The name of the memory option that the group varies, or NULL. */
    figure_fn *visit;
    void *user;
};

static void add(struct items *items, const char *name)
{
    if (items->count < FIGURE_MAX_ITEMS)
        items->item[items->count++].name = phrase("%s", name);
}

static bool has(const struct chooser *chooser, const char *column)
{
    return table_find(chooser->table, column) != NO_COLUMN;
}

static size_t count_values(const struct rows *rows, const char *name)
{
    const size_t column = table_find(rows->table, name);
    struct series_list values;
    kw_error ignored;
    if (column == NO_COLUMN || !rows_split(&values, rows, &column, 1, &ignored))
        return 0;
    const size_t count = values.count;
    series_release(&values);
    return count;
}

static bool is_swept(const struct chooser *chooser, const char *name)
{
    for (size_t i = 0; i < chooser->swept.count; i++)
        if (same_name(chooser->swept.item[i].name.text, name))
            return true;
    return false;
}

static void add_swept(struct chooser *chooser, const struct rows *rows, const char *name)
{
    if (!same_name(name, "seed") && !is_swept(chooser, name) && count_values(rows, name) > 1)
        add(&chooser->swept, name);
}

/* Lists the options that vary among the rows. If several sweep folders were joined, that includes
 * the options that differ between the folders. */
static void find_swept(struct chooser *chooser, const struct rows *rows)
{
    chooser->swept.count = 0;
    struct series_list settings;
    if (!has(chooser, "swept")) {
        for (const char *const *name = usual_options; *name; name++)
            add_swept(chooser, rows, *name);
    } else if (rows_split_settings(&settings, rows, NO_COLUMN, NULL, 0, NULL)) {
        bool seen[TABLE_MAX_COLUMNS] = {false};
        for (const struct series *at = settings.series; at < settings.series + settings.count; at++)
            for (size_t i = 0; i < at->column_count; i++) {
                if (!seen[at->columns[i]])
                    add_swept(chooser, rows, table_name(rows->table, at->columns[i]));
                seen[at->columns[i]] = true;
            }
        series_release(&settings);
    }
}

static bool is_numeric(const struct rows *rows, const char *name)
{
    double number = 0;
    kw_error ignored;
    const size_t column = table_find(rows->table, name);
    for (size_t i = 0; i < rows->count; i++)
        if (!table_number(rows->table, rows->index[i], column, &number, &ignored))
            return false;
    return true;
}

/* Returns the option if its values are numbers, or else a numeric parameter of its policy that
 * varies. Returns NULL if there is neither. */
static const char *numeric_axis(const struct rows *rows, const char *option)
{
    const struct table *table = rows->table;
    if (is_numeric(rows, option))
        return option;
    for (size_t column = table_columns(table); column < table_all_columns(table); column++) {
        const char *name = table_name(table, column);
        if (table_source(table, column) == table_find(table, option) && is_numeric(rows, name) &&
            count_values(rows, name) >= LEAST_PARAMETER_VALUES)
            return name;
    }
    return NULL;
}

static bool offer(struct chooser *chooser, const char *group, enum figure_kind kind, const char *x,
                  const char *what)
{
    struct figure *figure = &chooser->figure;
    memset(figure, 0, sizeof *figure);
    figure->kind = kind;
    figure->name = phrase("%s", group);
    phrase_add(&figure->name, "-", what);
    if (*group) {
        add(&figure->runs, group);
        add(&figure->panels, "group");
    }
    if (x)
        add(&figure->x, x);
    if (kind == FIGURE_KNEES)
        add(&figure->along, chooser->memory);
    /* Each workload gets its own panel, since different models' speeds do not belong on one
     * axis. */
    if (is_swept(chooser, "workload") && (x || chooser->swept.count > 1))
        add(&figure->panels, "workload");
    for (size_t i = 0; i < chooser->swept.count && !has(chooser, "swept"); i++) {
        const char *name = chooser->swept.item[i].name.text;
        if ((!x || !same_name(name, x)) &&
            (kind != FIGURE_KNEES || !same_name(name, chooser->memory)))
            add(&figure->series, name);
    }
    return chooser->visit(figure, chooser->user);
}

static bool offer_memory(struct chooser *chooser, const struct rows *rows, const char *group,
                         const char *x)
{
    size_t profiles = 1;
    for (size_t i = 0; i < chooser->swept.count && profiles <= MOST_PROFILES; i++)
        if (!same_name(chooser->swept.item[i].name.text, x))
            profiles *= count_values(rows, chooser->swept.item[i].name.text);
    const bool profiled = profiles <= MOST_PROFILES && count_values(rows, x) <= MOST_PROFILE_BARS &&
                          has(chooser, column_name(COLUMN_TIME_EVENT)) &&
                          has(chooser, column_name(COLUMN_ELAPSED_SECONDS));
    chooser->memory = x;
    /* Knees are plotted against `pes` if it varies, since another option may vary only because it
     * copies `pes`, as in `lps = $pes`. */
    const char *against = is_swept(chooser, "pes") ? "pes" : NULL;
    for (size_t i = 0; i < chooser->swept.count && !against; i++)
        if (!same_name(chooser->swept.item[i].name.text, x))
            against = numeric_axis(rows, chooser->swept.item[i].name.text);
    return offer(chooser, group, FIGURE_CURVE, x, "knee") &&
           (!against || count_values(rows, x) < KNEE_MIN_POINTS ||
            offer(chooser, group, FIGURE_KNEES, against, "knees")) &&
           (!profiled || offer(chooser, group, FIGURE_PROFILE, x, "profile"));
}

static bool has_trace(const struct rows *rows)
{
    const size_t column = table_find(rows->table, "trace");
    for (size_t i = 0; i < rows->count; i++)
        if (*table_text(rows->table, rows->index[i], column))
            return true;
    return false;
}

static bool offer_group(struct chooser *chooser, const struct rows *rows, bool alone)
{
    const char *group =
        alone ? "" : table_text(rows->table, rows->index[0], table_find(rows->table, "group"));
    find_swept(chooser, rows);
    const char *memory = is_swept(chooser, "extra")        ? "extra"
                         : is_swept(chooser, "memory")     ? "memory"
                         : is_swept(chooser, "max_memory") ? "max_memory"
                                                           : NULL;
    const char *x = is_swept(chooser, "salvage") ? "salvage" : NULL;
    for (size_t i = 0; i < chooser->swept.count && !memory && !x; i++)
        x = numeric_axis(rows, chooser->swept.item[i].name.text);
    /* If the memory limit and another option, `x`, both vary, one with fewer than four values gets
     * no curve. If both have too few, memory keeps its curve. */
    if (memory && x && count_values(rows, memory) < 4 && count_values(rows, x) >= 4)
        memory = NULL;
    else if (memory && x && count_values(rows, x) < 4)
        x = NULL;
    if (memory && !offer_memory(chooser, rows, group, memory))
        return false;
    if (x && !offer(chooser, group, FIGURE_CURVE, x, x))
        return false;
    if (!alone && chooser->swept.count == 0 && chooser->unswept.count < FIGURE_MAX_ITEMS)
        add(&chooser->unswept, group);
    else if (!memory && !x && !offer(chooser, group, FIGURE_RANKING, NULL, "ranking"))
        return false;
    return !has_trace(rows) || offer(chooser, group, FIGURE_TIMELINE, NULL, "timeline");
}

bool figures_choose(const struct rows *rows, figure_fn *visit, void *user, kw_error *error)
{
    const size_t group = table_find(rows->table, "group");
    struct series_list groups;
    if (!rows_split(&groups, rows, &group, group != NO_COLUMN, error))
        return false;
    struct chooser *chooser = calloc(1, sizeof *chooser);
    if (!chooser) {
        series_release(&groups);
        return reject(error, "no memory to choose figures");
    }
    chooser->table = rows->table;
    chooser->visit = visit;
    chooser->user = user;
    bool sound = true;
    for (size_t i = 0; sound && i < groups.count; i++)
        sound = offer_group(chooser, &groups.series[i].rows, groups.count == 1);
    if (sound && chooser->unswept.count) {
        struct figure *figure = memset(&chooser->figure, 0, sizeof chooser->figure);
        figure->name = phrase("ranking");
        figure->kind = FIGURE_RANKING;
        figure->runs = chooser->unswept;
        add(&figure->series, "group");
        sound = visit(figure, user);
    }
    free(chooser);
    series_release(&groups);
    return sound;
}
