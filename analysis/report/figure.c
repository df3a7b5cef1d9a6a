#include "analysis/report/figure.h"

#include "analysis/stats/parameters.h"
#include "base/text/columns.h"
#include "base/text/hint.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <string.h>

static const char *const kinds[] = {"curve",    "profile", "ranking", "scatter",
                                    "timeline", "table",   "knees",   NULL};
static const char *const yes_no[] = {"yes", "no", "true", "false", NULL};
static const char *const lowest_highest[] = {"lowest", "highest", NULL};

enum content {
    TEXT,
    LABEL,
    SIZE,
    KIND,
    YES_NO,
    DIRECTION,
    GROUPS,
    COLUMNS,
    AXIS, /* The key names one column of runs.csv or, in a timeline, columns of the trace. */
    FILTERS
};

enum {
    CURVE = 1 << FIGURE_CURVE,
    PROFILE = 1 << FIGURE_PROFILE,
    SCATTER = 1 << FIGURE_SCATTER,
    TIMELINE = 1 << FIGURE_TIMELINE,
    RANKED = 1 << FIGURE_RANKING | 1 << FIGURE_TABLE,
    KNEES = 1 << FIGURE_KNEES,
    POINTS = CURVE | SCATTER | KNEES,
    ALL = CURVE | KNEES | PROFILE | SCATTER | TIMELINE | RANKED,
    MANY = FIGURE_MAX_ITEMS
};

#define AT(member) offsetof(struct figure, member)

static const struct key {
    const char *name;
    enum content content;
    unsigned kinds; /* The set of figure kinds that accept this key. */
    size_t offset, most;
} keys[] = {
    {"kind", KIND, ALL, AT(kind), 1},
    {"title", TEXT, ALL, AT(title), 1},
    {"caption", TEXT, ALL, AT(caption), 1},
    {"runs", GROUPS, ALL, AT(runs), MANY},
    {"where", FILTERS, ALL, AT(where), MANY},
    {"x", AXIS, ALL & ~RANKED, AT(x), 1},
    {"y", AXIS, ALL & ~PROFILE, AT(y), 1},
    {"along", COLUMNS, KNEES, AT(along), 1},
    {"x-label", LABEL, ALL & ~RANKED, AT(x_label), 1},
    {"y-label", LABEL, ALL, AT(y_label), 1},
    {"size", SIZE, ALL & ~(1 << FIGURE_TABLE), AT(size), 1},
    {"series", COLUMNS, ALL, AT(series), MANY},
    {"panels", COLUMNS, ALL, AT(panels), MANY},
    {"columns", COLUMNS, RANKED, AT(columns), MANY},
    {"path", GROUPS, CURVE, AT(path), MANY},
    {"relative-to", FILTERS, CURVE | RANKED, AT(relative_to), 1},
    {"knee", YES_NO, CURVE, AT(knee), 1},
    {"log-x", YES_NO, POINTS, AT(log_x), 1},
    {"log-y", YES_NO, POINTS | TIMELINE, AT(log_y), 1},
    {"join", YES_NO, POINTS, AT(join), 1},
    {"best", DIRECTION, CURVE | KNEES | RANKED, AT(lowest), 1},
    {0},
};

struct reader {
    const struct inifile *file;
    const char *path;
    const char *const *columns;
    const struct inifile_entry *entry;
    struct figure *figure;
    kw_error *error;
};

#define REJECT(reader, ...)                                                                        \
    reject_at((reader)->error, (reader)->path, (reader)->entry->line, __VA_ARGS__)

bool is_figure_section(const char *section)
{
    return strcmp(section, "figure") == 0 || strncmp(section, "figure-", strlen("figure-")) == 0;
}

const char *first_name(const struct items *items, const char *otherwise)
{
    return items->count ? items->item[0].name.text : otherwise;
}

static bool reject_unknown(const struct reader *reader, const char *what, const struct hint *hint)
{
    if (hint->nearest)
        return REJECT(reader, "unknown %s '%s'; did you mean '%s'?", what, hint->typed,
                      hint->nearest);
    return REJECT(reader, "unknown %s '%s'", what, hint->typed);
}

static bool read_word(const struct reader *reader, const char *const *words, size_t *index)
{
    struct phrase all = {{0}};
    for (*index = 0; words[*index]; ++*index) {
        if (same_name(words[*index], reader->entry->value))
            return true;
        phrase_add(&all, words[*index + 1] ? ", " : " or ", words[*index]);
    }
    return REJECT(reader, "'%s' takes %s, not '%s'", reader->entry->name, all.text,
                  reader->entry->value);
}

