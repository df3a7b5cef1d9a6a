/* Runs the programs of models/, which are written for ROSS. */
#include "tests/support/sweeps.h"
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define VIRTUAL "--engine=virtual --pes=2 --control=fixed"

static const char *const parallel[] = {"--synch=3",
                                       "--pes=2 --mapping=shuffle",
                                       "--pes=2 --extra=0",
                                       "--engine=virtual --pes=4",
                                       "--engine=virtual --pes=4 --extra 0",
                                       "--engine=virtual --pes=3 --extra=512B",
                                       NULL};

static struct process process;

static void use(const char *model)
{
    static char path[PATH_MAX + NAME_MAX];
    assert_non_null(realpath(SELF, path));
    snprintf(strrchr(path, '/'), NAME_MAX, "/models/%s", model);
    process.program = path;
}

static double number_after(const char *label)
{
    assert_contains(process.out, label);
    return strtod(strstr(process.out, label) + strlen(label), NULL);
}

static double field(const char *name)
{
    json_t *result = process_json(&process);
    const double number = number_in(result, name);
    json_decref(result);
    return number;
}

/* What the clinic printed from `init` on, without the statistics. The caller frees it. */
static char *clinic_output(void)
{
    const char *start = strstr(process.out, "opened"), *end = strstr(process.out, "\t: Running");
    assert_true(start && end);
    char *text;
    assert_true(asprintf(&text, "%.*s%s%.0f", (int)(end - start), start, strstr(end, "sums"),
                         number_after("Net Events Processed")) > 0);
    return text;
}

/* The expected sums come from ROSS itself. Only those that use the maths library may round
 * differently. */
static void the_numbers_are_those_of_ross(UNUSED void **state)
{
    static const struct {
        const char *label;
        double sum, tolerance;
    } sums[] = {
        {"first =", 0x1.dd06ecf8af414p+10, 0},
        {"uniform =", 0x1.f02b3341de92p+10, 0},
        {"reverse =", 0x1.f5ba29d6a16e2p+10, 0},
        {"integer =", 0x1.e211cp+20, 0},
        {"empty =", 0, 0},
        {"ulong =", 0x1.e38c64bc66b69p+74, 0},
        {"binomial =", 0x1.41fp+13, 0},
        {"geometric =", 0x1.31ap+14, 0},
        {"poisson =", 0x1.bb3p+13, 0},
        {"exponential =", 0x1.398c9958a08a4p+13, 1e-10},
        {"pareto =", 0x1.70363a6f3939bp+13, 1e-10},
        {"weibull =", 0x1.8722b0a22b502p+13, 1e-10},
        {"gamma_small =", 0x1.53cda3f1e87a6p+11, 1e-10},
        {"gamma_one =", 0x1.deeed0d3aabcep+12, 1e-10},
        {"gamma_large =", 0x1.bfef163ebd43fp+14, 1e-10},
        {"normal =", 0x1.056fb412efa77p+13, 1e-10},
        {"count =", 30376, 0},
    };
    use("draws");
    process_expect(&process, 0, "--seed=1");
    for (size_t i = 0; i < LENGTH(sums); i++)
        if (!(fabs(number_after(sums[i].label) - sums[i].sum) <= sums[i].tolerance))
            fail_msg("%s %a, not %a", sums[i].label, number_after(sums[i].label), sums[i].sum);
    process_expect(&process, 0, "--rng-seed1=5 --rng-seed2=6 --rng-seed3=7 --rng-seed4=4294967295");
    assert_true(number_after("uniform =") == 0x1.e924538ce121p+10);
    process_expect(&process, 0, "--seed=2");
    assert_true(number_after("uniform =") != sums[1].sum);
}

static void every_engine_prints_the_sequential_output(UNUSED void **state)
{
    use("clinic");
    for (int numbering = 0; numbering < 3; numbering++) {
        process_expect(&process, 0, "--synch=1 --chatty --end=30 --numbering=%d", numbering);
        assert_contains(process.out, "\nleft ");
        char *expected = clinic_output();
        foreach (engine, parallel) {
            if (numbering > 0 && !strstr(engine, "virtual"))
                continue;
            process_expect(&process, 0, "%s --chatty --end=30 --numbering=%d --verify", engine,
                           numbering);
            assert_contains(process.out, "matches the sequential run: yes");
            assert_contains(process.out, "Saving   reverse");
            assert_true(!strstr(engine, "virtual") || number_after("Events Rolled Back") > 0);
            char *found = clinic_output();
            assert_string_equal(found, expected);
            free(found);
        }
        free(expected);
    }
}

