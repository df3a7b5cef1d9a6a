/* Counts the work on what all PEs share, in whole runs on 8 to 256 modelled PEs, and checks what
 * the virtual engine charges for it. */
#include "kernel/warp/pe.h"
#include "kernel/warp/warp.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"
#include <stdio.h>

struct counts {
    double slab_locks, depot_locks, group_locks, commit_steps;
};

/* The run's counts when its last event began, and the slab locks taken before its first. */
static struct counts seen;
static double slab_locks_at_start;

static void count_and_run(kw_context *context)
{
    const struct warp *warp = ((const struct pe *)context)->warp;
    /* The sequential pass that measures memory for --extra has no warp. */
    if (warp) {
        uint64_t group_locks = 0;
        for (uint32_t group = 0; group < warp->pool.group_count; group++)
            group_locks = MAX(group_locks, warp->pool.groups[group].lock.taken);
        if (seen.slab_locks == 0)
            slab_locks_at_start = (double)warp->pool.slabs.lock.taken;
        seen = (struct counts){(double)warp->pool.slabs.lock.taken, (double)warp->pool.lock.taken,
                               (double)group_locks, (double)warp->commit_queue.steps};
    }
    phold_model.event(context);
}

static void ignore(const kw_committed *event UNUSED)
{
}

static const struct run *run_counted(unsigned pes, bool ordered, const char *options)
{
    static kw_model models[2];
    kw_model *model = &models[ordered];
    *model = phold_model;
    model->event = count_and_run;
    model->commit = ordered ? ignore : NULL;
    seen = (struct counts){0};
    const struct run *result =
        run(model, "--engine virtual --mapping model --digest false --pes %u --lps %u %s", pes,
            16 * pes, options);
    assert_status(result, KW_OK);
    return result;
}

static struct counts per_event(unsigned pes, bool ordered, const char *options)
{
    const double events = (double)count(run_counted(pes, ordered, options), "committed_events");
    return (struct counts){seen.slab_locks / events, seen.depot_locks / events,
                           seen.group_locks / events, seen.commit_steps / events};
}

static void assert_at_most(const char *what, double value, double most)
{
    if (!(value > 0 && value <= most))
        fail_msg("%s: %g is not above 0 and at most %g", what, value, most);
}

static void shared_work_grows_no_faster_than_the_logarithm(void **state UNUSED)
{
    const char *options = "--end 16 --payload 512";
    const struct counts few = per_event(8, true, options);
    for (unsigned levels = 4; levels <= 8; levels += 2) {
        const struct counts many = per_event(1U << levels, true, options);
        assert_at_most("slab locks", many.slab_locks, few.slab_locks * levels / 3);
        assert_at_most("depot locks", many.depot_locks, few.depot_locks * levels / 3);
        /* Eight PEs have no groups. The depot then does their work. */
        assert_at_most("the busiest group's locks", many.group_locks, few.depot_locks * levels / 3);
        assert_at_most("commit steps", many.commit_steps, levels);
    }
}

static void a_conservative_run_far_from_its_limit_seldom_locks_the_pool(void **state UNUSED)
{
    const char *options = "--end 48 --lookahead 1 --throttle conservative --extra 65536";
    assert_at_most("depot locks", per_event(16, false, options).depot_locks, 0.02);
}

/* Returns options for a machine on which only an event and `cost` take time. */
static const char *options_charging(const char *cost)
{
    static char options[400];
    char profile[400];
    const int size = snprintf(
        profile, sizeof profile,
        "format = 1\n[costs]\nevent = 1us\nlocal-send = 0\npayload-byte = 0\nstate-save = 0\n"
        "state-byte = 0\nremote-send = 0\nreceive = 0\nlatency = 0\nrollback = 0\ncancel = 0\n"
        "lock = 0\nbarrier = 0\ngvt = 0\nfossil = 0\nscan = 0\n%s\n",
        cost);
    (void)snprintf(options, sizeof options, "--end 10 --payload 2000 --extra 512 --machine %s",
                   scratch_file(profile, (size_t)size));
    return options;
}

static void ordered_commit_is_charged_as_serial_work(void **state UNUSED)
{
    const char *options = options_charging("commit = 1s");
    const struct run *ordered = run_counted(8, true, options);
    const double events = (double)count(ordered, "committed_events");
    assert_run(ordered, fabs(real(ordered, "elapsed_seconds") - events) < 1);
    const struct run *unordered = run_counted(8, false, options);
    assert_run(unordered, real(unordered, "elapsed_seconds") < 1);
}

/* If the PEs did not queue, they would share the time of the locks. */
static void pes_queue_for_the_slab_lock(void **state UNUSED)
{
    const struct run *charged = run_counted(8, false, options_charging("slab-lock = 1s"));
    const double locks = seen.slab_locks - slab_locks_at_start;
    assert_run(charged, locks >= 8 && real(charged, "elapsed_seconds") >= locks);
    assert_run(charged, real(charged, "elapsed_seconds") < 2 * locks);
    assert_run(charged, count(charged, "lock_waits") > 0);
    const struct run *uncharged = run_counted(8, false, options_charging(""));
    assert_run(uncharged, real(uncharged, "elapsed_seconds") < 1);
    assert_count(uncharged, "lock_waits", 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(shared_work_grows_no_faster_than_the_logarithm),
        TEST(a_conservative_run_far_from_its_limit_seldom_locks_the_pool),
        TEST(ordered_commit_is_charged_as_serial_work),
        TEST(pes_queue_for_the_slab_lock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
