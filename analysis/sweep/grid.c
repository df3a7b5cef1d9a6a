#include "analysis/sweep/grid.h"

#include "analysis/sweep/values.h"
#include "base/text/ascii.h"
#include "base/text/hint.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <strings.h>

/* An axis is the list of values that one option takes, for one workload in one group of runs. */
struct axis {
    const struct inifile_entry *entry;
    json_t *values;            /* The values, or NULL if the option copies those of `leader`. */
    const struct axis *leader; /* The axis that a value written as `$name` refers to. */
    size_t position;
};

struct layout {
    struct grid *grid;
    const struct experiment *experiment;
    const struct parts *parts;
    kw_error *error;
    json_t *known; /* The options of every workload seen so far. */

    const char *section;
    json_t *swept;
    const kw_model *model;
    kw_config *config;
    struct axis *axes;
    size_t axis_count;
};

const struct inifile_entry *grid_entry(const struct experiment *experiment, const char *section,
                                       const char *name)
{
    const struct inifile_entry *entry = inifile_find(&experiment->overrides, "options", name);
    if (!entry)
        entry = inifile_find(&experiment->file, section, name);
    return entry ? entry : inifile_find(&experiment->file, "options", name);
}

static bool blame(const struct layout *layout, const struct inifile_entry *entry)
{
    return experiment_blame(layout->experiment, entry, layout->error);
}

static void note_swept(struct layout *layout, const char *name)
{
    char column[INIFILE_MAX_NAME + 1];
    snprintf(column, sizeof column, "%s", name);
    for (char *dash = column; (dash = strchr(dash, '-'));)
        *dash = '_';
    json_object_set_new(layout->swept, column, json_true());
}

static bool check_values(struct layout *layout, const struct axis *axis, const json_t *values)
{
    for (size_t i = 0; i < json_array_size(values); i++) {
        const char *value = json_string_value(json_array_get(values, i));
        if (value && !kw_config_set(layout->config, axis->entry->name, value, layout->error))
            return blame(layout, axis->entry);
    }
    return true;
}

static bool names_one_file(const kw_model *model, const char *name)
{
    static const char *const outputs[] = {"event-log",  "pe-stats",         "lp-stats",
                                          "checkpoint", "checkpoint-every", "resume"};
    for (size_t i = 0; i < sizeof outputs / sizeof *outputs; i++)
        if (strcmp(name, outputs[i]) == 0)
            return !program_model_has(model, name);
    return false;
}

/* Records a warning if a comma in the entry may be part of a number, unless there is a warning
 * already. Options from the command line get none, because lists there normally have no spaces. */
static void note_doubt(struct layout *layout, const kw_option *option,
                       const struct inifile_entry *entry)
{
    kw_error *doubt = &layout->grid->doubt;
    if (entry->line > 0 && !*doubt->text && values_are_doubtful(option, entry->value, doubt))
        experiment_blame(layout->experiment, entry, doubt);
}

static bool add_axis(struct layout *layout, const kw_option *option)
{
    /* The sweep chooses the names of trace files itself, so in an experiment `trace` is a flag. */
    static const kw_option trace = {.name = "trace", .type = KW_OPTION_FLAG};
    const struct inifile_entry *entry =
        grid_entry(layout->experiment, layout->section, option->name);
    if (!entry)
        return true;
    if (names_one_file(layout->model, option->name)) {
        reject(layout->error,
               "a sweep cannot take %s, since every run would write the one file; add --%s to "
               "one of the commands that --dry-run lists",
               option->name, option->name);
        return blame(layout, entry);
    }
    struct axis *axis = &layout->axes[layout->axis_count++];
    *axis = (struct axis){.entry = entry};
    const bool quoted = experiment_is_quoted(layout->experiment, entry);
    if (*entry->value == '$' && !(quoted && option->type == KW_OPTION_TEXT))
        return true;
    axis->values = values_parse(strcmp(option->name, trace.name) == 0 ? &trace : option,
                                entry->value, quoted, layout->error);
    if (!axis->values)
        return blame(layout, entry);
    note_doubt(layout, option, entry);
    if (json_array_size(axis->values) > 1)
        note_swept(layout, option->name);
    return check_values(layout, axis, axis->values);
}

