/* Declares the commands, their exit codes and the helpers that they share. */
#pragma once

#include "analysis/sweep/program.h"
#include <kneewarp/catalogue.h>
#include <kneewarp/run.h>

enum exit_code {
    CODE_SUCCESS = 0,
    CODE_ERROR = 1,
    CODE_USAGE = 2,
    CODE_OUT_OF_MEMORY = 3,
    CODE_MISMATCH = 4,
    CODE_INTERRUPTED = 130
};

struct built_in_experiment {
    const char *name, *title, *text;
};

struct invocation {
    const char *program;
    const struct parts *parts;
    const struct built_in_experiment *experiments;
    /* The arguments after the command's name, ending with NULL. */
    const char *const *words;
    /* Unless this is NULL, `run` calls it with the result before printing. */
    void (*observe)(const kw_result *result);
};

enum exit_code command_run(const struct invocation *call);
enum exit_code command_sweep(const struct invocation *call);
enum exit_code command_knee(const struct invocation *call);
enum exit_code command_report(const struct invocation *call);
enum exit_code command_list(const struct invocation *call);
enum exit_code command_calibrate(const struct invocation *call);

/* Prints a line on standard error, after the program's name. */
void complain(const struct invocation *call, const char *format, ...) KW_PRINTF(2);

/* Calls `visit` for each policy or machine profile that `option` may name, or for all of them if
 * `option` is NULL. The kernel's come before the program's own. */
void visit_parts(const struct parts *parts, const char *option, void (*visit)(const kw_part *part));

bool is_help_flag(const char *word);
bool asks_for_help(const struct invocation *call);
