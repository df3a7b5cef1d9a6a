/* The figures of an experiment that names none. */
#include "analysis/report/figure.h"

#include "base/text/reject.h"
#include <stdlib.h>
#include <string.h>

enum {
    MOST_PROFILES = 4, /* for a group; each is a picture */
    MOST_PROFILE_BARS = 32
};

/* What may have been swept, in a table that does not say. */
static const char usual_options[] =
    "extra memory max_memory salvage workload engine pes lps start_events grain "
    "reclaim throttle gvt control controller pool machine";

struct chooser {
    const struct table *table;
    struct figure figure;
    struct items swept, unswept; /* the group's options; the groups that sweep none */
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

static void find_swept(struct chooser *chooser, const struct rows *rows)
{
    const size_t column = table_find(rows->table, "swept");
    const char *names =
        column == NO_COLUMN ? usual_options : table_text(rows->table, rows->index[0], column);
    chooser->swept.count = 0;
    while (*(names += strspn(names, " "))) {
        const size_t length = strcspn(names, " ");
        const struct phrase name = phrase("%.*s", (int)length, names);
        if (!same_name(name.text, "seed") && count_values(rows, name.text) > 1)
            add(&chooser->swept, name.text);
        names += length;
    }
}

static bool is_swept(const struct chooser *chooser, const char *name)
{
    for (size_t i = 0; i < chooser->swept.count; i++)
        if (same_name(chooser->swept.item[i].name.text, name))
            return true;
    return false;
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
    /* Different models' speeds do not belong on one axis. */
    if (is_swept(chooser, "workload") && (x || chooser->swept.count > 1))
        add(&figure->panels, "workload");
    for (size_t i = 0; i < chooser->swept.count && !has(chooser, "swept"); i++) {
        const char *name = chooser->swept.item[i].name.text;
        if (!x || !same_name(name, x))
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
                          has(chooser, "time_event") && has(chooser, "elapsed_seconds");
    return offer(chooser, group, FIGURE_CURVE, x, "knee") &&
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
        if (is_numeric(rows, chooser->swept.item[i].name.text))
            x = chooser->swept.item[i].name.text;
    /* Of memory and salvage, only one with enough values makes a curve. */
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
