/* An experiment as its file and the command line state it, before the grid is laid out. */
#pragma once

#include "base/text/inifile.h"

struct experiment {
    const char *path;
    char *text;
    struct inifile file;
    struct inifile overrides; /* from the command line; their `line` is 0 */
    uint64_t repetitions;
    double timeout; /* seconds for each run */
};

/* Call experiment_release whether or not these succeed. Overrides come first. */
bool experiment_override(struct experiment *experiment, const char *name, const char *value,
                         kw_error *error);
bool experiment_read(struct experiment *experiment, const char *path, kw_error *error);
/* As experiment_read, for a text that is in no file. */
bool experiment_adopt(struct experiment *experiment, const char *name, const char *text,
                      kw_error *error);
void experiment_release(struct experiment *experiment);

/* The NAME of a section [runs NAME]; NULL for any other. */
const char *experiment_group(const char *section);

/* Whether the entry's whole value stood in quotes. */
bool experiment_is_quoted(const struct experiment *experiment, const struct inifile_entry *entry);

/* Puts the entry's place, or with NULL the file's name, before the message. Returns false. */
bool experiment_blame(const struct experiment *experiment, const struct inifile_entry *entry,
                      kw_error *error);
