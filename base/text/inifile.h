/* An INI file as a list of entries.
 *
 * A line is `[section]`, `name = value` or `name: value`, and may be indented and of any length. A
 * comment starts at a `#` or `;` that begins the line or follows a space. No value runs on to the
 * next line, and no name comes twice in a section. Quotes round a whole value are dropped, and keep
 * comments out of it. */
#pragma once

#include <kneewarp/run.h>

enum {
    INIFILE_MAX_ENTRIES = 4096,
    INIFILE_MAX_NAME = 48 /* The longest name of an entry or a section, in bytes. */
};

/* Sections and names are in lower case, with a dash for each run of spaces or underscores. */
struct inifile_entry {
    /* The section's name is empty for an entry before the first heading. */
    char section[INIFILE_MAX_NAME + 1];
    char name[INIFILE_MAX_NAME + 1];
    char *value;
    size_t line, section_line;
};

struct inifile {
    struct inifile_entry *entries; /* The entries, in the file's order. */
    size_t count;
};

/* Parses `text`, which is as kw_read_text returns it. `path` is used only in messages. On failure
 * `file` is empty. */
bool inifile_parse(struct inifile *file, const char *path, const char *text, kw_error *error);
void inifile_release(struct inifile *file);

/* Returns the entry with this section and name, or NULL if there is none. */
const struct inifile_entry *inifile_find(const struct inifile *file, const char *section,
                                         const char *name);
