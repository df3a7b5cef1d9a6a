/* Reads the optional [topology] and [cache] sections of a machine profile. */
#pragma once

#include "base/text/inifile.h"
#include "kernel/machine/machine.h"

enum {
    LAYOUT_MOST_CORES = 1024 /* The most cores that a node may have. */
};

bool layout_has_section(const char *section);

/* Reads the two sections into `machine`. An absent section leaves its fields zero. A section that
 * is present must have all its keys, except that [cache] may leave out all of its prices. */
bool layout_read(const struct inifile *file, const char *path, struct machine *machine,
                 kw_error *error);
