/* No added pass or check spoils the files of a real run. Given arguments, this program is the
 * command line of a model that writes some; without them it runs itself as a child. */
#include "tests/support/sweeps.h"
#include <kneewarp/program.h>
#include <unistd.h>

struct params {
    bool asks, tiny;
    FILE *log;
};

static const kw_option options[] = {
    {"asks", KW_OPTION_FLAG, .offset = offsetof(struct params, asks)},
    {"tiny", KW_OPTION_FLAG, .offset = offsetof(struct params, tiny)},
    {0},
};

static void writer_setup(kw_setup *setup, void *untyped)
{
    struct params *params = untyped;
    kw_declare_lps(setup, 2);
    if (params->asks && kw_is_rehearsal(setup))
        return;
    params->log = fopen("log", params->asks ? "a" : "w");
    if (params->log)
        fputs("head\n", params->log);
    else
        kw_refuse(setup, "cannot write the log");
}

static void writer_act(kw_context *context)
{
    const struct params *params = context->params;
    kw_send(context, 1 - context->lp, params->tiny && context->now == 2 ? 1e-20 : 1, NULL, 0);
}

static void writer_commit(const kw_committed *event)
{
    const struct params *params = event->params;
    if (!params->tiny)
        fprintf(params->log, "%g %u\n", event->time, event->lp);
}

static void writer_finish(kw_report *report, UNUSED const void *params)
{
    FILE *rows = fopen("rows", "a");
    fprintf(rows, "%g\n", kw_final_time(report));
    fclose(rows);
}

static void writer_cleanup(void *untyped)
{
    const struct params *params = untyped;
    if (params->log)
        fclose(params->log);
}

static const kw_model writer = {.name = "writer",
                                .options = options,
                                .params_size = sizeof(struct params),
                                .default_end = 3,
                                .setup = writer_setup,
                                .init = writer_act,
                                .event = writer_act,
                                .commit = writer_commit,
                                .finish = writer_finish,
                                .cleanup = writer_cleanup};

static const char whole_log[] = "head\n1 1\n1 0\n2 1\n2 0\n";
static const char *const engines[] = {"sequential", "threads", "virtual", NULL};

static void added_passes_leave_the_files_of_the_run(UNUSED void **state)
{
    static const char *const passes[] = {"--verify",
                                         "--extra 0",
                                         "--check-model --verify",
                                         "--extra 0 --sequential-buffers 3 --verify",
                                         "--check-model --verify --asks",
                                         NULL};
    foreach (engine, engines) {
        foreach (pass, passes) {
            struct process process = {.program = SELF};
            unlink("log");
            unlink("rows");
            process_expect(&process, 0, "run --engine %s %s", engine, pass);
            assert_string_equal(file_text("log"), whole_log);
            assert_string_equal(file_text("rows"), "3\n");
        }
    }
}

static void a_sweep_writes_only_in_its_runs(UNUSED void **state)
{
    static const char *const commands[] = {"--out out", "--dry-run", "--out out", NULL};
    put_file("e.ini", "[options]\npes = 1\nextra = 4\n");
    foreach (command, commands) {
        struct process process = {.program = SELF};
        process_expect(&process, 0, "sweep e.ini %s", command);
        assert_string_equal(file_text("log"), whole_log);
        assert_string_equal(file_text("rows"), "3\n");
    }
}

static void time_that_stops_is_reported_once(UNUSED void **state)
{
    foreach (engine, engines) {
        struct process process = {.program = SELF};
        process_expect(&process, 0, "run --engine %s --tiny --verify --time-limit 100ms", engine);
        assert_int_equal(occurrences(process.err, "warning"), 1);
        assert_contains(process.err, "LP 1 at time 2 sent with a delay of 1e-20");
    }
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&writer, NULL}});
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(added_passes_leave_the_files_of_the_run),
        SWEEP_TEST(a_sweep_writes_only_in_its_runs),
        SWEEP_TEST(time_that_stops_is_reported_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
