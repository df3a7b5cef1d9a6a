/* The fat tree against conservation laws and theory. */
#include "tests/support/replicas.h"
#include "workloads/fattree/network.h"
#include "workloads/registry.h"

/* Of the 15 other terminals with 4 ports, 1 shares the edge router and 2 more share the pod. */
static const double mean_hops = (1 * 2 + 2 * 4 + 12 * 6) / 15.0;

static double over_received(const struct run *run, const char *name)
{
    return real(run, name) * counted(run, "model.received");
}

static void rate_sizes_and_hops_are_as_drawn(UNUSED void **state)
{
    const struct replicas runs = replicate(&fattree_model, 5000, 40000, "--ports 4");
    assert_ratio(&runs, "model.acknowledged", "committed_time", 16 / 200.0, 0.04);
    assert_ratio(&runs, "model.received_bytes", "model.received", 0.98 * 64 + 0.02 * 4096, 0.15);
    check_ratio(&runs, over_received, "model.mean_hops", "model.received", mean_hops, 0.01);
}

static void an_idle_network_takes_the_time_of_its_links(UNUSED void **state)
{
    const struct run *idle = run(&fattree_model, "--engine sequential --ports 6 --large 1 "
                                                 "--gap 1e7 --packets 20 --end 1e10");
    const double there_and_back = 2 * 50 + (24 + 4096 + 24) / 12.5;
    const double expected = real(idle, "model.mean_hops") * there_and_back;
    assert_count(idle, "model.acknowledged", 54UL * 20);
    assert_run(idle, fabs(real(idle, "model.mean_round_trip") / expected - 1) < 0.005);
}

static void an_overloaded_network_accounts_for_every_packet(UNUSED void **state)
{
    const struct run *jam =
        run(&fattree_model, "--engine sequential --ports 4 --gap 5 --large 0.2 "
                            "--credits 2 --timeout 3000 --packets 300 --end 1e9");
    const uint64_t packets = 16UL * 300, received = count(jam, "model.received");
    assert_count(jam, "model.generated", packets);
    assert_count(jam, "model.acknowledged", packets);
    assert_count(jam, "model.transmitted", received + count(jam, "model.dropped"));
    assert_count(jam, "model.duplicate_acks", received - packets);
    assert_run(jam, received > packets && count(jam, "model.dropped") > 0);
    assert_run(jam, count(jam, "model.transmitted") <= packets + count(jam, "model.timeouts"));
}

static void stale_timers_fill_memory_and_change_nothing(UNUSED void **state)
{
    const char *shared = "--engine sequential --ports 4 --end 150000 --keep-timers";
    const struct run *timed = run(&fattree_model, "%s", shared);
    const struct run *untimed = run(&fattree_model, "%s --timeout 1e12", shared);
    assert_count(timed, "model.timeouts", 0);
    assert_count(timed, "model.acknowledged", count(untimed, "model.acknowledged"));
    assert_run(timed,
               real(timed, "model.mean_round_trip") == real(untimed, "model.mean_round_trip"));
    assert_run(timed,
               count(timed, "sequential_buffers") > 10 * count(untimed, "sequential_buffers"));
}

static void assert_same_results(const struct run *one, const struct run *other)
{
    static const char *const counts[] = {
        "model.generated",      "model.transmitted", "model.received",
        "model.received_bytes", "model.dropped",     "model.acknowledged",
        "model.duplicate_acks", "model.timeouts",    NULL};
    foreach (name, counts)
        assert_count(one, name, count(other, name));
    assert_run(one, real(one, "model.mean_hops") == real(other, "model.mean_hops"));
    assert_run(one, real(one, "model.mean_round_trip") == real(other, "model.mean_round_trip"));
}

static void cancelling_long_timers_saves_four_fifths_of_the_memory(UNUSED void **state)
{
    const char *shared = "--engine sequential --ports 4 --timeout 100000 --end 250000";
    const struct run *cancelled = run(&fattree_model, "%s", shared);
    const struct run *kept = run(&fattree_model, "%s --keep-timers", shared);
    assert_same_results(cancelled, kept);
    assert_run(cancelled,
               5 * count(cancelled, "sequential_bytes") <= count(kept, "sequential_bytes"));
}

static void cancelling_changes_no_result_when_timers_fire(UNUSED void **state)
{
    const char *shared = "--engine sequential --ports 4 --gap 20 --timeout 700 --end 30000";
    const struct run *cancelled = run(&fattree_model, "%s", shared);
    assert_run(cancelled, count(cancelled, "model.timeouts") > 100);
    assert_same_results(cancelled, run(&fattree_model, "%s --keep-timers", shared));
}

static struct {
    double last[16 + 20]; /* for each terminal and router */
    uint64_t ties, large;
} seen;

static void observe(const kw_committed *event)
{
    seen.ties += event->time == seen.last[event->lp];
    seen.last[event->lp] = event->time;
    seen.large += event->payload_size > LARGE_BYTES;
}

static void large_bodies_travel_and_no_events_tie(UNUSED void **state)
{
    static kw_model model;
    model = fattree_model;
    model.commit = observe;
    const struct run *result =
        run(&model, "--engine sequential --ports 4 --gap 20 --timeout 700 --end 30000");
    assert_run(result, count(result, "model.timeouts") > 100);
    assert_true(seen.large > 100);
    assert_int_equal(seen.ties, 0);
}

static void every_engine_gives_the_sequential_answer(UNUSED void **state)
{
    const char *options = "--ports 4 --large 0.1 --timeout 1500 --end 3000";
    const struct run *reference = assert_matches_sequential(&fattree_model, "%s", options);
    assert_run(reference, count(reference, "model.timeouts") > 0);
    foreach (engine, parallel_engines)
        assert_matches(run(&fattree_model, "%s %s --extra 0B", options, engine), reference);
    assert_status(run(&fattree_model, "%s --engine sequential --check-model", options), KW_OK);
    assert_matches_sequential(&fattree_model, "%s --keep-timers", options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(rate_sizes_and_hops_are_as_drawn),
        TEST(an_idle_network_takes_the_time_of_its_links),
        TEST(an_overloaded_network_accounts_for_every_packet),
        TEST(stale_timers_fill_memory_and_change_nothing),
        TEST(cancelling_long_timers_saves_four_fifths_of_the_memory),
        TEST(cancelling_changes_no_result_when_timers_fire),
        TEST(large_bodies_travel_and_no_events_tie),
        TEST(every_engine_gives_the_sequential_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
