/* Faults that may have done damage are never forgotten, and a run that is told to stop does so. */
#include "tests/support/faulty.h"
#include <signal.h>
#include <unistd.h>

#define SPECULATING "--control fixed --mapping round-robin --pes 2 --heap "

static const char *const speculators[] = {SPECULATING "--engine threads --waits",
                                          SPECULATING "--engine virtual", NULL};

/* In a process of its own, since the damage is real. */
static void assert_not_forgotten(enum how how, const char *cause, const char *reason)
{
    struct process child = {.program = faulty_program};
    process_expect(&child, 0, "run --engine sequential --heap --how %d", how);
    foreach (engine, speculators) {
        process_expect(&child, 1, "run %s --how %d", engine, how);
        assert_contains(child.err, "LP 1 at time 2: ");
        assert_contains(child.err, cause);
        assert_contains(child.err, reason);
    }
}

static void a_wild_address_ends_the_run(void **state UNUSED)
{
    assert_not_forgotten(RUNAWAY_LOOP, "wild pointer", "may have overwritten");
    assert_not_forgotten(RUNAWAY_IN_STATE, "wild pointer", "may have overwritten");
    assert_not_forgotten(GARBAGE_POINTER, "wild pointer", "may have overwritten");
}

static void an_overrun_before_a_harmless_fault_ends_the_run(void **state UNUSED)
{
    assert_not_forgotten(OVERRUN_BLOCK, "null pointer", "past the end of an array");
    assert_not_forgotten(UNDERRUN_STATE, "null pointer", "past the end of an array");
    if (!UNDER_TSAN)
        assert_not_forgotten(OVERRUN_AND_LOOP, "too long", "past the end of an array");
}

static void a_crash_inside_a_lock_ends_the_run(void **state UNUSED)
{
    if (UNDER_TSAN) /* It reports the lock that is never released. */
        skip();
    assert_not_forgotten(CRASH_IN_LOCK, "null pointer", "held a lock");
}

/* The children run side by side, since each waits out the grace that a slow event gets. */
static void an_event_that_never_returns_to_the_model_is_stopped(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    static struct process children[7];
    struct process *child = children;
    foreach (engine, each_engine) {
        char more[100];
        start_stuck_by(child, DEADLOCK, engine);
        kill(child++->pid, SIGTERM);
        snprintf(more, sizeof more, "%s --time-limit 3s", engine);
        start_stuck_by(child++, DEADLOCK, more);
    }
    start_stuck_by(child, LOOP_IN_LIBRARY, "--engine sequential");
    kill(child->pid, SIGTERM);
    for (size_t i = 0; i < LENGTH(children); i++) {
        end_stuck(&children[i]);
        assert_contains(children[i].err, "LP 1 at time 2: is stuck");
        assert_int_equal(children[i].code, 1);
    }
}

/* The test sends the deadline's ticks itself, so as not to wait for them. */
static void a_run_that_no_guard_can_stop_dies_of_its_signal(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    struct process child;
    start_stuck_by(&child, DEADLOCK, "--engine sequential --contain-faults=false");
    kill(child.pid, SIGTERM);
    for (int i = 0; i < 5; i++)
        kill(child.pid, SIGRTMAX - 1);
    end_stuck(&child);
    assert_int_equal(child.code, -SIGTERM);
    assert_contains(child.err, "was told to stop");
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return faulty_main(argc, argv);
    faulty_program = argv[0];
    const struct CMUnitTest tests[] = {
        TEST(a_wild_address_ends_the_run),
        TEST(an_overrun_before_a_harmless_fault_ends_the_run),
        TEST(a_crash_inside_a_lock_ends_the_run),
        TEST(an_event_that_never_returns_to_the_model_is_stopped),
        TEST(a_run_that_no_guard_can_stop_dies_of_its_signal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
