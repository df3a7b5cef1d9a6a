/* Runs the command line for kw_main, and for `kneewarp` itself, which adds built-in experiments. */
#pragma once

#include "analysis/sweep/program.h"
#include "cli/command.h"

/* The experiment files of analysis/experiments/, which are built into the program. An entry with no
 * name ends the array. */
extern const struct built_in_experiment built_in_experiments[];

/* Works as kw_main does, and also lets `sweep` run the `experiments` by name. */
int cli_main(int argc, char **argv, const struct parts *parts,
             const struct built_in_experiment *experiments);
