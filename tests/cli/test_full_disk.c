/* Every output, on every way out of a run, says that it could not be written, and why. Given
 * arguments, this program is the command line of a model that ends as it is told; without them it
 * runs itself as a child. */
#include "tests/support/sweeps.h"
#include <errno.h>
#include <fcntl.h>
#include <kneewarp/program.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum act {
    ACT_NONE,
    ACT_STOP,
    ACT_SIGINT,
    ACT_SIGTERM,
    ACT_FAIL,
    ACT_RANT,
    ACT_EXPLODE,
    ACT_DIFFER,
    ACT_FLUSH
};

struct params {
    unsigned act;
    const char *own;
    bool careless;
};

static const kw_option options[] = {
    {"act", KW_OPTION_CHOICE, offsetof(struct params, act), "none",
     .choices = (const char *const[]){"none", "stop", "sigint", "sigterm", "fail", "rant",
                                      "explode", "differ", "flush", NULL}},
    {"own", KW_OPTION_TEXT, .offset = offsetof(struct params, own)},
    {"careless", KW_OPTION_FLAG, .offset = offsetof(struct params, careless)},
    {0},
};

static bool rehearsing;
static atomic_bool signalled;

static void ender_setup(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, 2);
    rehearsing = kw_is_rehearsal(setup);
}

static void ender_init(kw_context *context)
{
    kw_send(context, 1 - context->lp, 1, NULL, 0);
}

static void ender_event(kw_context *context)
{
    const struct params *params = context->params;
    const enum act act = context->now >= 3 ? params->act : ACT_NONE;
    if (act == ACT_STOP)
        kw_stop(context);
    if ((act == ACT_SIGINT || act == ACT_SIGTERM) && !atomic_exchange(&signalled, true))
        kill(getpid(), act == ACT_SIGINT ? SIGINT : SIGTERM);
    if (act == ACT_FAIL || act == ACT_RANT)
        kw_fail(context, "gave up%*s", act == ACT_RANT ? 600 : 0, "");
    if (act == ACT_EXPLODE || (act == ACT_DIFFER && rehearsing))
        ender_init(context);
    ender_init(context);
}

static void ender_finish(kw_report *report, const void *untyped)
{
    const struct params *params = untyped;
    if (params->act == ACT_FLUSH)
        fflush(NULL);
    FILE *file = params->own ? fopen(params->own, "w") : NULL;
    if (!file)
        return;
    fputs("a line that the model writes for itself\n", file);
    if (fclose(file) != 0 && !params->careless)
        kw_report_failure(report, "cannot write %s: %s", params->own, strerror(errno));
}

static const kw_model ender = {.name = "ender",
                               .options = options,
                               .params_size = sizeof(struct params),
                               .default_end = 6,
                               .setup = ender_setup,
                               .init = ender_init,
                               .event = ender_event,
                               .finish = ender_finish};

static const char *const engines[] = {"sequential", "threads --pes 2", "virtual --pes 2", NULL};

static const struct disk {
    const char *path;
    const char *limit; /* on a file's size, in bytes */
    const char *cause;
} disks[] = {{"/dev/full", NULL, "No space left on device"}, {"file", "8", "File too large"}},
  *const roomy = &(struct disk){.path = "file"};

static const struct output {
    const char *option; /* takes the path, unless this is standard output */
    bool standard;
    bool from_finish;
} outputs[] = {
    {.option = "--event-log"},      {.option = "--trace"},  {.option = "--lp-stats"},
    {.option = "--pe-stats"},       {"", .standard = true}, {"--json", .standard = true},
    {"--own", .from_finish = true},
};

static const struct ending {
    const char *options;
    const char *message;
    int code, code_with_loss;
    bool skips_finish;
} endings[] = {
    {"", "", 0, 1, false},
    {"--act stop --end 1e15", "", 0, 1, false},
    {"--time-limit 2ms --end 1e15", "reached --time-limit", 0, 1, false},
    {"--act sigint --end 1e15", "interrupted", 130, 1, false},
    {"--act sigterm --end 1e15", "interrupted", 130, 1, false},
    {"--act fail", "gave up", 1, 1, true},
    {"--act explode --end 100 --memory 64", "memory", 3, 3, true},
    {"--act differ --verify", "the sequential pass", 4, 4, false},
};

/* The child sets its own limit, after any sanitizer has written its files. Its messages come
 * through a pipe, which the limit does not cut off. Standard output goes to `out`. */