/* With no digest, a PE that runs alone leaves commits and output to the handler. */
static void output_stays_in_order_while_pes_come_and_go(UNUSED void **state)
{
    use("clinic");
    process_expect(&process, 0, "--synch=1 --chatty --end=60");
    char *expected = clinic_output();
    foreach (engine, ((const char *[]){"--synch=3", "--pes=2 --mapping=shuffle", NULL})) {
        process_expect(&process, 0, "%s --chatty --end=60", engine);
        char *found = clinic_output();
        assert_string_equal(found, expected);
        free(found);
    }
    free(expected);
}

static void a_promised_lookahead_makes_events_safe(UNUSED void **state)
{
    static const char *const engines[] = {"--pes=2",
                                          "--pes=2 --mapping=shuffle",
                                          "--pes=2 --throttle=conservative",
                                          "--engine=virtual --pes=4",
                                          "--engine=virtual --pes=4 --throttle=conservative",
                                          NULL};
    const char *const options = "--chatty --end=60 --walk=0.3 --cons-lookahead=0.3";
    use("clinic");
    process_expect(&process, 0, "--synch=1 %s", options);
    char *expected = clinic_output();
    foreach (engine, engines) {
        process_expect(&process, 0, "%s %s --use-lookahead --verify", engine, options);
        char *found = clinic_output();
        assert_string_equal(found, expected);
        free(found);
        process_expect(&process, 0, "%s %s --use-lookahead --json", engine, options);
        assert_true(field("safe_events") > 0 || strstr(engine, "shuffle"));
    }
    free(expected);
    process_expect(&process, 0, "%s --use-lookahead --verify --extra=0 " VIRTUAL, options);
    process_expect(&process, 0, "%s --engine=virtual --pes=4 --json", options);
    assert_true(field("safe_events") == 0);

    put_file("promise.ini", "repetitions = 1\n[options]\nengine = virtual\npes = 2\nend = 10\n"
                            "walk = 0.3\nverify = true\nuse-lookahead = false, true\n");
    process_expect(&process, 0, "sweep promise.ini --out promise");
    const struct table *rows = rows_in("promise");
    assert_column(rows, "verified", "true|true");
    assert_string_equal(cell(rows, 0, "safe_events"), "0");
    assert_string_not_equal(cell(rows, 1, "safe_events"), "0");
}

static void a_broken_lookahead_is_a_model_error(UNUSED void **state)
{
    static const char *const engines[] = {"--pes=2", "--engine=virtual --pes=4",
                                          "--pes=2 --throttle=conservative", NULL};
    const char *const options = "--end=200 --walk=0.29 --cons-lookahead=0.3 --use-lookahead";
    use("clinic");
    process_expect(&process, 1, "--synch=1 %s", options);
    assert_contains(process.err, "but the model declared a lookahead of 0.3");
    assert_contains(process.err, "at time ");
    char *expected = strdup(process.err);
    /* Safe events beyond the error are neither committed nor reversed, so the model never gets to
     * free what they allocated. */
    setenv("LSAN_OPTIONS", "detect_leaks=0", true);
    foreach (engine, engines) {
        process_expect(&process, 1, "%s %s", engine, options);
        assert_contains(process.err, expected);
    }
    unsetenv("LSAN_OPTIONS");
    free(expected);
    process_expect(&process, 2, "--use-lookahead --cons-lookahead=-1");
    assert_contains(process.err, "it must be zero or more");
    process_expect(&process, 2, "--throttle=conservative");
    assert_contains(process.err, "--use-lookahead");
}

static void rehearsals_leave_no_trace(UNUSED void **state)
{
    use("clinic");
    process_expect(&process, 0, "--diary=plain --sites=6");
    char *expected = clinic_output(), *diary = strdup(file_text("plain"));
    assert_true(strlen(diary) > 100);
    process_expect(&process, 0,
                   "--diary=checked --sites=6 --check-model --verify --extra=0 " VIRTUAL);
    char *found = clinic_output();
    assert_string_equal(found, expected);
    assert_string_equal(file_text("checked"), diary);
    assert_int_equal(occurrences(process.out, "opened 0\n"), 1);
    free(found);
    free(diary);
    free(expected);
}

