/* The command line around a controller that decides nonsense. Given arguments, this program is that
 * command line; without them it runs itself as a child. */
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"
#include <kneewarp/controller.h>
#include <stdlib.h>

/* "random" draws each field afresh from the others. */
static const char *const kinds[] = {"nan",        "zero", "negative", "infinite",
                                    "bottomless", "tiny", "random",   NULL};
static const double values[] = {NAN, 0, -1, INFINITY, -INFINITY, 1e-300};
static const uint64_t lengths[] = {0, 1, 100, UINT64_MAX};

static double value_of(unsigned kind, kw_rng *rng)
{
    if (kind < LENGTH(values))
        return values[kind];
    const uint32_t drawn = kw_random_below(rng, 2 * LENGTH(values));
    return drawn < LENGTH(values) ? values[drawn] : exp(40 * kw_random_uniform(rng) - 20);
}

static void decide(const void *params, void *rng, const kw_sample *sample UNUSED,
                   kw_decision *decision)
{
    const unsigned kind = *(const unsigned *)params;
    *decision = (kw_decision){.pressure = NAN, .tolerance = -INFINITY};
    decision->headroom = value_of(kind, rng);
    decision->window = value_of(kind, rng);
    decision->salvage = value_of(kind, rng);
    decision->commits = lengths[kind % LENGTH(lengths)];
    decision->events = lengths[kind < LENGTH(values) ? kind % LENGTH(lengths) : 0];
}

static const kw_option options[] = {
    {"kind", KW_OPTION_CHOICE, 0, "random", .choices = kinds, .help = "What to decide"},
    {0},
};

static const kw_controller wild = {
    .policy = {"wild", "decides nonsense", options, sizeof(unsigned), sizeof(kw_rng)},
    .decide = decide};

static const char *self;

static void no_decision_changes_the_answer(void **state UNUSED)
{
    static const char *const engines[] = {"threads --pes 2",
                                          "threads --pes 2 --gvt barrier",
                                          "virtual --pes 8 --check-invariants",
                                          "virtual --pes 3 --gvt barrier",
                                          "virtual --pes 4 --allot first-come",
                                          NULL};
    struct process process = {.program = self};
    foreach (kind, kinds)
        foreach (engine, engines)
            foreach (limit, ((const char *const[]){"", "--extra 0", "--extra 0B", NULL})) {
                process_expect(&process, 0,
                               "run phold --lps 16 --end 10 --verify --json --time-limit 60s "
                               "--control adaptive --controller wild:kind=%s --engine %s %s",
                               kind, engine, limit);
                assert_contains(process.out, "\"verified\": true");
            }
}

static void it_stands_beside_the_built_in_ones(void **state UNUSED)
{
    struct process process = {.program = self};
    foreach (command, ((const char *const[]){"list", "run phold --help", NULL})) {
        process_expect(&process, 0, "%s", command);
        foreach (part, ((const char *const[]){"horizon", "pressure", "decides nonsense", NULL}))
            assert_contains(process.out, part);
    }
    assert_contains(process.out, "kind=random");

    process_expect(&process, 0, "run phold --end 1 --controller wild --json");
    assert_contains(process.out, "\"controller\": \"wild:kind=random\"");
    process_expect(&process, 0, "run phold --end 1 --extra 0 --json");
    assert_contains(process.out, "\"controller\": null");
}

static void a_sweep_can_name_it(void **state UNUSED)
{
    static const char experiment[] = "[options]\nworkload = phold\nengine = virtual\nend = 2\n"
                                     "controller = horizon, wild:kind=zero\n";
    char folder[] = "/tmp/kneewarp-test-XXXXXX";
    assert_non_null(mkdtemp(folder));
    struct process process = {.program = self}, tool = {.program = "/bin/cat"};
    process_expect(&process, 0, "sweep %s --repetitions 1 --out %s/out",
                   scratch_file(experiment, strlen(experiment)), folder);
    process_expect(&tool, 0, "%s/out/runs.csv", folder);
    assert_contains(tool.out, ",wild:kind=zero,");
    assert_contains(tool.out, "horizon:tolerance=");
    process_expect(&(struct process){.program = "/bin/rm"}, 0, "-r %s", folder);
}

static void a_bad_choice_is_explained(void **state UNUSED)
{
    static const char *const cases[][2] = {
        {"tame", "wild"},
        {"wild:kind=tame", "bottomless"},
        {"horizon:width=1", "caution"},
        {"horizon:tolerance=0", "tolerance"},
        {"pressure --extra 10", "add --control adaptive"},
        {"pressure --control fixed", "nothing to steer"},
    };
    struct process process = {.program = self};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        process_expect(&process, 2, "run phold --end 1 --controller %s", cases[i][0]);
        assert_contains(process.err, cases[i][1]);
    }
}

static void a_bad_controller_is_refused(void **state UNUSED)
{
    kw_error error;
    kw_config *config = kw_config_new(&phold_model, &error);
    const kw_controller idle = {.policy = {"idle", "has no law"}};
    const kw_controller twin = {.policy = {"horizon", "takes a name in use"}, .decide = decide};
    assert_false(kw_config_add_controller(config, NULL, &error));
    assert_false(kw_config_add_controller(config, &idle, &error));
    assert_false(kw_config_add_controller(config, &twin, &error));
    assert_contains(error.text, "horizon");
    kw_config_free(config);
}

int main(int argc, char **argv)
{
    const kw_program program = {.models = (const kw_model *const[]){&phold_model, NULL}};
    if (argc > 1)
        return kw_main_with_controllers(argc, argv, &program,
                                        (const kw_controller *const[]){&wild, NULL});
    self = argv[0];
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_decision_changes_the_answer),
        cmocka_unit_test(it_stands_beside_the_built_in_ones),
        cmocka_unit_test(a_sweep_can_name_it),
        cmocka_unit_test(a_bad_choice_is_explained),
        cmocka_unit_test(a_bad_controller_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