static void run_on(const struct disk *disk, const char *out, struct process *process,
                   const char *arguments)
{
    int err[2];
    assert_int_equal(pipe2(err, O_CLOEXEC), 0);
    *process = (struct process){.program = SELF,
                                .out_fd = open(out, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600),
                                .err_fd = err[1]};
    if (disk->limit)
        setenv("FILE_LIMIT", disk->limit, 1);
    process_start(process, arguments);
    unsetenv("FILE_LIMIT");
    close(process->out_fd);
    close(err[1]);
    char text[sizeof process->err] = "";
    FILE *messages = fdopen(err[0], "r");
    text[fread(text, 1, sizeof text - 1, messages)] = '\0';
    fclose(messages);
    process_wait(process);
    memcpy(process->err, text, sizeof text);
    if (strstr(text, "Sanitizer") || strstr(text, "runtime error"))
        fail_msg("%s", text);
}

static void expect_on(const struct disk *disk, const char *out, const char *arguments, int code,
                      const char *loss, const char *other)
{
    struct process process;
    run_on(disk, out, &process, arguments);
    if (process.code != code || !strstr(process.err, other) ||
        (loss ? occurrences(process.err, loss) != 1 : strstr(process.err, "cannot write") != NULL))
        fail_msg("'%s' should exit %d with '%s' and '%s', but exited %d with: %s", arguments, code,
                 loss ? loss : "", other, process.code, process.err);
}

static void cross(const struct disk *disk, const struct output *output, const struct ending *ending,
                  const char *engine)
{
    char arguments[256], loss[128];
    snprintf(arguments, sizeof arguments, "run --engine %s %s %s %s", engine, ending->options,
             output->option, output->standard ? "" : disk->path);
    snprintf(loss, sizeof loss, "cannot write %s: %s",
             output->standard ? "to standard output" : disk->path, disk->cause);
    const bool written = !(output->from_finish && ending->skips_finish);
    expect_on(disk, output->standard ? disk->path : "/dev/null", arguments, ending->code_with_loss,
              written ? loss : NULL, ending->message);
}

static void every_output_fails_on_every_ending(UNUSED void **state)
{
    foreach (engine, engines)
        for (const struct disk *disk = disks; disk < disks + COUNT(disks); disk++)
            for (size_t output = 0; output < COUNT(outputs); output++)
                for (size_t ending = 0; ending < COUNT(endings); ending++)
                    cross(disk, &outputs[output], &endings[ending], engine);
}

static void with_room_every_ending_keeps_its_code(UNUSED void **state)
{
    foreach (engine, engines) {
        for (const struct ending *ending = endings; ending < endings + COUNT(endings); ending++) {
            char arguments[256];
            snprintf(arguments, sizeof arguments,
                     "run --engine %s %s --event-log a --trace b --lp-stats c --pe-stats d --own e",
                     engine, ending->options);
            expect_on(roomy, "out", arguments, ending->code, NULL, ending->message);
        }
    }
}

/* The messages do not all fit in one error, and the folder's name would crowd out the cause. */
static void outputs_that_fail_together_are_all_named(UNUSED void **state)
{
    char folder[241] = "", arguments[1024];
    memset(folder, 'x', sizeof folder - 1);
    assert_int_equal(mkdir(folder, 0700), 0);
    foreach (act, ((const char *const[]){"none", "rant", NULL})) {
        snprintf(arguments, sizeof arguments,
                 "run --act %s --event-log %s/../%s/../%s/a --trace b --lp-stats c --pe-stats d",
                 act, folder, folder, folder);
        struct process process;
        run_on(&disks[1], "out", &process, arguments);
        assert_int_equal(process.code, 1);
        foreach (name, ((const char *const[]){"x/a: ", " b: ", " c: ", " d: ", "output: ", NULL}))
            assert_contains(process.err, name);
        assert_int_equal(occurrences(process.err, disks[1].cause), 5);
    }
}

static void a_failure_in_the_models_own_flush_is_not_missed(UNUSED void **state)
{
    foreach (engine, engines) {
        char arguments[128];
        snprintf(arguments, sizeof arguments, "run --engine %s --act flush --event-log /dev/full",
                 engine);
        expect_on(disks, "/dev/null", arguments, 1, "/dev/full: No space left on device", "");
    }
}

