/* The default controller on the virtual engine, and the options that make its rivals fair. */
#include "tests/support/sketch.h"
#include "workloads/registry.h"

#define MODELLED "--engine virtual --mapping model"

enum {
    LPS = 64,
    GENERATIONS = 300,
    BURST = 1000,
    BURST_PERIOD = 400 /* of LP 0's events */
};

static void it_beats_pressure_where_time_warp_thrashes(void **state UNUSED)
{
    const char *model = MODELLED " --pes 16 --increments bimodal --end 100";
    const struct run *steered = run(&phold_model, "%s", model);
    const struct run *pressure = run(&phold_model, "%s --controller pressure", model);
    assert_text(pressure, "controller", "pressure");
    assert_same_history(steered, pressure);
    assert_run(steered, real(steered, "speedup") > 1.5 * real(pressure, "speedup"));
}

static void the_scale_of_time_does_not_matter(void **state UNUSED)
{
    const double usual = real(run(&phold_model, MODELLED " --pes 16 --end 50"), "speedup");
    for (int power = -6; power <= 6; power += 12) {
        const struct run *scaled =
            run(&phold_model, MODELLED " --pes 16 --mean 1e%d --end 50e%d", power, power);
        assert_run(scaled, fabs(real(scaled, "speedup") / usual - 1) < 0.02);
    }
}

/* The search of `make contest` found the width, and its neighbours are tried too. The sequential
 * run is given `quick`, to spare it the grain. */
static void assert_near_tuned_window(const kw_model *model, const char *options, const char *quick,
                                     const char *kernel, double width)
{
    const struct run *steered = run(model, MODELLED " --safe-events false %s %s", options, kernel);
    assert_matches(steered, run(model, "--engine sequential %s %s", options, quick));
    for (int step = -1; step <= 1; step++) {
        const struct run *fixed = run(
            model, MODELLED " --safe-events false %s %s --control fixed --throttle window:width=%g",
            options, kernel, width * pow(1.5, step));
        assert_status(fixed, KW_OK);
        assert_run(steered, real(steered, "event_rate") > 0.9 * real(fixed, "event_rate"));
    }
}

/* These are `circuit-short` and `scales-100` of analysis/contest/settings.py. */
static void it_nears_a_tuned_window_in_short_memory_and_on_two_scales(void **state UNUSED)
{
    assert_near_tuned_window(&circuit_model, "--cycles 8", "",
                             "--pes 8 --gvt barrier --extra 20 --control adaptive", 0.625);
    assert_near_tuned_window(&scales_model, "--ratio 100 --grain 5ms --end 5000", "--grain 0s",
                             "--pes 16", 83.6);
}

/* `--variant` is the grain in microseconds, which a sequential run would really spend. */
static void hop(kw_context *context, double delay, uint64_t payload)
{
    kw_work(context, 1e-6 * (double)variant(context));
    kw_send(context, kw_random_below(context->rng, LPS), delay, &payload, sizeof payload);
}

static void start_four(kw_context *context)
{
    for (int i = 0; i < 4; i++)
        kw_send(context, context->lp, 1, NULL, 0);
}

static void hop_at_once(kw_context *context)
{
    const uint64_t generation = payload_of(context->payload);
    if (generation < GENERATIONS)
        hop(context, 0, generation + 1);
}

/* The best of a few limits, from one buffer for each PE upwards. */
static double best_fixed_speedup(const kw_model *model, const char *options)
{
    double best = 0;
    for (int extra = 8; extra <= 4096; extra *= 8)
        best = fmax(best, real(run(model, "%s --extra %d", options, extra), "speedup"));
    return best;
}

static void it_keeps_up_when_every_event_ties(void **state UNUSED)
{
    const kw_model *ties = sketch((kw_model){.init = start_four, .event = hop_at_once});
    const char *options = MODELLED " --variant 1000 --pes 8 --lps 64 --end 2";
    const struct run *steered = run(ties, "%s", options);
    assert_matches(steered, run(ties, "--engine sequential --lps 64 --end 2"));
    assert_run(steered, real(steered, "speedup") > 0.85 * best_fixed_speedup(ties, options));
}

