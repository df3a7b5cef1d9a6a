/* Inboxes, barriers, and the counts that show how they behave. */
#include "kernel/os/barrier.h"
#include "kernel/transports/inbox.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define PHOLD "--lps 16 --start-events 2 --end 8"

static const char *const inboxes[] = {"channels",
                                      "single:lock=spin",
                                      "single:lock=mutex",
                                      "single:lock=rwlock",
                                      "per-sender:lock=spin",
                                      "per-sender:lock=mutex",
                                      "per-sender:lock=rwlock",
                                      "per-sender:lock=rwlock,queues=2",
                                      "per-sender:queues=3",
                                      "hybrid:queues=2",
                                      NULL};
static const char *const barriers[] = {"tournament", "pthread", "condvar", NULL};
static const char *const engines[] = {"threads --pes 1", "threads --pes 2", "threads --pes 5",
                                      "virtual --pes 7 --check-invariants true", NULL};

static void check_option(const char *name, const char *const *values)
{
    const struct run *reference = run(&phold_model, PHOLD " --engine sequential");
    foreach (value, values) {
        foreach (engine, engines) {
            foreach (memory, ((const char *const[]){"--extra 0", "--extra 1000", "",
                                                    "--extra 4 --gvt barrier", NULL}))
                assert_matches(
                    run(&phold_model, PHOLD " --engine %s --%s %s %s", engine, name, value, memory),
                    reference);
        }
    }
}

static void every_inbox_matches(void **state UNUSED)
{
    check_option("inbox", inboxes);
}

static void every_barrier_matches(void **state UNUSED)
{
    check_option("barrier", barriers);
}

/* More messages than one look for mail takes. */
static void a_long_queue_is_taken_in_parts(void **state UNUSED)
{
    const char *model = "--lps 4 --start-events 2000 --end 2";
    const struct run *reference = run(&phold_model, "%s --engine sequential", model);
    foreach (inbox, inboxes)
        assert_matches(run(&phold_model, "%s --pes 4 --extra 4000 --inbox %s", model, inbox),
                       reference);
}

/* Beyond 16 PEs, a receiver looks only at the channels whose bells have rung. */
static void many_threads_miss_no_message(void **state UNUSED)
{
    foreach (model, ((const char *const[]){"--lps 70 --start-events 2 --end 3",
                                           "--lps 18 --start-events 1000 --end 1", NULL}))
        assert_matches(run(&phold_model, "%s --pes 70 --extra 10000", model),
                       run(&phold_model, "%s --engine sequential", model));
}

static const struct run *modelled(const char *options)
{
    return run(&phold_model, "--engine virtual --pes 16 --end 20 --extra 500 %s", options);
}

static void more_queues_mean_fewer_waits(void **state UNUSED)
{
    const uint64_t none = count(modelled("--inbox channels"), "lock_waits");
    const uint64_t one = count(modelled("--inbox single"), "lock_waits");
    const uint64_t all = count(modelled("--inbox per-sender"), "lock_waits");
    assert_true(one > all && all > none);
    assert_int_equal(count(modelled("--inbox per-sender:queues=1"), "lock_waits"), one);
}

static void sleeping_is_charged(void **state UNUSED)
{
    assert_true(real(modelled("--inbox single:lock=mutex"), "elapsed_seconds") >
                real(modelled("--inbox single:lock=spin"), "elapsed_seconds"));
    const double spin = real(modelled("--gvt barrier"), "elapsed_seconds");
    const double native = real(modelled("--gvt barrier --barrier pthread"), "elapsed_seconds");
    assert_true(native > spin);
    assert_true(real(modelled("--gvt barrier --barrier condvar"), "elapsed_seconds") > native);
}

static void a_profile_with_no_price_for_sleep_is_refused(void **state UNUSED)
{
    char path[] = "/tmp/kneewarp-profile-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    fputs("format=1\n[costs]\nevent=1us\nlocal-send=0\npayload-byte=0\nstate-save=0\nstate-byte=0\n"
          "remote-send=0\nreceive=0\nlatency=0\nrollback=0\ncancel=0\nlock=0\nbarrier=0\ngvt=0\n"
          "fossil=0\nscan=0\n",
          file);
    fclose(file);
    const char *common = PHOLD " --engine virtual --machine";
    assert_status(run(&phold_model, "%s %s --inbox single", common, path), KW_OK);
    assert_message_has(run(&phold_model, "%s %s --inbox hybrid", common, path), "'wake'");
    assert_message_has(run(&phold_model, "%s %s --barrier pthread", common, path), "'wake'");
    unlink(path);
}

static void machine_counts_are_real_or_null(void **state UNUSED)
{
    const struct run *virtual = modelled("");
    assert_run(virtual, is_null(virtual, "page_faults") && is_null(virtual, "cache_misses"));
    foreach (engine, ((const char *const[]){"sequential", "threads", NULL})) {
        /* The population grows after set-up, and so touches new pages. */
        const struct run *grown = run(&phased_model, "--engine %s --grain 0s --end 110", engine);
        assert_run(grown, count(grown, "page_faults") > 0);
        assert_run(grown, is_null(grown, "cache_misses") || count(grown, "cache_misses") > 0);
    }
}

struct meeting {
    struct barrier barrier;
    atomic_bool abandoned;
    _Atomic int turns;
};

/* The thread that takes the tenth turn gives up, while the others may already be waiting. */
static void *attend(void *argument)
{
    struct meeting *meeting = argument;
    struct barrier_member member = {0};
    while (!meeting->abandoned) {
        if (++meeting->turns == 10)
            meeting->abandoned = true;
        else
            barrier_wait(&meeting->barrier, &member);
    }
    barrier_leave(&meeting->barrier, &member);
    return member.meetings == 3 ? meeting : NULL;
}

static void no_thread_is_left_at_a_barrier(void **state UNUSED)
{
    for (int round = 0; round < 100; round++) {
        struct meeting meeting = {0};
        pthread_t threads[4];
        barrier_init(&meeting.barrier, round % 2 ? BARRIER_PTHREAD : BARRIER_CONDITION, 4);
        for (size_t i = 0; i < LENGTH(threads); i++)
            pthread_create(&threads[i], NULL, attend, &meeting);
        for (size_t i = 0; i < LENGTH(threads); i++) {
            void *left_together;
            pthread_join(threads[i], &left_together);
            assert_non_null(left_together);
        }
        barrier_destroy(&meeting.barrier);
    }
}

/* A stop that comes just as GVT passes the last event must find every PE still there. */
static void a_stop_at_the_very_end_does_not_hang(void **state UNUSED)
{
    foreach (barrier, barriers) {
        for (int microseconds = 10; microseconds < 600; microseconds += 10) {
            const struct run *stopped =
                run(&phold_model, PHOLD " --pes 3 --barrier %s --time-limit %dus", barrier,
                    microseconds);
            assert_run(stopped, status_of(stopped) == KW_OK || status_of(stopped) == KW_TIME_LIMIT);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_inbox_matches),
        TEST(every_barrier_matches),
        TEST(a_long_queue_is_taken_in_parts),
        TEST(many_threads_miss_no_message),
        TEST(more_queues_mean_fewer_waits),
        TEST(sleeping_is_charged),
        TEST(a_profile_with_no_price_for_sleep_is_refused),
        TEST(machine_counts_are_real_or_null),
        TEST(a_stop_at_the_very_end_does_not_hang),
        cmocka_unit_test(no_thread_is_left_at_a_barrier),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
