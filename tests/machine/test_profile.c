/* Machine profiles, and the options and results that go with them. */
#include "kernel/machine/profile.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"

#define SMALL "--lps 16 --start-events 2 --end 20"

/* Format 1 as users have stored it: every later release must read this text. */
static const char stored[] =
    "format = 1\n[costs]\nevent = 1us\nlocal-send = 2 us\npayload-byte = 3US\n"
    "state-save = 4\u00b5s\nstate-byte = 5000ns\nremote-send = 6us\nreceive = 7us\n"
    "latency = 8us\nrollback = 9us\ncancel = 10us\nlock = 11us\nbarrier = 12us\ngvt = 13us\n"
    "fossil = 14us\nscan = 1.5e1us\n";

static void each_name_sets_its_own_cost(UNUSED void **state)
{
    static const enum cost order[] = {
        COST_EVENT,       COST_LOCAL_SEND, COST_PAYLOAD_BYTE, COST_STATE_SAVE, COST_STATE_BYTE,
        COST_REMOTE_SEND, COST_RECEIVE,    COST_LATENCY,      COST_ROLLBACK,   COST_CANCEL,
        COST_LOCK,        COST_BARRIER,    COST_GVT,          COST_FOSSIL,     COST_SCAN};
    struct machine machine;
    assert_true(profile_load(scratch_file(stored, strlen(stored)), &machine, NULL));
    for (size_t i = 0; i < LENGTH(order); i++)
        assert_true(machine.seconds[order[i]] == (double)(i + 1) / 1e6);
}

static void the_built_in_profiles_load(UNUSED void **state)
{
    struct machine ideal = {0}, ksr = {0};
    for (const struct built_in_profile *profile = built_in_profiles; profile->name; profile++)
        assert_true(profile_load(profile->name, &ideal, NULL) && *profile->summary);
    assert_true(profile_load("ideal", &ideal, NULL) && profile_load("ksr", &ksr, NULL));
    for (size_t cost = 0; cost < COSTS; cost++)
        assert_true(ideal.seconds[cost] == 0 && ksr.seconds[cost] > 0);
}

static void mistakes_are_named_and_change_nothing(UNUSED void **state)
{
    static const char *const cases[][3] = {
        {"format = 1", "", "starts with 'format = 1'"},
        {"format = 1", "format = 2\n[numa]\nnodes = 2", ":1: format 2 needs a later Kneewarp"},
        {"format = 1", "format = one", ":1: 'format' takes 1"},
        {"[costs]", "", ":3: only 'format' comes before"},
        {"[costs]", "[cost]", ":2: unknown section [cost]; choose from [costs]"},
        {"latency", "latncy", ":10: unknown cost 'latncy'; did you mean 'latency'?"},
        {"latency = 8us", "", "lacks 'latency'"},
        {"8us", "8", ":10: 'latency' takes a duration"},
        {"8us", "8,5us", "not '8,5us'"},
        {"8us", "-8us", "not '-8us'"},
        {"8us", "2s", "from 0 to 1s"},
        {"8us", "", "not ''"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char input[512];
        const char *at = strstr(stored, cases[i][0]);
        snprintf(input, sizeof input, "%.*s%s%s", (int)(at - stored), stored, cases[i][1],
                 at + strlen(cases[i][0]));
        struct machine machine = {0};
        kw_error error;
        assert_false(profile_load(scratch_file(input, strlen(input)), &machine, &error));
        assert_contains(error.text, cases[i][2]);
        assert_true(machine.seconds[COST_EVENT] == 0);
    }
}

static void the_optional_sections_are_read_whole_or_refused(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"[topology]\nnodes = 2\ncores-per-node = 3\nnode-0 = 10, 21\nNode 1 = 30  10", NULL},
        {"[topology]\nnodes = 2\ncores-per-node = 3\nnode-0 = 10 21", "lacks 'node-1'"},
        {"[topology]\nnodes = 65", "from 1 to 64"},
        {"[topology]\nnodes = 1\ncores-per-node = 3\nnode-0 = 10 21", "takes 1 distances"},
        {"[topology]\nnodes = 1\ncores-per-node = 3\nnode-0 = 11", "10 for itself"},
        {"[topology]\nnodes = 1\ncores-per-node = 3\nnode-0 = 10\nnode-1 = 10",
         "no use for 'node-1'"},
        {"[cache]\nbytes = 1000\nline-bytes = 64\npages = 8", "[cache] lacks 'transfer'"},
        {"[cache]\nbytes = 1000", "[cache] lacks 'line-bytes'"},
        {"[cache]\nbytes = 1000\nline-bytes = 64\ntransfer = 5", "'transfer' takes a duration"},
    };
    struct machine machine = {0};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        char input[512];
        kw_error error;
        snprintf(input, sizeof input, "%s%s", stored, cases[i][0]);
        const bool loaded = profile_load(scratch_file(input, strlen(input)), &machine, &error);
        assert_int_equal(loaded, !cases[i][1]);
        if (!loaded)
            assert_contains(error.text, cases[i][1]);
    }
    assert_true(machine.topology.distance[0][1] == 21 && machine.topology.distance[1][0] == 30);
    assert_true(machine.topology.cores_per_node == 3 && machine.cache.line_bytes == 0);
}