static bool follow(struct layout *layout, struct axis *axis)
{
    char name[INIFILE_MAX_NAME + 2];
    snprintf(name, sizeof name, "%s", axis->entry->value + 1);
    for (char *at = name; *at; at++)
        *at = lower_case((char)(*at == '_' || *at == ' ' ? '-' : *at));
    struct hint hint = {.typed = name};
    for (const struct axis *other = layout->axes; other < layout->axes + layout->axis_count;
         other++) {
        if (!other->values)
            continue;
        if (strcmp(name, other->entry->name) == 0) {
            axis->leader = other;
            return check_values(layout, axis, other->values);
        }
        hint_consider(&hint, other->entry->name);
    }
    if (hint.nearest)
        reject(layout->error, "unknown option '$%s'; did you mean '$%s'?", name, hint.nearest);
    else
        reject(layout->error, "'$%s' must name an option that is given values of its own", name);
    return blame(layout, axis->entry);
}

static size_t axis_length(const struct axis *axis)
{
    return axis->values ? json_array_size(axis->values) : 1;
}

static void add_point(struct layout *layout)
{
    struct point point = {layout->parts,
                          layout->model,
                          layout->section,
                          json_object(),
                          json_incref(layout->swept),
                          json_object_get(layout->swept, "seed") != NULL};
    for (size_t i = 0; i < layout->axis_count; i++) {
        const struct axis *axis = &layout->axes[i], *source = axis->leader ? axis->leader : axis;
        json_t *value = json_array_get(source->values, source->position);
        if (json_is_string(value))
            json_object_set(point.options, axis->entry->name, value);
    }
    layout->grid->points[layout->grid->count++] = point;
}

static bool add_points(struct layout *layout)
{
    struct grid *grid = layout->grid;
    double count = 1;
    const struct axis *longest = NULL;
    for (const struct axis *axis = layout->axes; axis < layout->axes + layout->axis_count; axis++) {
        count *= (double)axis_length(axis);
        if (!longest || axis_length(axis) > axis_length(longest))
            longest = axis;
    }
    const double runs = ((double)grid->count + count) * (double)layout->experiment->repetitions;
    if (runs > SWEEP_MAX_RUNS)
        return reject_at(
            layout->error, layout->experiment->path, longest ? longest->entry->line : 0,
            "the experiment has at least %.15g runs; the limit is %d", runs, SWEEP_MAX_RUNS);
    struct point *larger = realloc(grid->points, (grid->count + (size_t)count) * sizeof *larger);
    if (!larger)
        return reject(layout->error, "no memory for the grid");
    grid->points = larger;
    for (size_t index = 0; index < (size_t)count; index++) {
        for (size_t i = layout->axis_count, rest = index; i-- > 0;) {
            layout->axes[i].position = rest % axis_length(&layout->axes[i]);
            rest /= axis_length(&layout->axes[i]);
        }
        add_point(layout);
    }
    return true;
}

/* Adds every combination of option values for one workload. Options are taken in the order of the
 * option table, so that reordering the lines of the file does not change the runs. */
static bool add_workload(struct layout *layout, json_t *names)
{
    layout->config = program_config(layout->parts, layout->model, layout->error);
    if (!layout->config)
        return false;
    size_t count = 0;
    for (const kw_option *option; (option = kw_config_option(layout->config, count)); count++)
        json_object_set_new(names, option->name, json_true());
    struct axis *const axes = calloc(count + 1, sizeof *axes);
    layout->axes = axes;
    layout->axis_count = 0;
    bool added = layout->axes != NULL;
    if (!added)
        reject(layout->error, "no memory for the grid");
    for (size_t i = 0; added && i < count; i++)
        added = add_axis(layout, kw_config_option(layout->config, i));
    for (size_t i = 0; added && i < layout->axis_count; i++)
        added = layout->axes[i].values || follow(layout, &layout->axes[i]);
    added = added && add_points(layout);
    for (size_t i = 0; i < layout->axis_count; i++)
        json_decref(layout->axes[i].values);
    free(axes);
    kw_config_free(layout->config);
    return added;
}

static bool choose_model(struct layout *layout, const char *name, const struct inifile_entry *entry)
{
    struct hint hint = {.typed = name ? name : "default"};
    for (const kw_model *const *model = layout->parts->models; *model; model++) {
        layout->model = *model;
        if (strcasecmp(hint.typed, (*model)->name) == 0)
            return true;
        hint_consider(&hint, (*model)->name);
    }
    if (hint.nearest)
        reject(layout->error, "unknown workload '%s'; did you mean '%s'?", hint.typed,
               hint.nearest);
    else
        reject(layout->error, "unknown workload '%.80s'; 'list' shows them", hint.typed);
    return blame(layout, entry);
}

