/* Implements tw_init, tw_run and tw_end. They turn the ROSS program's command line into the
 * kernel's `run` command, and carry that out. */
#include "compat/ross/arguments.h"
#include "compat/ross/call.h"
#include "compat/ross/clcg4.h"
#include "compat/ross/commands.h"
#include "compat/ross/fatal.h"
#include "compat/ross/flags.h"
#include "compat/ross/lps.h"
#include "compat/ross/model.h"
#include "compat/ross/statistics.h"
#include <kneewarp/foreign.h>

enum {
    OWN_WORDS = 7 /* Room for the program's name, `run`, up to four options and a NULL. */
};

static struct arguments arguments = {.seed = 1};
static kw_model model;
static tw_synch asked_synch;
static bool finished; /* The `final` handlers have run, so main has results to print. */
/* With --json, the real standard output. The model's own output then goes to standard error. */
static int json_output = -1;

static void set_up(kw_setup *setup, void *params)
{
    (void)params;
    if (kw_ross_enter_pass(setup))
        kw_ross_declare(setup);
}

static void send_output_to(int file)
{
    fflush(stdout);
    dup2(file, STDOUT_FILENO);
}

static void observe(const kw_result *result)
{
    finished = kw_result_find(result, "processed_events")->type != KW_FIELD_NULL;
    if (arguments.json)
        send_output_to(json_output);
    else
        kw_ross_print_statistics(result);
}

static int invoke(int count, char **words)
{
    const kw_program program = {.models = (const kw_model *[]){&model, NULL}};
    return kw_main_observed(count, words, &program, observe);
}

/* Runs the kernel's `run` command with `word` as its only argument, and exits. This prints the
 * kernel's help, or its message about an unknown option. */
static _Noreturn void leave_with(char *word)
{
    exit(invoke(3, (char *[]){program_invocation_name, "run", word, NULL}));
}

/* Refuses to start as one of several MPI ranks. Each would run the whole model and print as if it
 * were the only one. */
static void refuse_other_ranks(void)
{
    static const char *const sizes[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        const char *size = getenv(sizes[i]);
        if (size && strtol(size, NULL, 10) > 1)
            kw_ross_die(CODE_USAGE,
                        "%s is %.20s, but Kneewarp is one process; leave out mpirun and give "
                        "--pes=%.20s",
                        sizes[i], size, size);
    }
}

/* Sets the protocol variable to OPTIMISTIC or SEQUENTIAL, whatever --synch asked for, because
 * models test it to decide whether to save what `reverse` needs. */
static void settle_protocol(void)
{
    asked_synch = g_tw_synchronization_protocol;
    if (asked_synch > SEQUENTIAL_ROLLBACK_CHECK)
        kw_ross_die(CODE_USAGE, "--synch takes a number from 1 to 6, not %u", asked_synch);
    bool parallel =
        asked_synch == CONSERVATIVE || asked_synch == OPTIMISTIC ||
        asked_synch == OPTIMISTIC_REALTIME ||
        (asked_synch == NO_SYNCH && (arguments.asks_for_threads || arguments.ours_first));
    if (arguments.engine)
        parallel = strcmp(arguments.engine, "sequential") != 0;
    g_tw_synchronization_protocol = parallel ? OPTIMISTIC : SEQUENTIAL;
}

/* Parses the command line, and returns how many words after the program's name it used. The rest
 * are left for the model. */
static int parse(int count, char **words)
{
    int used = arguments.ours_first = count > 0 && strcmp(words[0], "run") == 0;
    used += used && count > 1 && strcmp(words[1], program_invocation_short_name) == 0;
    used += kw_ross_parse(&arguments, count - used, words + used);
    model = kw_ross_model();
    model.setup = set_up;
    if (arguments.unknown)
        leave_with(arguments.unknown);
    if (arguments.help && arguments.ours_first)
        leave_with("--help");
    if (arguments.help) {
        kw_ross_print_help(program_invocation_short_name);
        exit(0);
    }
    if (used < count && (used == 0 || strcmp(words[used - 1], "--") != 0))
        kw_ross_note("warning: '%.80s' is no option, so it and the rest are left to the model",
                     words[used]);
    return used;
}

void tw_init(int *argc, char ***argv)
{
    char **words = *argv + 1;
    int used = ROSS_MAX(*argc - 1, 0);
    kw_ross_add_own_options();
    if (used > 0 && kw_ross_is_command(words[0])) {
        kw_ross_command(*argc, *argv);
    } else {
        used = parse(used, words);
        refuse_other_ranks();
        settle_protocol();
        kw_ross_seed_generator(kw_ross_given_seeds(), arguments.seed);
    }
    if (arguments.json) {
        json_output = dup(STDOUT_FILENO);
        dup2(STDERR_FILENO, STDOUT_FILENO);
    }
    for (int i = 0; used > 0 && i < *argc - used; i++)
        words[i] = i + used < *argc - 1 ? words[i + used] : NULL;
    *argc -= used;
}

static bool runs_on_threads(void)
{
    uint64_t gid;
    if (g_tw_synchronization_protocol == SEQUENTIAL)
        return false;
    if (asked_synch != CONSERVATIVE)
        return true;
    const bool reversible = !kw_ross_find_irreversible(&gid);
    if (reversible)
        kw_ross_note("note: --synch=2 is optimistic here, so it uses the reverse handlers");
    else
        kw_ross_note("note: LP %" PRIu64 " has no reverse handler, so --synch=2 runs sequentially",
                     gid);
    return reversible;
}

void tw_run(void)
{
    if (g_tw_sim_started)
        kw_ross_die(CODE_ERROR, "tw_run was called twice");
    kw_ross_complete_lps();
    kw_ross_resume_command();
    if (!model.setup)
        kw_ross_die(CODE_ERROR, "tw_run must follow tw_init");

    char end[48], **words = tw_calloc(TW_LOC, "options", sizeof *words,
                                      OWN_WORDS + (size_t)arguments.word_count);
    int count = 0;
    snprintf(end, sizeof end, "--end=%.17g", g_tw_ts_end);
    words[count++] = program_invocation_name;
    words[count++] = "run";
    words[count++] = end;
    if (!arguments.engine && !runs_on_threads())
        words[count++] = "--engine=sequential";
    if (asked_synch == OPTIMISTIC_DEBUG || asked_synch == SEQUENTIAL_ROLLBACK_CHECK)
        words[count++] = "--check-model";
    if (arguments.json)
        words[count++] = "--json";
    for (int i = 0; i < arguments.word_count; i++)
        words[count++] = arguments.words[i];

    const int code = invoke(count, words);
    kw_ross_end_call(this_call(), false); /* A crash may have left a handler call unfinished. */
    if (code != 0 || !finished)
        exit(code);
    if (arguments.json)
        send_output_to(STDERR_FILENO);
}

void tw_end(void)
{
    fflush(NULL);
}