/* The events of a burst send nothing. */
static void hop_or_burst(kw_context *context)
{
    struct sketch_state *own = context->state;
    if (payload_of(context->payload))
        return;
    hop(context, 2 * kw_random_uniform(context->rng), 0);
    if (context->lp == 0 && ++own->count % BURST_PERIOD == BURST_PERIOD / 4)
        for (uint64_t i = 1; i <= BURST; i++)
            kw_send(context, i % LPS, 1 + kw_random_uniform(context->rng), &i, sizeof i);
}

static void a_burst_starts_no_storm_of_cancelbacks(void **state UNUSED)
{
    const kw_model *bursts = sketch((kw_model){.init = start_four, .event = hop_or_burst});
    const struct run *reference = run(bursts, "--engine sequential --lps 64 --end 300");
    assert_run(reference, count(reference, "sequential_buffers") > BURST);
    const struct run *steered = run(bursts, MODELLED " --variant 1000 --pes 8 --lps 64 --end 300");
    assert_matches(steered, reference);
    assert_run(steered, count(steered, "cancelbacks") < 20);
    assert_run(steered, count(steered, "regenerated_events") < BURST);
}

/* Nothing is ever undone, so only the size of a state holds the fast PE back. */
static double events_ahead(int state_size)
{
    const struct run *steered =
        run(&phold_model,
            MODELLED " --machine ideal --pes 2 --lps 2 --start-events 256 --remote 0 --grain 1ms "
                     "--end 10 --state-saving copy --digest false --state-size %d",
            state_size);
    assert_status(steered, KW_OK);
    return real(steered, "mean_buffers") - 2 * 256;
}

static void large_saved_states_get_fewer_events_of_headroom(void **state UNUSED)
{
    assert_true(events_ahead(1 << 18) < events_ahead(64) / 2);
}

#define AMPLE "--engine virtual --pes 4 --end 50 --extra 100000"

static void gvt_comes_at_the_interval_given(void **state UNUSED)
{
    foreach (gvt, ((const char *const[]){"async", "barrier", NULL})) {
        const struct run *seldom = run(&phold_model, AMPLE " --gvt %s", gvt);
        const struct run *often = run(&phold_model, AMPLE " --gvt %s --gvt-interval 64", gvt);
        const double each =
            (double)count(often, "processed_events") / 4 / (double)count(often, "gvt_rounds");
        assert_run(often, each > 32 && each < 96);
        const double present = (double)count(often, "sequential_buffers");
        assert_run(often, real(often, "mean_buffers") - present <
                              (real(seldom, "mean_buffers") - present) / 2);
    }
}

static void first_come_reclaims_where_shares_wait(void **state UNUSED)
{
    const char *paper = "--engine virtual --pes 8 --lps 8 --start-events 32 --grain 5ms --end 50 "
                        "--salvage 1 --extra 20";
    const struct run *shares = run(&phold_model, "%s --allot shares", paper);
    const struct run *first_come = run(&phold_model, "%s --allot first-come", paper);
    assert_same_history(first_come, shares);
    assert_run(first_come,
               count(first_come, "cancelbacks") > 10 * (count(shares, "cancelbacks") + 1));
}

static void neither_changes_the_answer(void **state UNUSED)
{
    foreach (option, ((const char *const[]){"--gvt-interval 1", "--gvt-interval 1000000000",
                                            "--allot first-come", NULL}))
        assert_matches_sequential(&phold_model, "--lps 32 --end 10 %s", option);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(it_beats_pressure_where_time_warp_thrashes),
        TEST(the_scale_of_time_does_not_matter),
        TEST(it_nears_a_tuned_window_in_short_memory_and_on_two_scales),
        TEST(it_keeps_up_when_every_event_ties),
        TEST(a_burst_starts_no_storm_of_cancelbacks),
        TEST(large_saved_states_get_fewer_events_of_headroom),
        TEST(gvt_comes_at_the_interval_given),
        TEST(first_come_reclaims_where_shares_wait),
        TEST(neither_changes_the_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
