/* The optional [topology] and [cache] sections of a profile. */
#pragma once

#include "base/text/inifile.h"
#include "kernel/machine/machine.h"

bool layout_has_section(const char *section);

/* A section that is absent leaves its part of `machine` zero. One that is there must be whole. */
bool layout_read(const struct inifile *file, const char *path, struct machine *machine,
                 kw_error *error);
