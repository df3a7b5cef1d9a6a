/* The command line behind kw_main, and what `kneewarp` itself adds to it. */
#pragma once

#include "analysis/sweep/program.h"
#include "cli/command.h"

/* The files of analysis/experiments/. An entry with no name ends them. */
extern const struct built_in_experiment built_in_experiments[];

/* As kw_main, with experiments that `sweep` knows by name. */
int cli_main(int argc, char **argv, const struct parts *parts,
             const struct built_in_experiment *experiments);