static bool check_names(const struct layout *layout, const struct inifile *file,
                        const char *section, json_t *names)
{
    for (size_t i = 0; i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (strcmp(entry->section, section) != 0 || json_object_get(names, entry->name))
            continue;
        struct hint hint = {.typed = entry->name};
        for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
            hint_consider(&hint, json_object_iter_key(at));
        struct hint head = {.typed = entry->name};
        hint_consider(&head, "repetitions");
        hint_consider(&head, "timeout");
        if (head.nearest && (!hint.nearest || head.distance < hint.distance))
            reject(layout->error, "unknown option '%s'; did you mean '%s'%s?", entry->name,
                   head.nearest, entry->line ? ", which goes above the first section" : "");
        else if (hint.nearest)
            reject(layout->error, "unknown option '%s'; did you mean '%s'?", entry->name,
                   hint.nearest);
        else
            reject(layout->error, "unknown option '%s'; 'run WORKLOAD --help' lists them",
                   entry->name);
        return blame(layout, entry);
    }
    return true;
}

static void ask_for_workload(const struct layout *layout)
{
    const struct experiment *experiment = layout->experiment;
    if (program_has_one_model(layout->parts)) {
        reject_at(layout->error, experiment->path, 0, "the experiment is empty");
        return;
    }
    size_t line = 0;
    for (size_t i = 0; i < experiment->file.count; i++) {
        const struct inifile_entry *entry = &experiment->file.entries[i];
        struct hint hint = {.typed = entry->name};
        hint_consider(&hint, "workload");
        if (hint.nearest && strcmp(hint.typed, hint.nearest) != 0) {
            reject_at(layout->error, experiment->path, entry->line,
                      "unknown option '%s'; did you mean 'workload'?", entry->name);
            return;
        }
        if (strcmp(entry->section, layout->section) == 0)
            line = entry->section_line;
    }
    reject_at(layout->error, experiment->path, line,
              "[options] needs a line such as 'workload = %s'", layout->parts->models[0]->name);
}

static bool add_group(struct layout *layout, const char *section)
{
    static const kw_option workload = {.name = "workload", .type = KW_OPTION_TEXT};
    const struct experiment *experiment = layout->experiment;
    const struct inifile_entry *entry = grid_entry(experiment, section, workload.name);
    json_t *names = json_pack("{sb}", workload.name, true);
    json_t *chosen = entry ? values_parse(&workload, entry->value, false, layout->error) : NULL;
    layout->section = section;
    layout->swept = json_object();
    bool added = chosen != NULL;
    layout->model = layout->parts->models[0];
    if (!entry && program_has_one_model(layout->parts) && experiment->file.count > 0)
        added = add_workload(layout, names);
    else if (!entry)
        ask_for_workload(layout);
    else if (!chosen)
        blame(layout, entry);
    if (json_array_size(chosen) > 1)
        note_swept(layout, workload.name);
    for (size_t i = 0; added && i < json_array_size(chosen); i++)
        added = choose_model(layout, json_string_value(json_array_get(chosen, i)), entry) &&
                add_workload(layout, names);
    json_object_update(layout->known, names);
    added = added && check_names(layout, &experiment->file, section, names);
    json_decref(layout->swept);
    json_decref(chosen);
    json_decref(names);
    return added;
}

bool grid_lay_out(struct grid *grid, const struct experiment *experiment, const struct parts *parts,
                  kw_error *error)
{
    *grid = (struct grid){0};
    const struct inifile *file = &experiment->file;
    struct layout layout = {.grid = grid,
                            .experiment = experiment,
                            .parts = parts,
                            .error = error,
                            .known = json_object()};
    bool laid = true;
    for (size_t i = 0; laid && i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (experiment_group(entry->section) &&
            (i == 0 || entry[-1].section_line != entry->section_line))
            laid = add_group(&layout, entry->section);
    }
    laid = laid && (grid->count > 0 || add_group(&layout, "options")) &&
           check_names(&layout, file, "options", layout.known) &&
           check_names(&layout, &experiment->overrides, "options", layout.known);
    json_decref(layout.known);
    return laid;
}

void grid_release(struct grid *grid)
{
    for (size_t i = 0; i < grid->count; i++) {
        json_decref(grid->points[i].options);
        json_decref(grid->points[i].swept);
    }
    free(grid->points);
}
