/* What holds for every workload. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

/* Short runs of a few thousand events, with each model's optional paths on. */
static const char *const short_runs[][2] = {
    {"phold", "--lps 64 --end 6 --grain 1us --slow-fraction 0.5 --neighbourhood 2"},
    {"flow", "--end 700 --grain 1us"},
    {"hypercube", "--dimension 5 --population 128 --end 25 --hot-fraction 0.25 --grain 1us"},
    {"pcs", "--side 6 --portables 6 --channels 2 --move-mean 4 --end 15 --grain 1us"},
    {"hphold", "--lps 100 --levels 3 --end 8 --grain 1us"},
    {"phased", "--lps 32 --phase-length 2 --end 10 --grain 2us"},
    {"sharks", "--sectors 32 --creatures 40 --radius 900 --end 4000 --grain 1us"},
    {"circuit", "--bits 5 --cycles 12"},
    {"fattree", "--ports 4 --timeout 600 --end 1200"},
    {"epidemic", "--people 500"},
    {"neurons", "--neurons 40 --fan-out 50 --end 300"},
    {"echo", "--end 80 --grain 1us"},
    {"scales", "--ratio 20 --cross 0.2 --end 120 --grain 1us"},
};

static const char *const engines[] = {"--engine threads --pes 2", "--engine threads --pes 4",
                                      "--engine virtual --pes 8", "--engine virtual --pes 32",
                                      NULL};

/* A workload with no row above runs a hundredth of its default length. */
static const struct run *run_briefly(const kw_model *model, const char *engine, const char *more)
{
    for (size_t i = 0; i < LENGTH(short_runs); i++)
        if (strcmp(short_runs[i][0], model->name) == 0)
            return run(model, "%s %s %s", short_runs[i][1], engine, more);
    if (model->default_end == 0)
        return run(model, "%s %s", engine, more);
    return run(model, "--end %g %s %s", model->default_end / 100, engine, more);
}

static void every_engine_gives_the_sequential_answer(UNUSED void **state)
{
    for (const kw_model *const *model = workloads; *model; model++) {
        const struct run *reference = run_briefly(*model, "--engine sequential", "");
        assert_status(reference, KW_OK);
        assert_run(reference, count(reference, "committed_events") > 1000);
        foreach (engine, engines) {
            assert_matches(run_briefly(*model, engine, ""), reference);
            const struct run *tight = run_briefly(*model, engine, "--extra 0");
            assert_matches(tight, reference);
            assert_count(tight, "memory_limit", count(reference, "sequential_buffers"));
        }
        assert_matches(run_briefly(*model, "--engine virtual --pes 1024", ""), reference);
    }
}

/* A send below the declared lookahead would fail the run. Each row puts delays at or near it. */
static void declared_lookaheads_hold_and_make_events_safe(UNUSED void **state)
{
    const struct {
        const kw_model *model;
        const char *options;
    } cases[] = {
        {&phold_model, "--lookahead 0.1 --mean 0"},
        {&phold_model, "--lookahead 0.3 --increments bimodal"},
        {&phold_model, "--lookahead 0.3 --increments pareto"},
        {&hphold_model, "--lookahead 0.7 --mean 1e-17"},
        {&hypercube_model, ""},
        {&hypercube_model, "--min-length 0.7 --max-length 0.7"}, /* Its float is below 0.7. */
        {&hypercube_model, "--min-length 0.3 --max-length 0.3"}, /* Its float is above 0.3. */
        {&circuit_model, ""},
        {&circuit_model, "--gate-delay 0.125"},
        {&fattree_model, ""},
        {&fattree_model, "--latency 7.3 --bandwidth 1000 --keep-timers"},
        {&neurons_model, ""},
        {&neurons_model, "--delays 1 --delay-step 1"},
    };
    static const char *const ways[] = {"--engine threads --pes 2", "--engine virtual --pes 8",
                                       NULL};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const kw_model *model = cases[i].model;
        const struct run *reference = run_briefly(model, "--engine sequential", cases[i].options);
        assert_status(reference, KW_OK);
        foreach (way, ways) {
            const struct run *mixed = run_briefly(model, way, cases[i].options);
            assert_matches(mixed, reference);
            assert_run(mixed, count(mixed, "safe_events") > 0);
        }
        const struct run *conservative = run_briefly(
            model, "--engine virtual --pes 4 --throttle conservative", cases[i].options);
        assert_matches(conservative, reference);
        assert_count(conservative, "safe_events", count(reference, "committed_events"));
    }
}

