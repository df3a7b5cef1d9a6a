/* The epidemic against conservation laws and theory. */
#include "tests/support/replicas.h"
#include "workloads/registry.h"

static void an_outbreak_takes_off_and_dies_out(UNUSED void **state)
{
    for (int seed = 1; seed <= 3; seed++) {
        const struct run *wave =
            run(&epidemic_model, "--engine sequential --people 20000 --seed %d", seed);
        assert_run(wave, real(wave, "model.attack_rate") > 0.5);
        assert_count(wave, "model.susceptible", 20000 - count(wave, "model.recovered"));
        assert_count(wave, "model.contacts_received", count(wave, "model.contacts_made"));
        assert_count(wave, "committed_events",
                     count(wave, "model.contacts_made") + 2 * count(wave, "model.recovered"));
    }
}

/* A contact at rate 0.15 races a recovery at rate 1 / 5. */
static void a_link_transmits_if_contact_beats_recovery(UNUSED void **state)
{
    const struct replicas runs = replicate(&epidemic_model, 1e-9, 1e6, "--people 5000");
    assert_ratio(&runs, "model.contacts_made", "model.links_at_risk", 0.15 / (0.15 + 0.2), 0.04);
}

static void certain_contact_uses_every_link_both_ways(UNUSED void **state)
{
    const struct run *all =
        run(&epidemic_model, "--engine sequential --people 1000 --first-case 999 "
                             "--contact-rate 1e9 --infectious-mean 1e6");
    assert_count(all, "model.recovered", 1000);
    assert_count(all, "model.contacts_received", 2UL * (10 + 995 * 4));
}

/* With m links for each newcomer, 2 / (m + 2) of the people gain no more, and the largest degree
 * is of the order of m times the root of their number. */
static void degrees_are_those_of_preferential_attachment(UNUSED void **state)
{
    const char *shared = "--engine sequential --people 40000 --end 1e-9";
    const struct run *graph = run(&epidemic_model, "%s", shared);
    const double expected = 40000 / 3.0;
    assert_run(graph, fabs(counted(graph, "model.least_linked") - expected) < 4 * sqrt(expected));
    assert_in_range(count(graph, "model.max_degree"), 400, 2400);
    const struct run *other = run(&epidemic_model, "%s --seed 2", shared);
    assert_run(other, count(other, "model.least_linked") != count(graph, "model.least_linked"));
}

static void every_engine_gives_the_sequential_answer(UNUSED void **state)
{
    const struct run *reference = assert_matches_sequential(&epidemic_model, "--people 1000");
    assert_run(reference, count(reference, "model.recovered") > 500);
    foreach (engine, parallel_engines)
        assert_matches(run(&epidemic_model, "--people 1000 %s --extra 0B", engine), reference);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(an_outbreak_takes_off_and_dies_out),
        TEST(a_link_transmits_if_contact_beats_recovery),
        TEST(certain_contact_uses_every_link_both_ways),
        TEST(degrees_are_those_of_preferential_attachment),
        TEST(every_engine_gives_the_sequential_answer),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
