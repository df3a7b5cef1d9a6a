/* Reads a workload and its options from the arguments of a command, such as `run`. */
#pragma once

#include "cli/command.h"

bool names_workload(const struct invocation *call);

/* Returns the model that the arguments name, or the program's only one. Otherwise it complains and
 * returns NULL. */
const kw_model *choose_model(const struct invocation *call, const char *command);

/* Sets the config's options, and `json` if --json is among them. Complains of a mistake, and then
 * returns false. */
bool apply_options(const struct invocation *call, kw_config *config, bool *json);