static void workloads_with_no_least_delay_declare_no_lookahead(UNUSED void **state)
{
    const kw_model *const models[] = {&phold_model,    &hphold_model, &flow_model,
                                      &pcs_model,      &phased_model, &sharks_model,
                                      &epidemic_model, &echo_model,   NULL};
    for (size_t i = 0; models[i]; i++) {
        const struct run *refused =
            run_briefly(models[i], "--engine virtual", "--throttle conservative");
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "declares none");
    }
}

static void a_virtual_run_gives_the_same_figures_twice(UNUSED void **state)
{
    static const char *const limits[] = {"", "--extra 20", NULL};
    static const char *const counts[] = {
        "processed_events", "rollbacks", "peak_buffers", "gvt_rounds", "cancelbacks",
        "salvaged_events",  NULL};
    static const char *const reals[] = {"elapsed_seconds", "event_rate",    "speedup",
                                        "mean_buffers",    "time_event",    "time_memory",
                                        "time_wait",       "time_timewarp", NULL};
    for (const kw_model *const *model = workloads; *model; model++) {
        foreach (limit, limits) {
            const struct run *first = run_briefly(*model, "--engine virtual --pes 8", limit);
            const struct run *second = run_briefly(*model, "--engine virtual --pes 8", limit);
            assert_status(first, KW_OK);
            foreach (name, counts)
                assert_count(second, name, count(first, name));
            foreach (name, reals)
                assert_run(second, real(second, name) == real(first, name));
        }
    }
}

/* PHOLD is left out: it draws a grain only when it has one. */
static void the_grain_adds_time_and_leaves_the_answer(UNUSED void **state)
{
    const kw_model *const models[] = {&flow_model, &hypercube_model, &pcs_model, &hphold_model,
                                      NULL};
    for (size_t i = 0; models[i]; i++) {
        const struct run *timed =
            run_briefly(models[i], "--engine virtual --pes 1 --machine ideal", "--grain 3ms");
        assert_same_history(timed, run_briefly(models[i], "--engine sequential", "--grain 0s"));
        /* No grain varies more than an exponential, whose deviation is its mean. */
        const double events = (double)count(timed, "committed_events");
        assert_run(timed, fabs(real(timed, "elapsed_seconds") / 3e-3 - events) < 4 * sqrt(events));
    }
}

static void options_that_contradict_each_other_are_refused(UNUSED void **state)
{
    const struct {
        const kw_model *model;
        const char *options, *cause;
    } cases[] = {
        {&phold_model, "--neighbourhood 9", "--groups"},
        {&hypercube_model, "--min-length 2", "--max-length"},
        {&hypercube_model, "--hot-fraction 1", "all 128 nodes hot"},
        {&hypercube_model, "--dimension 1 --hot-fraction 0.6", "all 2 nodes hot"},
        {&hphold_model, "--lps 31", "32 groups"},
        {&hphold_model, "--mean 0", "never advances"},
        {&fattree_model, "--ports 5", "even"},
        {&epidemic_model, "--people 4", "--links"},
        {&epidemic_model, "--people 9 --first-case 9", "--first-case"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const struct run *result = run(cases[i].model, "%s", cases[i].options);
        assert_status(result, KW_BAD_INPUT);
        assert_message_has(result, cases[i].cause);
    }
}

static void values_that_would_hang_or_overflow_are_refused(UNUSED void **state)
{
    const struct {
        const kw_model *model;
        const char *option, *value;
    } cases[] = {
        {&flow_model, "exit", "0"},
        {&flow_model, "slow-nodes", "0"},
        {&flow_model, "source-mean", "0"},
        {&flow_model, "fan-out", "0"},
        {&hypercube_model, "dimension", "0"},
        {&hypercube_model, "dimension", "25"},
        {&hypercube_model, "min-length", "0"},
        {&pcs_model, "side", "32769"},
        {&pcs_model, "move-mean", "0"},
        {&pcs_model, "call-mean", "inf"},
        {&hphold_model, "shape", "0"},
        {&hphold_model, "levels", "31"},
        {&phased_model, "phase-length", "0"},
        {&phased_model, "phase", "calm"},
        {&echo_model, "spread", "0.5"},
        {&echo_model, "hop", "0"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        kw_error error;
        kw_config *config = kw_config_new(cases[i].model, &error);
        assert_non_null(config);
        assert_false(kw_config_set(config, cases[i].option, cases[i].value, &error));
        assert_non_null(strstr(error.text, cases[i].option));
        kw_config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_engine_gives_the_sequential_answer),
        TEST(declared_lookaheads_hold_and_make_events_safe),
        TEST(workloads_with_no_least_delay_declare_no_lookahead),
        TEST(a_virtual_run_gives_the_same_figures_twice),
        TEST(the_grain_adds_time_and_leaves_the_answer),
        TEST(options_that_contradict_each_other_are_refused),
        TEST(values_that_would_hang_or_overflow_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
