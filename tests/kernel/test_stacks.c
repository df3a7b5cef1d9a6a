/* A worker's stack follows `ulimit -s`. */
#include "kernel/os/stacks.h"
#include "tests/support/harness.h"

#include <sys/resource.h>

static const uint64_t mib = 1 << 20;

static struct rlimit usual;

static int restore_limit(void **state UNUSED)
{
    return setrlimit(RLIMIT_STACK, &usual) || forget_runs(NULL);
}

static void limit_stack(rlim_t bytes)
{
    if (setrlimit(RLIMIT_STACK, &(struct rlimit){bytes, usual.rlim_max}) != 0)
        skip();
}

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, 2);
}

static void init(kw_context *context)
{
    kw_send(context, context->lp, 1, NULL, 0);
}

static void event(kw_context *context UNUSED)
{
    volatile char scratch[9 << 20];
    for (size_t left = sizeof scratch; left > 0; left -= 1024)
        scratch[left - 1] = 1;
}

static const kw_model deep = {
    .name = "deep", .default_end = 2, .setup = setup, .init = init, .event = event};

static void a_handler_may_use_a_raised_limit(void **state UNUSED)
{
    const rlim_t limits[] = {64 * mib, RLIM_INFINITY};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        limit_stack(limits[i]);
        const struct run *finished = run(&deep, "--engine threads --pes 2");
        assert_status(finished, KW_OK);
        assert_count(finished, "committed_events", 2);
    }
}

static void the_size_is_the_limit_but_at_least_8_mib(void **state UNUSED)
{
    limit_stack(mib);
    assert_int_equal(stacks_for(2).bytes, 8 * mib);
    limit_stack(64 * mib);
    assert_int_equal(stacks_for(2).bytes, 64 * mib);
}

static void *echo(void *argument)
{
    return argument;
}

static void a_refused_size_shrinks_with_a_warning(void **state UNUSED)
{
    struct stacks stacks = {.asked = 16 * mib, .bytes = 16 * mib};
    struct outcome outcome = {0};
    stacks_report(&stacks, &outcome);
    assert_int_equal(outcome.warning_count, 0);

    stacks.asked = stacks.bytes = UINT64_C(1) << 60; /* beyond any address space */
    pthread_t thread;
    assert_true(stacks_start_thread(&stacks, &thread, echo, NULL));
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_in_range(stacks.bytes, 8 * mib, stacks.asked / 2);
    stacks_report(&stacks, &outcome);
    assert_non_null(strstr(outcome.warnings[0].text, "ulimit -s"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_handler_may_use_a_raised_limit, restore_limit),
        cmocka_unit_test_teardown(the_size_is_the_limit_but_at_least_8_mib, restore_limit),
        cmocka_unit_test(a_refused_size_shrinks_with_a_warning),
    };
    return getrlimit(RLIMIT_STACK, &usual) || cmocka_run_group_tests(tests, NULL, NULL);
}
