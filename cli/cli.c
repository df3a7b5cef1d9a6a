/* Finds the command that the arguments name, and runs it. */
#include "cli/cli.h"

#include "base/text/hint.h"
#include "cli/delivery.h"
#include <kneewarp/foreign.h>
#include <locale.h>
#include <stdio.h>

static const struct command {
    const char *name, *usage, *summary;
    enum exit_code (*perform)(const struct invocation *call);
} commands[] = {
    {"run", "run WORKLOAD [options]", "Run one simulation", command_run},
    {"sweep", "sweep FILE.ini --out DIR", "Run, resume or grow an experiment", command_sweep},
    {"knee", "knee DIR|CSV... [options]", "Find the knee of each curve", command_knee},
    {"report", "report DIR...", "Draw the figures of sweeps into a page", command_report},
    {"list", "list", "List what can be chosen by name", command_list},
    {"calibrate", "calibrate [WORKLOAD]", "Print a cost profile for the virtual engine",
     command_calibrate},
    {0},
};

static void print_usage(const struct invocation *call, FILE *out)
{
    fprintf(out, "Time Warp simulation in bounded memory.\n\nUsage: %s COMMAND\n\n", call->program);
    for (const struct command *command = commands; command->name; command++)
        fprintf(out, "  %-26s%s\n", command->usage, command->summary);
    fprintf(out, "  %-26s%s\n", "--version", "Show the version");
    // NOLINTNEXTLINE(clang-analyzer-core.NullDereference): program_check has found a model
    const char *example = call->parts->models[0]->name;
    fprintf(out, "\nFor the options of a run: %s run %s --help\n", call->program, example);
}

static enum exit_code dispatch(const struct invocation *call, const char *name)
{
    if (is_help_flag(name) || strcmp(name, "help") == 0) {
        print_usage(call, stdout);
        return CODE_SUCCESS;
    }
    if (strcmp(name, "--version") == 0) {
        puts("kneewarp " KW_VERSION);
        return CODE_SUCCESS;
    }
    struct hint hint = {.typed = name};
    for (const struct command *command = commands; command->name; command++) {
        if (strcmp(name, command->name) == 0)
            return command->perform(call);
        hint_consider(&hint, command->name);
    }
    if (hint.nearest)
        complain(call, "unknown command '%s'; did you mean '%s'?", name, hint.nearest);
    else
        complain(call, "unknown command '%s'; see '%s --help'", name, call->program);
    return CODE_USAGE;
}

static enum exit_code perform(struct invocation *call, int argc, char **argv)
{
    kw_error error;
    if (!program_check(call->parts, &error)) {
        complain(call, "%s", error.text);
        return CODE_ERROR;
    }
    if (argc < 2) {
        print_usage(call, stderr);
        return CODE_USAGE;
    }
    call->words = (const char *const *)argv + 2;
    return dispatch(call, argv[1]);
}

static int invoke(struct invocation call, int argc, char **argv)
{
    call.program = argc > 0 ? basename(argv[0]) : "kneewarp";
    /* Commands run in the C locale, since a decimal comma in the caller's would spoil CSV files and
     * figures. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL), before = uselocale(plain);
    struct sigaction size_limit;
    delivery_begin(&size_limit);
    const enum exit_code code = delivery_end(&call, &size_limit, perform(&call, argc, argv));
    uselocale(before);
    if (plain)
        freelocale(plain);
    return (int)code;
}

int cli_main(int argc, char **argv, const struct parts *parts,
             const struct built_in_experiment *experiments)
{
    return invoke((struct invocation){.parts = parts, .experiments = experiments}, argc, argv);
}

static int invoke_program(int argc, char **argv, const kw_program *program,
                          const kw_controller *const *controllers,
                          void (*observe)(const kw_result *result))
{
    static const struct built_in_experiment none[] = {{0}};
    const kw_program given = program ? *program : (kw_program){0};
    const struct parts parts = {given.models, given.throttles, given.reclaimers, controllers};
    return invoke((struct invocation){.parts = &parts, .experiments = none, .observe = observe},
                  argc, argv);
}

int kw_main_with_controllers(int argc, char **argv, const kw_program *program,
                             const kw_controller *const *controllers)
{
    return invoke_program(argc, argv, program, controllers, NULL);
}

int kw_main_observed(int argc, char **argv, const kw_program *program,
                     void (*observe)(const kw_result *result))
{
    return invoke_program(argc, argv, program, NULL, observe);
}

int kw_main(int argc, char **argv, const kw_program *program)
{
    return kw_main_with_controllers(argc, argv, program, NULL);
}