/* Fails unless `name` is among `columns`. Any name that starts with `model.` passes, since a
 * model's own results are not known until it has run. */
static bool check_column(const struct reader *reader, const char *const *columns, const char *name)
{
    struct hint hint = {.typed = name};
    for (; *columns; columns++) {
        if (same_name(*columns, name) || is_parameter_of(name, *columns))
            return true;
        hint_consider(&hint, *columns);
    }
    return strncmp(name, "model.", strlen("model.")) == 0 ||
           reject_unknown(reader, "column", &hint);
}

/* A timeline can show any column of the trace that holds numbers. */
static bool check_trace_column(const struct reader *reader, const char *name)
{
    const char *names[COLUMN_COUNT + 1] = {0}, **next = names;
    for (const struct column_info *row = column_table; row < column_table + COLUMN_COUNT; row++)
        if ((row->traits & IN_TRACE) && !(row->traits & IS_TEXT))
            *next++ = row->name;
    return check_column(reader, names, name);
}

static bool check_group(const struct reader *reader, const char *name)
{
    struct hint hint = {.typed = name};
    bool named = false;
    for (size_t i = 0; i < reader->file->count; i++) {
        const char *section = reader->file->entries[i].section;
        if (strncmp(section, "runs-", strlen("runs-")) != 0)
            continue;
        named = true;
        if (same_name(section + strlen("runs-"), name))
            return true;
        hint_consider(&hint, section + strlen("runs-"));
    }
    if (!named)
        hint_consider(&hint, "main");
    return (!named && same_name(name, "main")) || reject_unknown(reader, "group of runs", &hint);
}

/* Reads a text, which is either quoted or runs up to one of the characters in `stops`. */
static bool take_text(const struct reader *reader, const char **rest, const char *stops,
                      struct phrase *text)
{
    const char *start = *rest + strspn(*rest, " \t");
    const char *quote = *start == '"' || *start == '\'' ? strchr(start + 1, *start) : NULL;
    const char *end = quote ? quote : start + strcspn(start, stops);
    *rest = quote ? quote + 1 + strspn(quote + 1, " \t") : end;
    start += quote != NULL;
    while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
        end--;
    if (end == start || (**rest && !strchr(stops, **rest)))
        return REJECT(reader, "'%s' has an empty or half-quoted item", reader->entry->name);
    if (end - start >= PHRASE_BYTES)
        return REJECT(reader, "an item is longer than the limit of %d bytes", PHRASE_BYTES - 1);
    *text = phrase("%.*s", (int)(end - start), start);
    return true;
}

static bool check_item(const struct reader *reader, const struct key *key, struct item *item)
{
    if (key->content == GROUPS)
        return check_group(reader, item->name.text);
    if (key->content == AXIS && reader->figure->kind == FIGURE_TIMELINE)
        return check_trace_column(reader, item->name.text);
    if (key->offset == AT(y) && same_name(item->name.text, "ratio")) {
        item->name = phrase("event_rate");
        return inifile_find(reader->file, reader->entry->section, "relative-to") ||
               REJECT(reader, "a ratio needs 'relative-to = COLUMN=VALUE'");
    }
    return check_column(reader, reader->columns, item->name.text);
}

static bool read_items(const struct reader *reader, const struct key *key, struct items *items)
{
    const bool strips = key->offset == AT(y) && reader->figure->kind == FIGURE_TIMELINE;
    const size_t most = strips ? FIGURE_MAX_STRIPS : key->most;
    const char *rest = reader->entry->value;
    do {
        if (items->count == most)
            return REJECT(reader, "'%s' takes at most %zu item%s", key->name, most,
                          most == 1 ? "" : "s");
        struct item *item = &items->item[items->count++];
        if (!take_text(reader, &rest, key->content == FILTERS ? "=," : ",", &item->name))
            return false;
        if (key->content == FILTERS && *rest++ != '=')
            return REJECT(reader, "'%s' takes COLUMN=VALUE, not '%s'", key->name, item->name.text);
        if (key->content == FILTERS && !take_text(reader, &rest, ",", &item->value))
            return false;
        if (!check_item(reader, key, item))
            return false;
    } while (*rest++ == ',');
    return true;
}

