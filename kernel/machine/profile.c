#include "kernel/machine/profile.h"

#include "base/text/hint.h"
#include "base/text/inifile.h"
#include "base/text/number.h"
#include "base/text/reject.h"
#include "kernel/machine/layout.h"
#include <errno.h>
#include <kneewarp/text.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

static const double greatest_cost = 1; /* The largest cost that a profile may give, in seconds. */

/* Users' profile files use these names, so no name can be changed, and any new cost must be
 * optional. */
const char *const cost_names[ALL_COSTS] = {
    [COST_EVENT] = "event",
    [COST_LOCAL_SEND] = "local-send",
    [COST_PAYLOAD_BYTE] = "payload-byte",
    [COST_STATE_SAVE] = "state-save",
    [COST_STATE_BYTE] = "state-byte",
    [COST_REMOTE_SEND] = "remote-send",
    [COST_RECEIVE] = "receive",
    [COST_LATENCY] = "latency",
    [COST_ROLLBACK] = "rollback",
    [COST_CANCEL] = "cancel",
    [COST_LOCK] = "lock",
    [COST_BARRIER] = "barrier",
    [COST_GVT] = "gvt",
    [COST_FOSSIL] = "fossil",
    [COST_SCAN] = "scan",
    [COST_WAKE] = "wake",
    [COST_SPIN] = "spin",
    [COST_BATCH] = "batch",
    [COST_MAIL] = "mail",
    [COST_PACKED] = "packed",
    [COST_SAFE] = "safe",
    [COST_OBJECT] = "object",
    [COST_HISTORY] = "history",
    [COST_COMMIT] = "commit",
    [COST_SLAB_LOCK] = "slab-lock",
    [COST_LEG] = "leg",
};

/* The format is checked first, so that a profile from a later release is reported as such, and not
 * for its unknown names. */
static bool check_format(const struct inifile *file, const char *path, kw_error *error)
{
    const struct inifile_entry *entry = inifile_find(file, "", "format");
    uint64_t format;
    if (!entry)
        return reject_at(error, path, 0, "a machine profile starts with 'format = %d'",
                         PROFILE_FORMAT);
    if (!read_count(entry->value, &format) || format == 0)
        return reject_at(error, path, entry->line, "'format' takes %d, not '%.80s'", PROFILE_FORMAT,
                         entry->value);
    if (format > PROFILE_FORMAT)
        return reject_at(error, path, entry->line,
                         "format %.80s needs a later Kneewarp; this one reads format %d",
                         entry->value, PROFILE_FORMAT);
    return true;
}

static bool check_name(const struct inifile_entry *entry, const char *path, kw_error *error)
{
    if (*entry->section == '\0')
        return strcmp(entry->name, "format") == 0 ||
               reject_at(error, path, entry->line,
                         "only 'format' comes before the [costs] heading, not '%s'", entry->name);
    if (layout_has_section(entry->section))
        return true;
    if (strcmp(entry->section, "costs") != 0)
        return reject_at(error, path, entry->section_line,
                         "unknown section [%s]; choose from [costs], [topology] and [cache]",
                         entry->section);
    struct hint hint = {.typed = entry->name};
    for (size_t cost = 0; cost < ALL_COSTS; cost++) {
        if (strcmp(entry->name, cost_names[cost]) == 0)
            return true;
        hint_consider(&hint, cost_names[cost]);
    }
    if (hint.nearest)
        return reject_at(error, path, entry->line, "unknown cost '%s'; did you mean '%s'?",
                         entry->name, hint.nearest);
    return reject_at(error, path, entry->line,
                     "unknown cost '%s'; 'kneewarp calibrate' prints a profile with every cost",
                     entry->name);
}

/* A missing cost is refused, because taking it as zero would flatter the results unnoticed. */
static bool read_cost(const struct inifile *file, const char *path, const char *name,
                      double *seconds, kw_error *error)
{
    const struct inifile_entry *entry = inifile_find(file, "costs", name);
    if (!entry)
        return reject_at(error, path, 0, "[costs] lacks '%s'; write '%s = 0' to charge nothing",
                         name, name);
    if (read_written_duration(entry->value, seconds) && *seconds >= 0 && *seconds <= greatest_cost)
        return true;
    return reject_at(error, path, entry->line,
                     "'%s' takes a duration from 0 to %gs with a unit, such as 250ns or 1.5us, "
                     "not '%.80s'",
                     name, greatest_cost, entry->value);
}

double profile_absent_cost(const struct machine *machine, size_t cost)
{
    if (cost == COST_PACKED)
        return (machine->seconds[COST_REMOTE_SEND] + machine->seconds[COST_RECEIVE]) / 2;
    return cost == COST_WAKE ? NAN : cost == COST_SPIN ? INFINITY : 0;
}

static bool parse(const char *path, const char *text, struct machine *machine, kw_error *error)
{
    struct inifile file;
    struct machine parsed;
    bool sound = inifile_parse(&file, path, text, error) && check_format(&file, path, error);
    for (size_t i = 0; sound && i < file.count; i++)
        sound = check_name(&file.entries[i], path, error);
    for (size_t cost = 0; sound && cost < ALL_COSTS; cost++) {
        if (cost < COSTS || inifile_find(&file, "costs", cost_names[cost]))
            sound = read_cost(&file, path, cost_names[cost], &parsed.seconds[cost], error);
        else
            parsed.seconds[cost] = profile_absent_cost(&parsed, cost);
    }
    if (sound && isfinite(parsed.seconds[COST_SPIN]) && isnan(parsed.seconds[COST_WAKE]))
        sound = reject_at(error, path, 0, "'spin' lets PEs sleep, so [costs] also needs 'wake'");
    sound = sound && layout_read(&file, path, &parsed, error);
    if (sound)
        *machine = parsed;
    inifile_release(&file);
    return sound;
}

bool profile_load(const char *name, struct machine *machine, kw_error *error)
{
    struct hint hint = {.typed = name};
    for (const struct built_in_profile *profile = built_in_profiles; profile->name; profile++) {
        if (strcmp(name, profile->name) == 0)
            return parse(name, profile->text, machine, error);
        hint_consider(&hint, profile->name);
    }
    if (access(name, F_OK) != 0 && errno == ENOENT) {
        if (hint.nearest)
            return reject(error, "no machine or file is named '%.200s'; did you mean '%s'?", name,
                          hint.nearest);
        return reject(error, "no machine or file is named '%.200s'; see 'kneewarp list'", name);
    }
    char *text = kw_read_text(name, PROFILE_MAX_BYTES, error);
    const bool sound = text && parse(name, text, machine, error);
    free(text);
    return sound;
}
