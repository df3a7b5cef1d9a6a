#include "analysis/stats/settings.h"

#include "analysis/stats/asked.h"
#include "analysis/stats/cell.h"
#include <stdio.h>
#include <stdlib.h>

enum {
    MOST_OPTIONS = 64 /* A usual command has no more options than this. */
};

/* The state of a search for the columns that tell runs apart. It sorts its own copy of the rows by
 * the columns in `key`. */
struct search {
    const struct table *table;
    size_t *rows, count, x;
    struct setting_columns key;
};

void settings_add(struct setting_columns *columns, size_t column)
{
    for (size_t i = 0; i < columns->count; i++)
        if (columns->at[i] == column)
            return;
    if (column != NO_COLUMN)
        columns->at[columns->count++] = column;
}

static const char *cell_at(const struct search *search, size_t i, size_t column)
{
    return table_text(search->table, search->rows[i], column);
}

static bool varies(const struct search *search, size_t column)
{
    for (size_t i = 1; column != NO_COLUMN && i < search->count; i++)
        if (strcasecmp(cell_at(search, 0, column), cell_at(search, i, column)) != 0)
            return true;
    return false;
}

static int compare_keys(const void *left, const void *right, void *user)
{
    const struct search *search = user;
    int order = 0;
    for (size_t i = 0; order == 0 && i < search->key.count; i++)
        order = strcasecmp(table_text(search->table, *(const size_t *)left, search->key.at[i]),
                           table_text(search->table, *(const size_t *)right, search->key.at[i]));
    return order;
}

static size_t count_keys(struct search *search)
{
    qsort_r(search->rows, search->count, sizeof *search->rows, compare_keys, search);
    size_t keys = 1;
    for (size_t i = 1; i < search->count; i++)
        keys += compare_keys(&search->rows[i - 1], &search->rows[i], search) != 0;
    return keys;
}

/* Returns whether the column tells apart rows that agree in all the columns of `search->key`. */
static bool splits_further(struct search *search, size_t column)
{
    const size_t size = search->key.count, keys = count_keys(search);
    settings_add(&search->key, column);
    const bool further = count_keys(search) > keys;
    search->key.count = size;
    return further;
}

/* Returns whether `column` merely follows `leader`. That holds if their values are the same, as
 * with `lps = $pes`, or if both are limits or measures of memory. */
static bool follows(const struct search *search, size_t column, size_t leader)
{
    static const char *const memory[] = {"extra",          "memory",
                                         "memory_limit",   "peak_buffers",
                                         "mean_buffers",   "memory_limit_bytes",
                                         "resident_bytes", NULL};
    if (leader == NO_COLUMN)
        return false;
    if (name_among(table_name(search->table, column), memory) &&
        name_among(table_name(search->table, leader), memory))
        return true;
    for (size_t i = 0; i < search->count; i++) {
        const char *text = cell_at(search, i, column);
        if (*text && !cell_matches(search->table, search->rows[i], leader, text))
            return false;
    }
    return true;
}

static void add_option(struct setting_columns *columns, struct search *search, size_t column)
{
    const struct table *table = search->table;
    if (column == search->x || column != table_source(table, search->x)) {
        if (!follows(search, column, search->x))
            settings_add(columns, column);
        return;
    }
    /* When x is a parameter of a policy, the policy is identified by its name and by those of its
     * other parameters that tell rows apart. */
    for (size_t part = table_columns(table); part < table_all_columns(table); part++) {
        search->key = *columns;
        if (part != search->x && table_source(table, part) == column &&
            splits_further(search, part))
            settings_add(columns, part);
    }
}

static size_t find_named(const struct table *table, const char *start, size_t length,
                         const char *suffix)
{
    char name[160];
    snprintf(name, sizeof name, "%.*s%s", (int)length, start, suffix);
    return table_find(table, name);
}

static void add_swept(struct setting_columns *columns, struct search *search, const size_t *rows)
{
    const struct table *table = search->table;
    const size_t swept = table_find(table, "swept"), seed = table_find(table, "seed");
    const bool joined = varies(search, swept);
    for (size_t i = 0; i < search->count; i++) {
        const char *at = table_text(table, rows[i], swept);
        if (i > 0 && strcmp(at, table_text(table, rows[i - 1], swept)) == 0)
            continue;
        for (size_t length; (length = strcspn(at, " ")) > 0; at += strspn(at, " ")) {
            const size_t column = find_named(table, at, length, "");
            const size_t asked = joined && column != search->x
                                     ? find_named(table, at, length, "." ASKED_PART)
                                     : NO_COLUMN;
            at += length;
            if (column != seed && column != NO_COLUMN)
                add_option(columns, search, asked == NO_COLUMN ? column : asked);
        }
    }
}

static bool asked_differs(const struct search *search, size_t command, const char *name)
{
    for (size_t i = 1; i < search->count; i++)
        if (!asked_alike(cell_at(search, 0, command), cell_at(search, i, command), name))
            return true;
    return false;
}

