/* Cost profiles as INI text: the built-in ones, and users' files. */
#pragma once

#include "kernel/machine/machine.h"
#include <kneewarp/run.h>

enum {
    PROFILE_FORMAT = 1,
    PROFILE_MAX_BYTES = 1 << 20
};

struct built_in_profile {
    const char *name, *summary, *text;
};

/* The build makes this table from the files in machines/. It ends with a row that has no name. */
extern const struct built_in_profile built_in_profiles[];

/* The keys of the [costs] section. */
extern const char *const cost_names[ALL_COSTS];

/* Returns an optional cost that a profile leaves out. `machine` must have the required costs. */
double profile_absent_cost(const struct machine *machine, size_t cost);

/* Loads the built-in profile of this name, or else the file at this path. It writes `machine` only
 * on success. */
bool profile_load(const char *name, struct machine *machine, kw_error *error);
