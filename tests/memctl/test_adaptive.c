/* The controller keeps under a limit, and gives memory back. */
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void a_given_limit_is_its_ceiling(void **state UNUSED)
{
    const struct run *reference = run(&phold_model, "--engine sequential --end 20");
    foreach (engine, parallel_engines) {
        for (int extra = 0; extra <= 30; extra += 30)
            assert_matches(run(&phold_model, "%s --end 20 --control adaptive --memory %d", engine,
                               1025 + extra),
                           reference);
    }
    const struct run *ample =
        run(&phold_model, "--engine virtual --end 50 --control adaptive --extra 100000");
    assert_run(ample, count(ample, "peak_buffers") < 2000);
}

/* A crowd of large messages lives until time 10. A few go on for long after. */
enum {
    CROWD_LPS = 16,
    CROWD_PER_LP = 1024,
    CROWD_PAYLOAD = 4032
};

static long resident_in_crowd, resident_at_end;

static long resident_bytes(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[128], *rest;
    assert_non_null(fgets(line, sizeof line, file));
    fclose(file);
    strtol(line, &rest, 10);
    return strtol(rest, NULL, 10) * sysconf(_SC_PAGESIZE);
}

static void crowd_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, CROWD_LPS);
    kw_declare_payload(setup, CROWD_PAYLOAD);
}

static void crowd_init(kw_context *context)
{
    static const char payload[CROWD_PAYLOAD] = "crowd";
    for (int i = 0; i < CROWD_PER_LP; i++)
        kw_send(context, context->lp, 10 * kw_random_uniform(context->rng), payload,
                sizeof payload);
    kw_send(context, context->lp, 1, NULL, 0);
}

static void crowd_event(kw_context *context)
{
    if (*(const char *)context->payload == 0)
        kw_send(context, (context->lp + 5) % CROWD_LPS, 1, context->payload, CROWD_PAYLOAD);
}

static void crowd_commit(const kw_committed *event)
{
    if (event->lp == 0 && event->time == 1)
        resident_in_crowd = resident_bytes();
    if (event->lp == 0 && event->time == 5900)
        resident_at_end = resident_bytes();
}

/* Ordered commits would call qsort, whose freed scratch space stays resident under ASan. */
static const kw_model crowd = {.name = "crowd",
                               .setup = crowd_setup,
                               .init = crowd_init,
                               .event = crowd_event,
                               .commit = crowd_commit,
                               .commits_overlap = true};

static const char *const crowd_engines[] = {
/* TSan would spend a minute here, on one thread that can have no race. */
#ifndef __SANITIZE_THREAD__
    "virtual --pes 4", "virtual --pes 16", "virtual --gvt barrier",
#endif
    "threads --pes 2", NULL};

static void memory_goes_back_when_the_limit_falls_for_good(void **state UNUSED)
{
    const long crowd_bytes = (long)CROWD_LPS * CROWD_PER_LP * CROWD_PAYLOAD;
    const struct run *reference = run(&crowd, "--engine sequential --end 6000");
    foreach (engine, crowd_engines) {
        const struct run *shrunk = run(&crowd, "--engine %s --end 6000", engine);
        assert_matches(shrunk, reference);
        /* On threads an epoch has a least length in real time, so this run may have too few. */
        if (strstr(engine, "virtual"))
            assert_run(shrunk, resident_in_crowd - resident_at_end > crowd_bytes * 3 / 4);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_given_limit_is_its_ceiling),
        TEST(memory_goes_back_when_the_limit_falls_for_good),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