/* Sets `named` for the column of each option that some command gives. */
static void mark_named(bool *named, const struct search *search, size_t command)
{
    /* Commands mostly list the same options in the same order. Remembering the last option at each
     * position therefore spares most searches for a column by name. */
    struct parameter last[MOST_OPTIONS] = {0};
    for (size_t i = 0; i < search->count; i++) {
        size_t place = 0;
        for (struct parameter option = {0}; asked_next(cell_at(search, i, command), &option);) {
            struct parameter *seen = &last[place++ % MOST_OPTIONS];
            if (seen->key && seen->key_length == option.key_length &&
                memcmp(seen->key, option.key, option.key_length) == 0)
                continue;
            *seen = option;
            const size_t column = find_named(search->table, option.key, option.key_length, "");
            if (column != NO_COLUMN)
                named[column] = true;
        }
    }
}

/* Sets `differing` for each column of an option on which the commands disagree. */
static void mark_asked(bool *differing, const struct search *search, size_t command)
{
    /* These options never split rows into series. Either they do not change what is measured, or
     * their columns hold a result. */
    static const char *const others[] = {
        "seed", "trace", "digest", "sequential_buffers", "sequential_bytes", NULL};
    const struct table *table = search->table;
    bool named[TABLE_MAX_COLUMNS] = {0};
    mark_named(named, search, command);
    for (size_t column = 0; column < table_columns(table); column++) {
        const char *name = table_name(table, column);
        if (!named[column] && !same_name(name, "workload"))
            continue;
        const size_t asked = find_named(table, name, strlen(name), "." ASKED_PART);
        const size_t shown = asked == NO_COLUMN || column == search->x ? column : asked;
        differing[shown] = varies(search, shown) && !name_among(name, others) &&
                           (same_name(name, "workload") || asked_differs(search, command, name));
    }
}

/* Sets `differing` for each option that varies, in a table that records no command lines. Only
 * columns whose names could hardly be those of a measurement count as options. */
static void mark_known(bool *differing, const struct search *search)
{
    static const char *const options[] = {
        "workload",     "engine",     "pes",      "machine",   "extra", "lps",
        "start_events", "grain",      "throttle", "reclaim",   "pool",  "gvt",
        "inbox",        "controller", "mapping",  "lookahead", NULL};
    for (size_t column = 0; column < table_columns(search->table); column++)
        differing[column] =
            name_among(table_name(search->table, column), options) && varies(search, column);
}

static bool is_numeric(const struct search *search, size_t column)
{
    double number;
    for (size_t i = 0; i < search->count; i++)
        if (!table_number(search->table, search->rows[i], column, &number, NULL))
            return false;
    return true;
}

static void add_unswept(struct setting_columns *columns, struct search *search)
{
    const struct table *table = search->table;
    const size_t command = table_find(table, "command"), seed = table_find(table, "seed");
    const bool commands = command != NO_COLUMN && table_find(table, "swept") != NO_COLUMN;
    bool differing[TABLE_MAX_COLUMNS] = {0};
    if (commands)
        mark_asked(differing, search, command);
    else
        mark_known(differing, search);
    /* An option that changes only when x changes does not split the rows into series if x is a
     * category, or if the table was made by hand. */
    const bool may_go_with_x = !commands || !is_numeric(search, search->x);
    for (size_t column = 0; column < table_all_columns(table); column++) {
        if (!differing[column] || follows(search, column, search->x) ||
            follows(search, column, seed))
            continue;
        search->key = *columns;
        if (may_go_with_x)
            settings_add(&search->key, search->x);
        if (splits_further(search, column))
            add_option(columns, search, column);
    }
}

static bool start_search(struct search *search, const struct table *table, const size_t *rows,
                         size_t count, size_t x)
{
    *search = (struct search){table, calloc(count + 1, sizeof *rows), count, x, {.count = 0}};
    if (search->rows)
        memcpy(search->rows, rows, count * sizeof *rows);
    return search->rows != NULL;
}

bool settings_find(struct setting_columns *columns, const struct table *table, const size_t *rows,
                   size_t count, size_t x)
{
    struct search search;
    if (!start_search(&search, table, rows, count, x))
        return false;
    const size_t group = table_find(table, "group");
    columns->count = 0;
    if (table_find(table, "swept") != NO_COLUMN && group != x && *cell_at(&search, 0, group))
        settings_add(columns, group);
    add_swept(columns, &search, rows);
    add_unswept(columns, &search);
    free(search.rows);
    return true;
}

size_t settings_suspect(const struct table *table, const size_t *rows, size_t count, size_t x,
                        size_t y)
{
    static const char *const repeats[] = {"seed",  "run",       "rep",    "repeat", "repetition",
                                          "trial", "iteration", "status", NULL};
    static const char *const origins[] = {"host", "version", NULL};
    /* A column is suspected of being an option only if each of its values has at least this many
     * rows on average. A measurement's values would seldom repeat so often. */
    const size_t least_class = 4;
    const bool sweep = table_find(table, "swept") != NO_COLUMN;
    struct search search;
    if (!start_search(&search, table, rows, count, x))
        return NO_COLUMN;
    size_t suspect = NO_COLUMN;
    for (size_t column = 0; suspect == NO_COLUMN && column < table_columns(table); column++) {
        const char *name = table_name(table, column);
        if (column == y || (sweep ? !name_among(name, origins) : name_among(name, repeats)) ||
            !varies(&search, column))
            continue;
        search.key.count = 1;
        search.key.at[0] = column;
        const size_t classes = count_keys(&search);
        search.key.at[0] = x;
        if (classes * least_class <= count && splits_further(&search, column))
            suspect = column;
    }
    free(search.rows);
    return suspect;
}
