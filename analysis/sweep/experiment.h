/* An experiment as its file and the command line state it, before its lists of values are expanded
 * into runs. */
#pragma once

#include "base/text/inifile.h"

struct experiment {
    const char *path;
    char *text;
    struct inifile file;
    struct inifile overrides; /* Entries given on the command line. Their `line` is 0. */
    uint64_t repetitions;
    double timeout; /* The time limit of each run, in seconds. */
};

/* Add any overrides before reading the file. Call experiment_release afterwards, even if one of
 * these functions fails. */
bool experiment_override(struct experiment *experiment, const char *name, const char *value,
                         kw_error *error);
bool experiment_read(struct experiment *experiment, const char *path, kw_error *error);
/* Works like experiment_read, but takes the experiment's text from memory. */
bool experiment_adopt(struct experiment *experiment, const char *name, const char *text,
                      kw_error *error);
void experiment_release(struct experiment *experiment);

/* Returns the NAME of a section [runs NAME], or NULL for any other section. */
const char *experiment_group(const char *section);

/* Whether the entry's whole value stood in quotes. */
bool experiment_is_quoted(const struct experiment *experiment, const struct inifile_entry *entry);

/* Prefixes the error message with where `entry` was given, or with the file's name if `entry` is
 * NULL. It always returns false. */
bool experiment_blame(const struct experiment *experiment, const struct inifile_entry *entry,
                      kw_error *error);
