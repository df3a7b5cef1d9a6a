/* The memory limit is real, and sequential memory is enough. */
#include "tests/support/harness.h"
#include "workloads/registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define PHOLD "--lps 8 --start-events 2 --remote 1 --lookahead 0.1 --mean 1 --end 12"
enum {
    PHOLD_NEED = 8 * 2 + 1
};

/* One event, then two, then four: generation g has 2^(g-1) events, at time 1.25 g. */
enum {
    DOUBLING_LPS = 6,
    DOUBLING_PAYLOAD = 4096
};
#define GENERATION 1.25

static const char full_payload[DOUBLING_PAYLOAD];

static void doubling_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, DOUBLING_LPS);
    kw_declare_payload(setup, DOUBLING_PAYLOAD);
}

static void doubling_init(kw_context *context)
{
    if (context->lp == 0)
        kw_send(context, 0, GENERATION, full_payload, DOUBLING_PAYLOAD);
}

static void doubling_event(kw_context *context)
{
    for (int child = 0; child < 2; child++)
        kw_send(context, kw_random_below(context->rng, DOUBLING_LPS), GENERATION, full_payload,
                DOUBLING_PAYLOAD);
}

static const kw_model doubling = {
    .name = "doubling", .setup = doubling_setup, .init = doubling_init, .event = doubling_event};

static void phold_needs_its_population_and_one_more(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&phold_model, PHOLD);
    assert_count(reference, "sequential_buffers", PHOLD_NEED);
}

static void every_limit_down_to_sequential_memory_matches(void **state UNUSED)
{
    const struct run *reference = run(&phold_model, PHOLD " --engine sequential");
    foreach (engine, all_engines) {
        for (int limit = PHOLD_NEED + 6; limit >= PHOLD_NEED; limit--) {
            const struct run *limited = run(&phold_model, PHOLD " %s --memory %d", engine, limit);
            assert_matches(limited, reference);
            assert_count(limited, "memory_limit", (uint64_t)limit);
        }
    }
}

static void one_buffer_less_fails_at_the_first_event(void **state UNUSED)
{
    foreach (engine, all_engines) {
        const struct run *starved =
            run(&phold_model, PHOLD " %s --memory %d", engine, PHOLD_NEED - 1);
        assert_status(starved, KW_OUT_OF_MEMORY);
        assert_count(starved, "committed_events", 0);
    }
}

/* Seven generations run. The last sends only past the end, so the peak is at the last event of
 * the sixth: itself and all 64 events of the seventh. */
static void no_send_is_dropped_when_memory_is_just_enough(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&doubling, "--end 10");
    assert_count(reference, "sequential_buffers", 1 + 64);
    assert_count(reference, "committed_events", 127);
    assert_count(reference, "late_sends", 128);
}

/* The sixth generation starts with 32 events and each adds one, so its 19th needs 52 buffers. */
static void running_out_mid_run_names_the_limit_the_time_and_the_option(void **state UNUSED)
{
    foreach (engine, all_engines) {
        const struct run *starved = run(&doubling, "%s --memory 51", engine);
        assert_status(starved, KW_OUT_OF_MEMORY);
        assert_count(starved, "committed_events", 31 + 18);
        assert_run(starved, count(starved, "peak_buffers") <= 51);
        assert_run(starved, real(starved, "committed_time") == 6 * GENERATION);
        assert_message_has(starved, "limit is 51");
        assert_message_has(starved, "time 7.5");
        assert_message_has(starved, "--memory");
    }
}

static void running_out_in_init_names_the_limit_the_time_and_the_option(void **state UNUSED)
{
    foreach (engine, all_engines) {
        const struct run *starved = run(&phold_model, PHOLD " %s --memory 13", engine);
        assert_status(starved, KW_OUT_OF_MEMORY);
        assert_message_has(starved, "limit is 13");
        assert_message_has(starved, "time 0");
        assert_message_has(starved, "--memory");
    }
}

static void a_limit_in_bytes_bounds_the_buffers(void **state UNUSED)
{
    foreach (engine, all_engines) {
        const struct run *starved = run(&doubling, "%s --memory 1MiB", engine);
        assert_status(starved, KW_OUT_OF_MEMORY);
        const uint64_t limit = count(starved, "memory_limit");
        const uint64_t each = count(starved, "buffer_bytes");
        assert_run(starved, each >= DOUBLING_PAYLOAD);
        assert_in_range(limit * each, 1 << 19, 1 << 20);
        assert_run(starved, count(starved, "peak_buffers") <= limit);
    }
}

static uint64_t mapped_bytes(void)
{
    char line[128] = "";
    FILE *file = fopen("/proc/self/statm", "r");
    assert_non_null(file);
    assert_non_null(fgets(line, sizeof line, file));
    (void)fclose(file);
    return strtoull(line, NULL, 10) * (uint64_t)sysconf(_SC_PAGESIZE);
}

static void with_no_limit_the_ceiling_stops_a_run_before_the_system_does(void **state UNUSED)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip(); /* a sanitizer's own mappings cannot live under an address-space limit */
#endif
    const uint64_t room = UINT64_C(256) << 20;
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_AS, &usual), 0);
    foreach (engine, all_engines) {
        if (strstr(engine, "--check-invariants"))
            continue; /* too slow with this many buffers */
        const struct rlimit low = {.rlim_cur = mapped_bytes() + room, .rlim_max = usual.rlim_max};
        assert_int_equal(setrlimit(RLIMIT_AS, &low), 0);
        const struct run *starved = run(&doubling, "%s --digest false", engine);
        assert_int_equal(setrlimit(RLIMIT_AS, &usual), 0);

        assert_status(starved, KW_OUT_OF_MEMORY);
        const uint64_t ceiling = count(starved, "memory_limit");
        assert_run(starved, ceiling * count(starved, "buffer_bytes") < room);
        /* After n events there are n + 1, and the next needs two more. Had the system refused
         * memory first, the run would have stopped sooner. */
        assert_count(starved, "committed_events", ceiling - 2);
    }
}

static void ample_memory_reclaims_nothing(void **state UNUSED)
{
    foreach (engine, parallel_engines) {
        const struct run *ample = run(&phold_model, PHOLD " %s --memory 1000000", engine);
        assert_status(ample, KW_OK);
        assert_count(ample, "cancelbacks", 0);
        assert_count(ample, "salvaged_events", 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(phold_needs_its_population_and_one_more),
        TEST(every_limit_down_to_sequential_memory_matches),
        TEST(one_buffer_less_fails_at_the_first_event),
        TEST(no_send_is_dropped_when_memory_is_just_enough),
        TEST(running_out_mid_run_names_the_limit_the_time_and_the_option),
        TEST(running_out_in_init_names_the_limit_the_time_and_the_option),
        TEST(a_limit_in_bytes_bounds_the_buffers),
        TEST(with_no_limit_the_ceiling_stops_a_run_before_the_system_does),
        TEST(ample_memory_reclaims_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