static void a_model_that_ignores_the_limit_does_not_succeed(UNUSED void **state)
{
    expect_on(&disks[1], "/dev/null", "run --own file --careless", 1, "limit on file size", "");
}

static void other_commands_name_standard_output(UNUSED void **state)
{
    static const char *const commands[] = {"list",
                                           "--version",
                                           "run --help",
                                           "sweep e.ini --dry-run",
                                           "knee runs.csv",
                                           "knee runs.csv --csv",
                                           "knee runs.csv --json",
                                           "calibrate --help",
                                           NULL};
    put_file("e.ini", "[options]\nengine = virtual\n");
    put_file("runs.csv", "extra,event_rate\n0,1\n1,2\n2,3\n3,3\n4,3\n5,3\n");
    foreach (command, commands) {
        for (const struct disk *disk = disks; disk < disks + COUNT(disks); disk++) {
            expect_on(disk, disk->path, command, 1, "to standard output", disk->cause);
            /* Nothing is left for the last flush, and so the cause must be found another way. */
            setenv("UNBUFFERED", "1", 1);
            expect_on(disk, disk->path, command, 1, "to standard output", disk->cause);
            unsetenv("UNBUFFERED");
        }
    }
}

static void sweep_and_report_name_their_files(UNUSED void **state)
{
    const struct disk *limited = &disks[1];
    put_file("e.ini", "[options]\nengine = virtual\nextra = 1, 2, 4\n");
    expect_on(limited, "/dev/null", "sweep e.ini --out out", 1, "cannot write out/",
              limited->cause);
    expect_on(disks, disks->path, "sweep e.ini --out out", 1, "to standard output", disks->cause);
    expect_on(limited, "/dev/null", "report out", 1, "cannot write out/report.html",
              limited->cause);
    expect_on(disks, disks->path, "report out", 1, "to standard output", disks->cause);
}

static void a_sweep_keeps_no_row_whose_trace_was_lost(UNUSED void **state)
{
    foreach (ending, ((const char *const[]){"--time-limit 2ms --end 1e15", "--act rant", NULL})) {
        char arguments[128];
        snprintf(arguments, sizeof arguments, "sweep e.ini --out out %s", ending);
        put_file("e.ini", "[options]\nengine = virtual\ntrace = yes\n");
        expect_on(roomy, "/dev/null", arguments, 0, NULL, "");
        assert_int_equal(unlink("out/journal/1.jsonl") | unlink("out/traces/1.csv"), 0);
        assert_int_equal(symlink("/dev/full", "out/traces/1.csv"), 0);
        expect_on(disks, "/dev/null", arguments, 1, "out/traces/1.csv", disks->cause);
        assert_int_equal(table_rows(rows_in("out")), 0);
        assert_int_equal(rename("out", ending), 0);
    }
}

static int command_line(int argc, char **argv)
{
    return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&ender, NULL}});
}

static void own_handler(UNUSED int number)
{
}

static void the_programs_handling_of_the_signal_is_kept(UNUSED void **state)
{
    void (*const handlers[])(int) = {own_handler, SIG_IGN, SIG_DFL};
    for (size_t i = 0; i < COUNT(handlers); i++) {
        signal(SIGXFSZ, handlers[i]);
        assert_int_equal(
            command_line(2, (char *[]){(char[]){"ender"}, (char[]){"--version"}, NULL}), 0);
        assert_true(signal(SIGXFSZ, SIG_DFL) == handlers[i]);
    }
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        const char *limit = getenv("FILE_LIMIT");
        const rlim_t bytes = limit ? strtoul(limit, NULL, 10) : 0;
        if (limit && setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, bytes}) != 0)
            abort();
        if (getenv("UNBUFFERED"))
            setvbuf(stdout, NULL, _IONBF, 0);
        return command_line(argc, argv);
    }
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(every_output_fails_on_every_ending),
        SWEEP_TEST(with_room_every_ending_keeps_its_code),
        SWEEP_TEST(outputs_that_fail_together_are_all_named),
        SWEEP_TEST(a_failure_in_the_models_own_flush_is_not_missed),
        SWEEP_TEST(a_model_that_ignores_the_limit_does_not_succeed),
        SWEEP_TEST(other_commands_name_standard_output),
        SWEEP_TEST(sweep_and_report_name_their_files),
        SWEEP_TEST(a_sweep_keeps_no_row_whose_trace_was_lost),
        cmocka_unit_test(the_programs_handling_of_the_signal_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
