#include "analysis/sweep/experiment.h"

#include "analysis/sweep/values.h"
#include "base/text/hint.h"
#include "base/text/number.h"
#include "base/text/reject.h"
#include <kneewarp/text.h>
#include <stdlib.h>

enum {
    MAX_FILE_BYTES = 1 << 20,
    DEFAULT_TIMEOUT = 600 /* The default time limit of a run, in seconds. */
};

static const char *const head_names[] = {"format",      "title",   "about",
                                         "repetitions", "timeout", NULL};
static const char *const section_kinds[] = {"options", "runs", "figure", "claim", NULL};

static bool is_among(const char *const *names, struct hint *hint)
{
    for (; *names; names++) {
        if (strcmp(*names, hint->typed) == 0)
            return true;
        hint_consider(hint, *names);
    }
    return false;
}

static const char *next_line(const char *line)
{
    const char *end = strchrnul(line, '\n');
    return *end ? end + 1 : end;
}

const char *experiment_group(const char *section)
{
    return strncmp(section, "runs-", strlen("runs-")) == 0 ? section + strlen("runs-") : NULL;
}

bool experiment_is_quoted(const struct experiment *experiment, const struct inifile_entry *entry)
{
    if (entry->line == 0)
        return false;
    const char *at = experiment->text;
    for (size_t line = 1; line < entry->line; line++)
        at = next_line(at);
    at += strcspn(at, "=:") + 1;
    at += strspn(at, " \t");
    return (*at == '"' || *at == '\'') && *at != *entry->value;
}

bool experiment_blame(const struct experiment *experiment, const struct inifile_entry *entry,
                      kw_error *error)
{
    const kw_error cause = *error;
    if (!entry)
        return reject_at(error, experiment->path, 0, "%s", cause.text);
    return reject_at(error, entry->line ? experiment->path : "on the command line", entry->line,
                     "%s", cause.text);
}

bool experiment_override(struct experiment *experiment, const char *name, const char *value,
                         kw_error *error)
{
    struct inifile *overrides = &experiment->overrides;
    if (strlen(name) > INIFILE_MAX_NAME)
        return reject(error, "unknown option --%.80s", name);
    const bool of_head = strcmp(name, "repetitions") == 0 || strcmp(name, "timeout") == 0;
    const char *section = of_head ? "" : "options";
    const struct inifile_entry *earlier = inifile_find(overrides, section, name);
    const size_t index = earlier ? (size_t)(earlier - overrides->entries) : overrides->count;
    struct inifile_entry *larger =
        realloc(overrides->entries, (overrides->count + 1) * sizeof *larger);
    if (!larger)
        return reject(error, "no memory for --%s", name);
    overrides->entries = larger;
    if (index < overrides->count)
        free(larger[index].value);
    else
        overrides->count++;
    larger[index] = (struct inifile_entry){.value = strdup(value)};
    snprintf(larger[index].section, sizeof larger->section, "%s", section);
    snprintf(larger[index].name, sizeof larger->name, "%s", name);
    return larger[index].value || reject(error, "no memory for --%s", name);
}

static bool take_head_entry(struct experiment *experiment, const struct inifile_entry *entry,
                            kw_error *error)
{
    const char *name = entry->name, *value = entry->value;
    struct hint hint = {.typed = name};
    if (!is_among(head_names, &hint))
        return hint.nearest
                   ? reject(error, "unknown setting '%s'; did you mean '%s'?", name, hint.nearest)
                   : reject(error, "unknown setting '%s'; options of a run go under [options]",
                            name);
    if (strcmp(name, "format") == 0 && strcmp(value, "1") != 0)
        return reject(error, "this version reads format 1, not '%.80s'", value);
    if (strcmp(name, "repetitions") == 0 &&
        (!read_count(value, &experiment->repetitions) || experiment->repetitions == 0 ||
         experiment->repetitions > SWEEP_MAX_RUNS))
        return reject(error,
                      "repetitions takes a whole number from 1 to the limit of %d, not '%.80s'",
                      SWEEP_MAX_RUNS, value);
    if (strcmp(name, "timeout") == 0 &&
        (!read_written_duration(value, &experiment->timeout) || experiment->timeout <= 0))
        return reject(error, "timeout takes a duration above 0, such as 30s or 2h, not '%.80s'",
                      value);
    return true;
}

static bool take_head(struct experiment *experiment, const struct inifile *file, kw_error *error)
{
    for (size_t i = 0; i < file->count; i++)
        if (!*file->entries[i].section && !take_head_entry(experiment, &file->entries[i], error))
            return experiment_blame(experiment, &file->entries[i], error);
    return true;
}

static bool check_heading(const char *path, const struct inifile_entry *entry, kw_error *error)
{
    const size_t line = entry->section_line, length = strcspn(entry->section, "-");
    const bool named = entry->section[length] && entry->section[length + 1];
    char kind[INIFILE_MAX_NAME + 1];
    snprintf(kind, sizeof kind, "%.*s", (int)length, entry->section);
    struct hint hint = {.typed = kind};
    const bool known = is_among(section_kinds, &hint);
    if (!known && hint.nearest)
        return reject_at(error, path, line, "unknown section '%s'; did you mean '%s'?", kind,
                         hint.nearest);
    if (!known || (strcmp(kind, "options") == 0 ? entry->section[length] != '\0' : !named))
        return reject_at(error, path, line,
                         "a section is [options], [runs NAME], [figure NAME] or [claim NAME]");
    return true;
}

/* Checks the section headings in the raw text. The parsed file would not show an empty section, and
 * would merge two sections of the same name. */
static bool check_headings(const struct experiment *experiment, kw_error *error)
{
    const struct inifile *file = &experiment->file;
    size_t line = 1, next = 0;
    for (const char *at = experiment->text; *at; at = next_line(at), line++) {
        if (at[strspn(at, " \t")] != '[')
            continue;
        while (next < file->count && file->entries[next].section_line < line)
            next++;
        if (next == file->count || file->entries[next].section_line != line)
            return reject_at(error, experiment->path, line, "this section is empty");
        if (!check_heading(experiment->path, &file->entries[next], error))
            return false;
        for (size_t i = 0; i < next; i++)
            if (strcmp(file->entries[i].section, file->entries[next].section) == 0)
                return reject_at(error, experiment->path, line,
                                 "this section was already begun on line %zu",
                                 file->entries[i].section_line);
    }
    return true;
}

static bool parse(struct experiment *experiment, const char *path, kw_error *error)
{
    experiment->path = path;
    experiment->repetitions = 1;
    experiment->timeout = DEFAULT_TIMEOUT;
    return inifile_parse(&experiment->file, path, experiment->text, error) &&
           take_head(experiment, &experiment->file, error) &&
           take_head(experiment, &experiment->overrides, error) &&
           check_headings(experiment, error);
}

bool experiment_read(struct experiment *experiment, const char *path, kw_error *error)
{
    experiment->text = kw_read_text(path, MAX_FILE_BYTES, error);
    return experiment->text && parse(experiment, path, error);
}

bool experiment_adopt(struct experiment *experiment, const char *name, const char *text,
                      kw_error *error)
{
    experiment->text = strdup(text);
    return experiment->text ? parse(experiment, name, error)
                            : reject(error, "no memory for %s", name);
}

void experiment_release(struct experiment *experiment)
{
    free(experiment->text);
    inifile_release(&experiment->file);
    inifile_release(&experiment->overrides);
}