static double speedup_on(const char *sections)
{
    char input[1024];
    snprintf(input, sizeof input, "%s%s", stored, sections);
    const struct run *result =
        run(&phold_model, SMALL " --lookahead 1 --engine virtual --pes 2 --machine %s",
            scratch_file(input, strlen(input)));
    assert_status(result, KW_OK);
    return real(result, "speedup");
}

#define ONE_NODE                                                                                   \
    "[topology]\nnodes = 1\ncores-per-node = 2\nnode-0 = 10\n[cache]\nbytes = 4096\nline-bytes = " \
    "64\n"

static void a_cache_with_no_prices_charges_nothing(UNUSED void **state)
{
    const double bare = speedup_on("");
    assert_true(speedup_on(ONE_NODE) == bare);
    assert_true(speedup_on(ONE_NODE "transfer = 1ms\nmemory-miss = 1ms\npages = 8\n"
                                    "page-bytes = 4096\npage-miss = 0") < bare);
}

static void speedup_is_modelled_with_or_without_a_rehearsal(UNUSED void **state)
{
    /* A rehearsal that did this work would not end. */
    const char *options = SMALL " --engine virtual --machine ideal --pes 1 --grain 1s";
    const char *const additions[] = {"--seed 1", "--verify true", "--extra 5", NULL};
    foreach (addition, additions) {
        const struct run *result = run(&phold_model, "%s %s", options, addition);
        assert_status(result, KW_OK);
        assert_run(result, fabs(real(result, "speedup") - 1) < 1e-9);
    }
    const struct run *free_of_cost =
        run(&phold_model, SMALL " --engine virtual --machine ideal --verify true");
    assert_run(free_of_cost, real(free_of_cost, "elapsed_seconds") == 0);
    assert_run(free_of_cost, is_null(free_of_cost, "speedup"));
    assert_run(free_of_cost, is_null(free_of_cost, "event_rate"));
}

static void the_options_reach_only_the_virtual_engine(UNUSED void **state)
{
    const struct run *plain = run(&phold_model, SMALL " --engine virtual");
    assert_count(plain, "pes", 8);
    assert_text(plain, "machine", "ksr");
    assert_run(plain, is_null(plain, "schedule_seed") && real(plain, "real_seconds") > 0);

    const struct run *seeded = run(&phold_model, SMALL " --engine virtual --schedule-seed 0");
    const struct run *own = run(&phold_model, SMALL " --engine virtual --machine %s",
                                scratch_file(stored, strlen(stored)));
    const struct run *sequential =
        run(&phold_model, SMALL " --engine sequential --machine ideal --schedule-seed 1");
    assert_count(seeded, "schedule_seed", 0);
    assert_run(seeded, real(seeded, "elapsed_seconds") != real(plain, "elapsed_seconds"));
    assert_run(own, real(own, "elapsed_seconds") != real(plain, "elapsed_seconds"));
    assert_matches(seeded, sequential);
    assert_matches(own, sequential);
    assert_run(sequential, is_null(sequential, "machine") && is_null(sequential, "schedule_seed"));
}

static void the_output_says_what_is_modelled(UNUSED void **state)
{
    const char *const engines[] = {"sequential", "threads", "virtual", NULL};
    foreach (engine, engines) {
        const bool modelled = strcmp(engine, "virtual") == 0;
        struct process process = {0};
        process_expect(&process, 0, "run phold " SMALL " --engine %s", engine);
        assert_int_equal(strstr(process.out, "Speed    modelled: ") != NULL, modelled);
        process_expect(&process, 0, "run phold " SMALL " --engine %s --json", engine);
        assert_contains(process.out, modelled ? "\"modelled\": true" : "\"modelled\": false");
        assert_contains(process.out, modelled ? "\"machine\": \"ksr\"" : "\"machine\": null");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_name_sets_its_own_cost),
        TEST(the_built_in_profiles_load),
        TEST(a_cache_with_no_prices_charges_nothing),
        TEST(mistakes_are_named_and_change_nothing),
        TEST(the_optional_sections_are_read_whole_or_refused),
        TEST(speedup_is_modelled_with_or_without_a_rehearsal),
        TEST(the_options_reach_only_the_virtual_engine),
        TEST(the_output_says_what_is_modelled),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
