/* What an experiment file means, and how its mistakes are reported. */
#include "analysis/sweep/values.h"
#include "tests/support/sweeps.h"
#include <kneewarp/program.h>
#include <stdlib.h>
#include <unistd.h>

#define PHOLD "[options]\nworkload = phold\n"

static void lists_and_ranges_give_their_values(UNUSED void **state)
{
    static const struct {
        kw_option_type type;
        const char *name, *text, *values;
    } cases[] = {
        {KW_OPTION_COUNT, "n", "0, 2 to 9 times 2, 8 TO 30 Step 11,",
         "['0','2','4','8','19','30']"},
        {KW_OPTION_COUNT, "n", "1 to 5 times 1.3", "['1','2','3','4','5']"},
        {KW_OPTION_COUNT, "n", "Default, 3 to 4, 3", "[null,'3','4']"},
        {KW_OPTION_REAL, "x", "0 to 0.3 step 0.1, 0.30", "['0','0.1','0.2','0.3']"},
        {KW_OPTION_REAL, "x", "0.001 to 1 times 10, INF", "['0.001','0.01','0.1','1','inf']"},
        {KW_OPTION_DURATION, "t", "20 US, 1ms to 4ms times 2",
         "['2e-05s','0.001s','0.002s','0.004s']"},
        {KW_OPTION_TEXT, "memory", "1 KiB to 2KiB times 2, 3 MiB", "['1024B','2048B','3MiB']"},
        {KW_OPTION_TEXT, "s", "\"w:a=1,b=2\" , up to 3, 'default'",
         "['w:a=1,b=2','up to 3','default']"},
        {KW_OPTION_TEXT, "throttle", "w:a=0.1, w:a=1 to 4 times 2, \"w:a=1,b=2 to 3\", none",
         "['w:a=0.1','w:a=1','w:a=2','w:a=4','w:a=1,b=2','w:a=1,b=3','none']"},
        {KW_OPTION_TEXT, "throttle", "w:a=1,b=2, none,w:a=3", "['w:a=1,b=2','none','w:a=3']"},
        {KW_OPTION_COUNT, "n", "0,100,200,1000", "['0','100','200','1000']"},
        {KW_OPTION_COUNT, "n", "3,4, 001,002", "['3','4','001','002']"},
        {KW_OPTION_REAL, "x", "0,0.5,1,1.05,2e-05,100", "['0','0.5','1','1.05','2e-05','100']"},
        {KW_OPTION_REAL, "x", "0,1 to 2", "['0','1','2']"},
        {KW_OPTION_FLAG, "f", "Yes, off", "['true','false']"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        kw_error error;
        const kw_option option = {.name = cases[i].name, .type = cases[i].type};
        json_t *values = values_parse(&option, cases[i].text, false, &error);
        if (!values)
            fail_msg("%s", error.text);
        char *text = json_dumps(values, JSON_COMPACT);
        for (char *quote = text; (quote = strchr(quote, '"'));)
            *quote = '\'';
        assert_string_equal(text, cases[i].values);
        free(text);
        json_decref(values);
    }
}

static void a_comma_in_a_number_is_refused_by_name(UNUSED void **state)
{
    static const struct {
        kw_option_type type;
        const char *name, *text, *number;
    } cases[] = {
        {KW_OPTION_COUNT, "extra", "250, 3,000", "'3,000'"},
        {KW_OPTION_COUNT, "n", "20,000,000", "'20,000,000'"},
        {KW_OPTION_COUNT, "n", "750, 1,250, 1,750", "'1,250'"},
        {KW_OPTION_COUNT, "n", "1,00,000", "'1,00,000'"},
        {KW_OPTION_COUNT, "n", "5, 4, 000", "'4, 000'"},
        {KW_OPTION_COUNT, "n", "1 to 2,500", "'2,500'"},
        {KW_OPTION_COUNT, "n", "1.000 to 4.000", "'1.000'"},
        {KW_OPTION_TEXT, "memory", "1,024KiB", "'1,024'"},
        {KW_OPTION_TEXT, "memory", "1MiB, 1,5MiB", "'1,5'"},
        {KW_OPTION_REAL, "x", "0,25, 0,5", "'0,25'"},
        {KW_OPTION_REAL, "x", "0,05", "'0,05'"},
        {KW_OPTION_REAL, "x", "2.5, 1,200.5", "'1,200'"},
        {KW_OPTION_DURATION, "t", "1ms, 0,5ms", "'0,5'"},
        {KW_OPTION_TEXT, "throttle", "w:a=2,5", "'2,5'"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        kw_error error;
        const kw_option option = {.name = cases[i].name, .type = cases[i].type};
        assert_null(values_parse(&option, cases[i].text, false, &error));
        assert_contains(error.text, cases[i].number);
    }
}

static void a_comma_that_could_be_either_is_a_warning_in_a_file(UNUSED void **state)
{
    put_file("e.ini", PHOLD "pes = 1,2\nextra = 2,500\n");
    struct process process = {.program = SELF};
    process_expect(&process, 0, "sweep e.ini --dry-run");
    assert_contains(process.err, "warning: e.ini:4: '2,500' is read as a list");
    process_expect(&process, 0, "sweep e.ini --dry-run --extra 16,256");
    assert_int_equal(occurrences(process.err, "warning"), 0);
}

static void a_lone_quoted_policy_keeps_its_comma(UNUSED void **state)
{
    const kw_option throttle = {.name = "throttle", .type = KW_OPTION_TEXT};
    kw_error error;
    json_t *values = values_parse(&throttle, "w:a=1,b=2 to 3", true, &error);
    assert_int_equal(json_array_size(values), 2);
    assert_string_equal(json_string_value(json_array_get(values, 1)), "w:a=1,b=3");
    json_decref(values);
}

static void many_settings_share_a_process_and_each_is_checked(UNUSED void **state)
{
    put_file("e.ini", "[options]\nevent-log = 10 to 309\n");
    struct process process = {.program = SELF};
    process_expect(&process, 0, "own sweep e.ini --dry-run");
    assert_in_range(occurrences(process.err, "first"), 1, 150);

    /* Neither a crash nor a refusal that depends on an earlier setup ends the check. */
    put_file("e.ini", "[options]\nevent-log = 10, 3, 11, 4, 12, 5, 13\n");
    process_expect(&process, 2, "own sweep e.ini --dry-run");
    assert_contains(process.err, "five (in: ");
}

static void a_dry_run_lists_the_runs_and_writes_nothing(UNUSED void **state)
{
    put_file("e.ini", "\xef\xbb\xbfRepetitions = 2\r\n[Options]\r\nWorkload = PHOLD, fickle\r\n"
                      "engine = Virtual\r\nseed = 7\r\nlps = $pes\r\nsay = \"a, it's\"\r\n"
                      "[Runs Few]\r\npes = 2, 4\r\n"
                      "[runs seeded]\r\nworkload = phold\r\npes = 1\r\nseed = 3, 5\r\n");
    struct process process = {.program = SELF};
    process_expect(&process, 0, "sweep e.ini --out out --dry-run");
    assert_contains(process.out, "exe run phold --engine virtual --pes 2 --lps 2 --seed 7\n"
                                 "exe run phold --engine virtual --pes 4 --lps 4 --seed 7\n");
    assert_contains(process.out,
                    "run fickle --engine virtual --pes 4 --say 'a, it'\\''s' --seed 8\n");
    assert_int_equal(occurrences(process.out, "--lps 1 --seed 5\n"), 2);
    assert_contains(process.out, "# 12 runs (0 timed, 12 virtual)");
    assert_int_equal(access("out", F_OK), -1);
}

static void a_mistake_is_reported_with_its_line_before_any_run(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {PHOLD "extr = 1", "e.ini:3: unknown option 'extr'; did you mean 'extra'?"},
        {PHOLD "[runs a]\nfault = none", "e.ini:4: unknown option 'fault'"},
        {PHOLD "repetitions = 2", "e.ini:3: unknown option 'repetitions'"},
        {"[options]\nworklod = phold",
         "e.ini:2: unknown option 'worklod'; did you mean 'workload'"},
        {"[options]\nworkload = fold", "e.ini:2: unknown workload 'fold'; did you mean 'phold'?"},
        {"", "needs a line such as 'workload = "},
        {"titel = x\n" PHOLD, "e.ini:1: unknown setting 'titel'; did you mean 'title'?"},
        {"format = 2\n" PHOLD, "e.ini:1: this version reads format 1"},
        {"timeout = 5\n" PHOLD, "e.ini:1: timeout takes a duration"},
        {"repetitions = 0\n" PHOLD, "e.ini:1: repetitions takes"},
        {PHOLD "[run a]\npes = 1", "e.ini:3: unknown section 'run'; did you mean 'runs'?"},
        {PHOLD "[runs a]\n[runs b]\npes = 1", "e.ini:3: this section is empty"},
        {PHOLD "[runs a]\nend = 1\n[runs a]\npes = 1", "e.ini:5: this section was already begun"},
        {PHOLD "engine = virtul", "e.ini:3: unknown engine 'virtul'; did you mean 'virtual'?"},
        {PHOLD "pes = 1, 2, 0", "e.ini:3: --pes takes a whole number"},
        {PHOLD "pes = 1,,2", "e.ini:3: a value of pes is empty"},
        {PHOLD "pes = 2\nlps = $pez", "e.ini:4: unknown option '$pez'; did you mean '$pes'?"},
        {PHOLD "extra = 0 to 8 times 2", "e.ini:3: 'times' needs"},
        {PHOLD "extra = 9 to 1", "e.ini:3: a range goes from its lower end"},
        {PHOLD "extra = 1 to 9 step 0", "e.ini:3: 'step' needs"},
        {PHOLD "extra = 1\nmemory = default, 9",
         "e.ini:4: --memory and --extra each set the limit"},
        {PHOLD "event-log = e.csv", "e.ini:3: a sweep cannot take event-log, since every run"},
        {PHOLD "pe-stats = p.csv", "e.ini:3: a sweep cannot take pe-stats"},
        {PHOLD "[runs a]\nlp_stats = l.csv", "e.ini:4: a sweep cannot take lp-stats"},
        {PHOLD "mean = 1, 0", "--mean"},
        {PHOLD "extra = 0 to 1e14", "the limit is 100000"},
        {PHOLD "extra = 1 to 999\nseed = 1 to 999", "998001 runs; the limit is 100000"},
        {PHOLD "[runs a]\npes = 1\n[claim c]\nclaim = x\ntest = knee(a, y=speedop) > 1",
         "'speedup'"},
        {PHOLD "[figure f]\nkind = curve\nx = extra\ny = speedop", "'speedup'"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        put_file("e.ini", cases[i][0]);
        struct process process = {.program = SELF};
        process_expect(&process, 2, "sweep e.ini --out out");
        assert_contains(process.err, cases[i][1]);
        assert_int_equal(access("out", F_OK), -1);
    }
}

static void the_command_line_wins_and_a_conflict_is_refused(UNUSED void **state)
{
    put_file("e.ini", "repetitions = 5\n" PHOLD "end = 2\nextra = 5\n[runs a]\npes = 3, 4, 5\n");
    struct process process = {.program = SELF};
    process_expect(&process, 2, "sweep e.ini --out out --memory 2000");
    assert_contains(process.err, "--memory and --extra");
    process_expect(&process, 2, "sweep e.ini --out out --dryrun");
    assert_contains(process.err, "did you mean --dry-run?");
    assert_int_equal(access("out", F_OK), -1);

    process_expect(&process, 0, "sweep e.ini --out out --pes 1,2 --end=3 --verify --repetitions 1");
    const struct table *rows = rows_in("out");
    assert_column(rows, "pes", "1|2");
    assert_column(rows, "end", "3|3");
    assert_column(rows, "verified", "true|true");
    assert_column(rows, "swept", "pes|pes");
}

static void only_a_model_s_own_option_may_be_named_event_log(UNUSED void **state)
{
    put_file("e.ini", PHOLD);
    struct process process = {.program = SELF};
    process_expect(&process, 2, "sweep e.ini --out out --event-log e.csv");
    assert_contains(process.err, "a sweep cannot take event-log");

    put_file("e.ini", "[options]\nevent-log = 1, 2\n");
    process_expect(&process, 0, "own sweep e.ini --out out --repetitions 1");
    assert_column(rows_in("out"), "event_log", "1|2");
}

static void each_order_of_ties_has_its_own_sequential_run(UNUSED void **state)
{
    put_file("e.ini", "repetitions = 1\n" PHOLD "mean = 0\nlookahead = 1\nend = 3\nextra = 0\n"
                      "ties = sender, random\n");
    struct process process = {.program = SELF};
    process_expect(&process, 0, "sweep e.ini --dry-run");
    assert_contains(process.out, "2 sequential");
}

static void one_lp(kw_setup *setup, void *params)
{
    static unsigned earlier;
    const uint64_t value = *(const uint64_t *)params;
    if (earlier++ == 0)
        fputs("first\n", stderr);
    if (value == 3)
        _exit(1);
    if (value == 5 || (value == 4 && earlier > 1))
        kw_refuse(setup, "%s", value == 5 ? "five" : "four");
    kw_declare_lps(setup, 1);
}

static void idle(UNUSED kw_context *context)
{
}

static const kw_model own_model = {
    .name = "own",
    .options = (const kw_option[]){{"event-log", KW_OPTION_COUNT, 0, .preset = "0"}, {0}},
    .params_size = sizeof(uint64_t),
    .setup = one_lp,
    .init = idle,
    .event = idle};

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "own") == 0)
        return kw_main(argc - 1, argv + 1,
                       &(kw_program){.models = (const kw_model *const[]){&own_model, NULL}});
    if (argc > 1)
        return sweeps_cli(argc, argv);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_and_ranges_give_their_values),
        cmocka_unit_test(a_comma_in_a_number_is_refused_by_name),
        cmocka_unit_test(a_lone_quoted_policy_keeps_its_comma),
        SWEEP_TEST(a_comma_that_could_be_either_is_a_warning_in_a_file),
        SWEEP_TEST(many_settings_share_a_process_and_each_is_checked),
        SWEEP_TEST(a_dry_run_lists_the_runs_and_writes_nothing),
        SWEEP_TEST(a_mistake_is_reported_with_its_line_before_any_run),
        SWEEP_TEST(the_command_line_wins_and_a_conflict_is_refused),
        SWEEP_TEST(only_a_model_s_own_option_may_be_named_event_log),
        SWEEP_TEST(each_order_of_ties_has_its_own_sequential_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
