/* The `list` command prints everything that can be chosen by name. */
#include "cli/command.h"
#include <stdio.h>

static void print_row(const char *kind, const char *name, const char *summary)
{
    printf("%-12s %-20s %s\n", kind, name, summary ? summary : "");
}

static void print_part(const kw_part *part)
{
    print_row(part->option, part->name, part->summary);
}

enum exit_code command_list(const struct invocation *call)
{
    if (asks_for_help(call)) {
        printf("Usage: %s list\n\nLists the workloads, then each policy and machine after the "
               "option that\nselects it, then any built-in experiments.\n",
               call->program);
        return CODE_SUCCESS;
    }
    if (call->words[0]) {
        complain(call, "list takes no arguments, but was given '%s'", call->words[0]);
        return CODE_USAGE;
    }
    for (const kw_model *const *model = call->parts->models; *model; model++)
        print_row("workload", (*model)->name, (*model)->summary);
    visit_parts(call->parts, NULL, print_part);
    for (const struct built_in_experiment *each = call->experiments; each->name; each++)
        print_row("experiment", each->name, each->title);
    return CODE_SUCCESS;
}