static void errors_in_speculation_are_forgiven(UNUSED void **state)
{
    use("shop");
    for (int how = 0; how <= 7; how++) {
        for (int pointer = 0; pointer <= (how != 3); pointer++) {
            process_expect(&process, 0, "--how=%d --pointer=%d --verify --json " VIRTUAL, how,
                           pointer);
            assert_contains(process.err, "sold 28, left 1\n");
            assert_true(field("handler_calls") >
                        field("processed_events") + field("retried_events"));
            process_expect(&process, 0, "--how=%d --pointer=%d --pes=2 --control=fixed --verify",
                           how, pointer);
            assert_contains(process.out, "sold 28, left 1\n");
        }
    }
    process_expect(&process, 1, "--how=3 --pointer=1 " VIRTUAL);
    assert_contains(process.err, "cannot undo half an event");
}

static void real_errors_end_the_run(UNUSED void **state)
{
    static const char *const causes[] = {": nothing to sell after 9 sales\n",
                                         ": oversold\n",
                                         ": nothing to sell",
                                         "aborted",
                                         "tw_lp_suspend with code 7",
                                         "tw_lp_suspend",
                                         "sent to LP 99, which does not",
                                         ": nothing to sell"};
    use("shop");
    for (int how = 0; how <= 6; how++) {
        foreach (engine, ((const char *[]){"--synch=1", VIRTUAL " --extra=0", NULL})) {
            process_expect(&process, 1, "--flaw=1 --how=%d --pointer=%d %s", how, how != 3, engine);
            assert_contains(process.err, "LP 1 at time 11: ");
            assert_contains(process.err, causes[how]);
            assert_null(strstr(process.out, "sold"));
        }
    }
}

static void flaws_are_named(UNUSED void **state)
{
    static const struct {
        const char *options;
        int code;
        const char *words;
    } cases[] = {
        {"--flaw=2 --check-model", 1, "LP 1 at time 2: "},
        {"--flaw=2 --synch=6", 1, "the global or static variable `till`"},
        {"--flaw=2 " VIRTUAL, 0, ""},
        {"--flaw=3 --synch=4", 1, "after its reverse handler, byte 8 of the state differs"},
        {"--flaw=3 --check-model --own-check=1", 0, ""},
        {"--flaw=3 --check-model --own-check=2", 1, "check_lps"},
        {"--flaw=3 --how=5 --verify --extra=0 " VIRTUAL, 4, "digest"},
        {"--flaw=4", 0, ""},
        {"--flaw=4 --synch=2", 0, "--synch=2 runs sequentially"},
        {"--flaw=4 --synch=3", 2, "LP 0 has no reverse handler"},
        {"--flaw=5 --check-model", 1, "not written yet"},
        {"--fields=7 --json --verify " VIRTUAL, 0, "sold 28, left 1"},
        {"--fields=6 --json --verify " VIRTUAL, 0, "sold 28, left 1"},
        {"--state-saving=copy", 2, "only its reverse handler can undo it"},
        {"--checkpoint=file", 2, "--checkpoint cannot work"},
        {"--event-trace=1", 2, "--event-trace is part of ROSS's instrumentation"},
        {"--event-trace=0 --batch=4", 0, "note: --batch"},
        {"--synch=7", 2, "--synch takes"},
        {"--rng-seed2=4", 2, "all four"},
        {"--how=1.5", 2, "--how takes a whole number"},
        {"--how=4294967296", 2, "--how takes a whole number"},
        {"--how", 2, "--how needs a value"},
        {"--end=soon", 2, "--end takes a number"},
        {"--end=-1", 2, "--end takes a number"},
        {"--pes=0", 2, "--pes takes"},
        {"--flew=1", 2, "did you mean --flaw?"},
        {"--args-file=/no/such/file", 2, "/no/such/file"},
    };
    use("shop");
    for (size_t i = 0; i < LENGTH(cases); i++) {
        process_expect(&process, cases[i].code, "%s", cases[i].options);
        assert_contains(process.err, cases[i].words);
    }
    setenv("PMI_SIZE", "2", 1);
    process_start(&process, "--synch=3");
    unsetenv("PMI_SIZE");
    process_wait(&process);
    assert_int_equal(process.code, 2);
    assert_contains(process.err, "leave out mpirun");
}

