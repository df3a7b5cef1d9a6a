/* The spiking network against a conservation law and theory. */
#include "tests/support/replicas.h"
#include "workloads/registry.h"

static uint64_t count_until(int end, const char *options, const char *name)
{
    return count(run(&neurons_model, "--engine sequential --end %d %s", end, options), name);
}

static void a_spike_reaches_every_synapse_after_its_delay(UNUSED void **state)
{
    const char *one = "--neurons 200 --delays 1", *four = "--neurons 200";
    const uint64_t spikes = count_until(495, one, "model.spikes");
    assert_true(spikes > 50);
    assert_int_equal(count_until(500, one, "model.synaptic_inputs"), 1000 * spikes);
    assert_in_range(count_until(500, four, "model.synaptic_inputs"),
                    1000 * count_until(480, four, "model.spikes"),
                    1000 * count_until(495, four, "model.spikes"));
}

/* Each input fires the neuron, unless it comes in the 19 ticks after a spike. */
static void strong_drive_gives_a_renewal_process_with_dead_time(UNUSED void **state)
{
    const struct replicas runs = replicate(&neurons_model, 300, 3000,
                                           "--neurons 50 --fan-out 1 --weight 0 --drive-weight 20");
    const double wait = 1 / (1 - exp(-1 / 20.0));
    assert_ratio(&runs, "model.spikes", "committed_time", 50 / (19 + wait), 0.02);
}

/* With an input at every tick, the potential closes on its limit geometrically. */
static void steady_drive_gives_the_period_of_a_leaky_integrator(UNUSED void **state)
{
    const char *steady = "--neurons 2 --fan-out 1 --weight 0 --drive-gap 1e-3 --drive-weight 0.15";
    const double limit = 0.15 / (1 - exp(-1 / 200.0));
    const int period = 20 + (int)ceil(200 * log((limit - 10.15) / (limit - 20)));
    assert_int_equal(count_until(1000 + 200 * period, steady, "model.spikes") -
                         count_until(1000, steady, "model.spikes"),
                     2 * 200);
}

static void inhibition_lowers_the_rate(UNUSED void **state)
{
    assert_true(
        2 * count_until(1000, "--neurons 200 --fan-out 200 --inhibition 20", "model.spikes") <
        count_until(1000, "--neurons 200 --fan-out 200 --inhibition 1", "model.spikes"));
}

static uint64_t wiring; /* a bit for each target of neuron 0 */

static void note_targets(const kw_committed *event)
{
    if (event->sender == 0 && event->lp != 0)
        wiring |= UINT64_C(1) << event->lp;
}

static uint64_t targets_with(int seed)
{
    static kw_model model;
    model = neurons_model;
    model.commit = note_targets;
    wiring = 0;
    run(&model,
        "--engine sequential --neurons 64 --fan-out 8 --drive-weight 20 --end 500 --seed %d", seed);
    assert_in_range(__builtin_popcountll(wiring), 1, 8);
    return wiring;
}

static void the_wiring_follows_the_seed(UNUSED void **state)
{
    const uint64_t first = targets_with(1);
    assert_int_equal(targets_with(1), first);
    assert_int_not_equal(targets_with(2), first);
}

static void every_engine_gives_the_sequential_answer(UNUSED void **state)
{
    const char *options = "--neurons 40 --weight 0.01 --end 200";
    const struct run *reference = assert_matches_sequential(&neurons_model, "%s", options);
    assert_run(reference, count(reference, "model.synaptic_inputs") > 5000);
    foreach (engine, parallel_engines)
        assert_matches(run(&neurons_model, "%s %s --extra 0B", options, engine), reference);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_spike_reaches_every_synapse_after_its_delay),
        TEST(strong_drive_gives_a_renewal_process_with_dead_time),
        TEST(steady_drive_gives_the_period_of_a_leaky_integrator),
        TEST(inhibition_lowers_the_rate),
        TEST(the_wiring_follows_the_seed),
        TEST(every_engine_gives_the_sequential_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
