/* How often threads are woken and created. The tests count calls to the system, and time nothing.
 */
#include "kernel/os/sleepers.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"

#include <dlfcn.h>
#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <unistd.h>

static long (*real_syscall)(long sysno, ...);
/* Each call to wake threads counts as the number that it woke, and as at least one. */
static _Atomic uint64_t wakeups;

long syscall(long sysno, ...)
{
    long words[6];
    va_list arguments;
    va_start(arguments, sysno);
    for (size_t i = 0; i < LENGTH(words); i++)
        words[i] = va_arg(arguments, long);
    va_end(arguments);
    const long result =
        real_syscall(sysno, words[0], words[1], words[2], words[3], words[4], words[5]);
    if (sysno == SYS_futex && (int)words[1] == FUTEX_WAKE_PRIVATE)
        wakeups += (uint64_t)MAX(result, 1);
    return result;
}

/* LP 0 sends to each other LP in turn, slowly enough for their PEs to fall asleep. */
enum {
    LPS = 256,
    FIRST_COUNTED = 20,
    SENDS = 120
};

static uint64_t wakeups_at[SENDS];

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
}

static void init(kw_context *context)
{
    if (context->lp == 0)
        kw_send(context, 0, 0, NULL, 0);
}

static void event(kw_context *context)
{
    if (context->lp != 0)
        return;
    const uint32_t turn = (uint32_t)context->now;
    usleep(500);
    wakeups_at[turn] = wakeups;
    kw_send(context, 1 + turn % (LPS - 1), 0.5, NULL, 0);
    kw_send(context, 0, 1, NULL, 0);
}

static const kw_model dealer = {
    .name = "dealer", .default_end = SENDS, .setup = setup, .init = init, .event = event};

static void a_send_wakes_only_its_receiver(void **state UNUSED)
{
    const struct run *reference = run(&dealer, "--engine sequential");
    for (int pes = 8; pes <= LPS; pes *= 2) {
        const struct run *result =
            run(&dealer, "--pes %d --mapping round-robin --control fixed --gvt-interval 1000", pes);
        assert_matches(result, reference);
        const uint64_t sends = SENDS - 1 - FIRST_COUNTED;
        const uint64_t woken = wakeups_at[SENDS - 1] - wakeups_at[FIRST_COUNTED];
        print_message("%d PEs: %.2f wake-ups for each send\n", pes, (double)woken / (double)sends);
        /* On a busy machine, the news of the first round may still be on its way. */
        assert_in_range(woken, 0, sends + 2 * (uint64_t)pes);
    }
}

#define PHOLD "--start-events 8 --remote 1 --end 4"

/* A GVT round wakes every PE. Each PE is given the same number of events and buffers at any size,
 * and control is fixed, so that the number of rounds stays about the same. */
static void wakeups_for_each_event_stay_bounded(void **state UNUSED)
{
    for (int pes = 8; pes <= LPS; pes *= 2) {
        wakeups = 0;
        const struct run *result =
            run(&phold_model, PHOLD " --lps %d --pes %d --mapping block --control fixed --extra %d",
                4 * pes, pes, 64 * pes);
        assert_matches(result, run(&phold_model, PHOLD " --lps %d --engine sequential", 4 * pes));
        const double each = (double)wakeups / (double)count(result, "processed_events");
        print_message("%d PEs: %.2f wake-ups for each event\n", pes, each);
        assert_run(result, each <= log2(pes));
    }
}

static uint32_t still_listening(const struct sleepers *sleepers)
{
    uint32_t listening = 0;
    for (uint32_t i = 0; i < sleepers->count; i++)
        listening += sleepers->words[i] != 0;
    return listening;
}

static void buffers_wake_two_in_turn_and_a_round_wakes_all(void **state UNUSED)
{
    static struct sleepers sleepers;
    const uint32_t paused = 1 << WAKE_FOR_ROUND, starved = paused | 1 << WAKE_FOR_BUFFERS;
    sleepers_restart(&sleepers, LPS - 1);
    for (uint32_t i = 0; i < LPS - 1; i++)
        sleepers_listen(&sleepers, i, 0, i % 2 ? starved : paused);
    for (uint32_t first = 1; first < 40; first += 4) {
        sleepers_wake_for_buffers(&sleepers);
        assert_int_equal(still_listening(&sleepers), LPS - 3);
        for (uint32_t i = first; i <= first + 2; i += 2) {
            assert_true(sleepers_sleep(&sleepers, i, starved, 1));
            sleepers_listen(&sleepers, i, starved, starved);
        }
    }
    sleepers_wake_for_mail(&sleepers, 0);
    assert_false(sleepers_sleep(&sleepers, 0, paused, 1));
    assert_int_equal(still_listening(&sleepers), LPS - 1);
    sleepers_wake_for_round(&sleepers);
    assert_int_equal(still_listening(&sleepers), 0);
}

static int (*real_create)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
static int created, most_created = INT32_MAX;

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*function)(void *),
                   void *argument)
{
    if (created >= most_created)
        return EAGAIN;
    created++;
    return real_create(thread, attributes, function, argument);
}

#define SHUFFLED "--lps 32 --start-events 8 --end 50 --pes 4 --mapping shuffle --gvt-interval 16"

static void every_leg_uses_the_same_threads(void **state UNUSED)
{
    created = 0;
    const struct run *result = run(&phold_model, SHUFFLED);
    assert_status(result, KW_OK);
    assert_run(result, count(result, "lps_moved") > 32);
    /* Another four may have initialised the LPs. */
    assert_in_range(created, 4, 8);
}

static void a_refused_thread_fails_the_run(void **state UNUSED)
{
    foreach (barrier, ((const char *const[]){"tournament", "pthread", NULL})) {
        for (int most = 0; most < 4; most += 3) {
            created = 0;
            most_created = most;
            const struct run *result = run(&phold_model, SHUFFLED " --barrier %s", barrier);
            most_created = INT32_MAX;
            assert_status(result, KW_OUT_OF_MEMORY);
        }
    }
}

int main(void)
{
    *(void **)&real_syscall = dlsym(RTLD_NEXT, "syscall");
    *(void **)&real_create = dlsym(RTLD_NEXT, "pthread_create");
    const struct CMUnitTest tests[] = {
        TEST(a_send_wakes_only_its_receiver),
        TEST(wakeups_for_each_event_stay_bounded),
        TEST(buffers_wake_two_in_turn_and_a_round_wakes_all),
        TEST(every_leg_uses_the_same_threads),
        TEST(a_refused_thread_fails_the_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