static bool read_entry(const struct reader *reader)
{
    struct hint hint = {.typed = reader->entry->name};
    const struct key *key = keys;
    for (; key->name && strcmp(key->name, hint.typed) != 0; key++)
        hint_consider(&hint, key->name);
    if (!key->name)
        return reject_unknown(reader, "figure setting", &hint);
    if (!(key->kinds & 1U << reader->figure->kind))
        return REJECT(reader, "a %s%s has no use for '%s'", kinds[reader->figure->kind],
                      reader->figure->kind == FIGURE_KNEES ? " figure" : "", key->name);

    void *member = (char *)reader->figure + key->offset;
    size_t index = 0;
    switch (key->content) {
    case TEXT:
    case LABEL:
        *(const char **)member = reader->entry->value;
        return key->content == TEXT || count_characters(reader->entry->value) <= FIGURE_MAX_LABEL ||
               REJECT(reader, "'%s' is longer than the limit of %d characters", key->name,
                      FIGURE_MAX_LABEL);
    case SIZE:
        return print_size_read(member, reader->entry->value) ||
               REJECT(reader,
                      "'size' takes a width or WIDTH x HEIGHT, such as 8.5cm x 6cm, in in, cm, mm "
                      "or pt, from 5cm x 2cm to 50cm x 50cm; not '%s'",
                      reader->entry->value);
    case KIND:
        if (!read_word(reader, kinds, &index))
            return false;
        reader->figure->kind = (enum figure_kind)index;
        return true;
    case YES_NO:
    case DIRECTION:
        if (!read_word(reader, key->content == YES_NO ? yes_no : lowest_highest, &index))
            return false;
        *(enum choice *)member = index % 2 ? CHOICE_NO : CHOICE_YES;
        return true;
    default:
        return read_items(reader, key, member);
    }
}

static bool check_whole(struct reader *reader, const char *section)
{
    const struct figure *figure = reader->figure;
    reader->entry = inifile_find(reader->file, section, "kind");
    if (figure->kind == FIGURE_KNEES && !figure->x.count)
        return REJECT(reader, "knees need 'x', the swept option to plot them against");
    if (figure->kind == FIGURE_KNEES &&
        same_name(figure->x.item->name.text, first_name(&figure->along, "extra")))
        return REJECT(reader, "knees need an 'x' other than '%s', along which they are found",
                      figure->x.item->name.text);
    reader->entry = inifile_find(reader->file, section, "y-label");
    if (figure->kind == FIGURE_TIMELINE && figure->y_label && figure->y.count != 1)
        return REJECT(reader, "on a timeline, 'y-label' needs a single 'y'");
    return true;
}

/* Reads one [figure] section. Its `kind` is read first, since that decides which other keys are
 * allowed. */
static bool read_section(struct reader *reader, const char *section)
{
    const char *name = section + strlen("figure");
    memset(reader->figure, 0, sizeof *reader->figure);
    reader->figure->name = phrase("%s", name + (*name == '-'));
    reader->entry = inifile_find(reader->file, section, "kind");
    if (reader->entry && !read_entry(reader))
        return false;
    for (size_t i = 0; i < reader->file->count; i++) {
        reader->entry = &reader->file->entries[i];
        if (strcmp(reader->entry->section, section) == 0 && !read_entry(reader))
            return false;
    }
    return check_whole(reader, section);
}

static bool opens_section(const struct inifile *file, size_t entry)
{
    for (size_t i = entry; i-- > 0;)
        if (strcmp(file->entries[i].section, file->entries[entry].section) == 0)
            return false;
    return true;
}

bool figures_read(const struct inifile *file, const char *path, const char *const *columns,
                  figure_fn *visit, void *user, kw_error *error)
{
    struct reader reader = {file, path, columns, NULL, malloc(sizeof *reader.figure), error};
    if (!reader.figure)
        return reject_at(error, path, 0, "no memory to read its figures");
    bool sound = true;
    for (size_t i = 0, count = 0; sound && i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (!is_figure_section(entry->section) || !opens_section(file, i))
            continue;
        if (++count > REPORT_MAX_FIGURES)
            sound = reject_at(error, path, entry->section_line, "more than the limit of %d figures",
                              REPORT_MAX_FIGURES);
        else
            sound = read_section(&reader, entry->section) && (!visit || visit(reader.figure, user));
    }
    free(reader.figure);
    return sound;
}

bool figures_check(const struct inifile *file, const char *path, const char *const *columns,
                   kw_error *error)
{
    return figures_read(file, path, columns, NULL, NULL, error);
}
