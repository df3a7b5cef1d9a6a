/* Help, listings and bad input, through the real program. */
#include "tests/support/process.h"
#include "workloads/registry.h"
#include <fcntl.h>
#include <unistd.h>

static void bad_input_exits_2_with_one_line_that_names_the_cause(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"run phold --lps 0", "--lps takes a whole number from 1 to"},
        {"run phold --remote 1.5", "--remote takes a number from 0 to 1"},
        {"run phold --end nan", "--end takes a number"},
        {"run phold --memory 12x", "--memory takes a number of buffers"},
        {"run phold --seed=18446744073709551616", "--seed takes a whole number"},
        {"run phold --grain 5", "--grain takes a duration with a unit"},
        {"run phold --lps", "--lps needs a value"},
        {"run phold --lps --json", "--lps needs a value"},
        {"run phold --json=1", "--json takes no value"},
        {"run phold --frobnicate 1", "unknown option --frobnicate; see"},
        {"run phold --neighborhood 1", "did you mean --neighbourhood?"},
        {"run phold --mem=1", "did you mean --memory?"},
        {"run phold 12", "unexpected '12'"},
        {"run phold --json --mean 0", "--lookahead or --mean"},
        {"run phold --json --extra 1 --neighbourhood 9", "--neighbourhood must not exceed"},
        {"run phold --lps 4 --neighbourhood 1", "--groups must not exceed"},
        {"run phold --json --memory 2000 --extra 1", "--memory and --extra"},
        {"run phold --machine ksr", "--machine needs --engine virtual"},
        {"run phold --schedule-seed 0", "--schedule-seed needs --engine virtual"},
        {"run phold --engine virtual --machine KSR", "did you mean 'ksr'?"},
        {"run phold --engine virtual --machine /", "a folder"},
        {"calibrate now", "unknown workload"},
        {"calibrate --end 5", "needs a workload"},
        {"calibrate phold --lpz 5", "did you mean --lps"},
        {"run pohld", "did you mean 'phold'?"},
        {"run --lps 4", "needs a workload"},
        {"run", "needs a workload"},
        {"lst", "did you mean 'list'?"},
        {"sweep kne --dry-run", "did you mean the built-in 'knee'?"},
        {"list all", "no arguments"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct process process = {0};
        process_expect(&process, 2, "%s", cases[i][0]);
        assert_contains(process.err, cases[i][1]);
        assert_string_equal(strchrnul(process.err, '\n'), "\n");
        assert_string_equal(process.out, "");
    }
}

static void help_covers_every_option(UNUSED void **state)
{
    for (const kw_model *const *model = workloads; *model; model++) {
        struct process process = {0};
        process_expect(&process, 0, "run %s --help", (*model)->name);
        kw_config *config = kw_config_new(*model, NULL);
        const kw_option *option;
        for (size_t i = 0; (option = kw_config_option(config, i)); i++) {
            char entry[128];
            snprintf(entry, sizeof entry, "\n  --%s", option->name);
            assert_contains(process.out, entry);
        }
        kw_config_free(config);
    }
}

static void the_program_describes_itself(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"--help", "run WORKLOAD"},
        {"run --help", "--gvt async|barrier"},
        {"--version", KW_VERSION},
        {"list", "phold"},
        {"list", "cancelback"},
        {"list", "artificial-rollback"},
        {"list", "machine      ksr"},
        {"calibrate --help", "--machine"},
        {"list", "experiment   paper/memory"},
        {"sweep knee --dry-run --repetitions 1 --extra 7", "# 2 runs (1 timed, 1 virtual)"},
    };
    struct process process = {0};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        process_expect(&process, 0, "%s", cases[i][0]);
        assert_contains(process.out, cases[i][1]);
        assert_string_equal(process.err, "");
    }
    process_expect(&process, 2, "%s", "");
    assert_contains(process.err, "Usage:");
}

static void a_failed_write_exits_1(UNUSED void **state)
{
    struct process process = {.out_fd = open("/dev/full", O_WRONLY)};
    assert_true(process.out_fd > 0);
    const char *const commands[] = {"list", "run phold --end 1", "run phold --end 1 --json", NULL};
    foreach (command, commands) {
        process_expect(&process, 1, "%s", command);
        assert_contains(process.err, "cannot write to standard output");
    }
    close(process.out_fd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_input_exits_2_with_one_line_that_names_the_cause),
        cmocka_unit_test(help_covers_every_option),
        cmocka_unit_test(the_program_describes_itself),
        cmocka_unit_test(a_failed_write_exits_1),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