static void options_reach_their_owners(UNUSED void **state)
{
    use("clinic");
    process_expect(&process, 0, "--memory=9 --end=5 -- --pes=2 last");
    assert_contains(process.out, "memory 9, protocol 1, 3 arguments, the last last");
    assert_contains(process.out, "engine sequential");
    process_expect(&process, 0, "--synch=5 --end=5");
    assert_contains(process.out, "protocol 3, 1 arguments");
    assert_contains(process.out, "Mapping  adaptive");

    put_file("flags", "\xef\xbb\xbf# the usual\r\n--Mean=2.5  --end=4 # short\r\n\r\n--stretch 2");
    process_expect(&process, 0, "--args-file=flags --memory=-1 --kw-memory=300 --json");
    assert_true(field("mean_stay") == 2.5 && field("end") == 8);
    assert_true(field("model_memory") == UINT32_MAX && field("memory_limit") == 300);
    process_expect(&process, 0, "run --memory 300 --model-memory 7 --end 5 --json");
    assert_true(field("model_memory") == 7 && field("memory_limit") == 300);

    process_expect(&process, 2, "--diary=%064d", 0);
    assert_contains(process.err, "--diary takes at most 63 bytes");
    process_expect(&process, 2, "--sites=0");
    assert_contains(process.err, "tw_define_lps was given 0 LPs");
    process_expect(&process, 0, "--help");
    assert_contains(process.out, "--Mean_stay");
}

static void ties_follow_priorities(UNUSED void **state)
{
    use("queue");
    foreach (engine, ((const char *[]){"--synch=1", "--synch=3", VIRTUAL " --extra=0", NULL})) {
        process_expect(&process, 0, "--second=0.25 %s", engine);
        assert_contains(process.out, "edcba***");
        assert_true(number_after("Net Events Processed") == 305);
        assert_true(number_after("Scheduled Past End Time") == 1);
        assert_string_equal(process.err, "");
    }
    process_expect(&process, 0, "--end=2");
    assert_true(number_after("Net Events Processed") == 5);
    process_expect(&process, 0, "--second=0.5001");
    assert_contains(process.err, "were taken as equal");
    process_expect(&process, 1, "--second=2");
    assert_contains(process.err, "it must be from 0 to 1");
}

static void a_sweep_makes_the_runs_that_it_names(UNUSED void **state)
{
    use("clinic");
    put_file("grid.ini", "repetitions = 2\n[options]\nengine = virtual\npes = 2\nend = 10\n"
                         "stretch = 2\nverify = true\nmean_stay = 0.5\nsites = 6, 9\nextra = 0\n");
    process_expect(&process, 0, "sweep grid.ini --out grid");
    assert_null(strstr(process.err, "opened"));
    const struct table *rows = rows_in("grid");
    assert_column(rows, "verified", "true|true|true|true");
    assert_column(rows, "end", "20|20|20|20");
    for (size_t row = 0; row < 4; row++) {
        assert_string_not_equal(cell(rows, row, "digest"), cell(rows, (row + 1) % 4, "digest"));
        process_expect(&process, 0, "%s", strchr(cell(rows, row, "command"), ' '));
        assert_contains(process.out, cell(rows, row, "digest"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_numbers_are_those_of_ross),
        cmocka_unit_test(every_engine_prints_the_sequential_output),
        cmocka_unit_test(output_stays_in_order_while_pes_come_and_go),
        SWEEP_TEST(a_promised_lookahead_makes_events_safe),
        cmocka_unit_test(a_broken_lookahead_is_a_model_error),
        SWEEP_TEST(rehearsals_leave_no_trace),
        cmocka_unit_test(errors_in_speculation_are_forgiven),
        cmocka_unit_test(real_errors_end_the_run),
        cmocka_unit_test(flaws_are_named),
        SWEEP_TEST(options_reach_their_owners),
        cmocka_unit_test(ties_follow_priorities),
        SWEEP_TEST(a_sweep_makes_the_runs_that_it_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
