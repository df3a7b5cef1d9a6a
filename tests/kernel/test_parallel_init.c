/* `init` on the PEs' threads gives what it gives in turn. */
#include "tests/support/harness.h"
#include <kneewarp/heap.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

enum {
    LPS = 600,
    SLOW_US = 3000 /* beyond the kernel's patience */
};

struct params {
    bool in_turn, slow;
    uint64_t failing;
};

struct state {
    uint64_t sum, *kept;
    kw_timer timer;
};

static pthread_t caller;
static _Atomic uint32_t calls, calls_elsewhere;

static void setup(kw_setup *setup, void *params)
{
    caller = pthread_self();
    calls = calls_elsewhere = 0;
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, struct state);
    KW_DECLARE_PAYLOAD(setup, uint64_t);
    kw_declare_timers(setup);
    kw_declare_heap(setup, 256);
    if (!((const struct params *)params)->in_turn)
        kw_declare_parallel_init(setup);
}

static void send_on(kw_context *context)
{
    const uint64_t value = kw_random_bits(context->rng);
    kw_send(context, (uint32_t)(value % LPS), kw_random_exponential(context->rng, 1), &value,
            sizeof value);
}

static void init(kw_context *context)
{
    const struct params *params = context->params;
    struct state *state = context->state;
    calls++;
    calls_elsewhere += !pthread_equal(pthread_self(), caller);
    if (context->lp == 0 || params->slow)
        usleep(SLOW_US);
    /* The second PE meets its first failure long before the first PE does. */
    if (params->failing && context->lp >= params->failing)
        kw_fail(context, "too high");
    state->kept = kw_heap_alloc(sizeof *state->kept);
    if (state->kept)
        *state->kept = context->lp;
    state->timer = kw_set_timer(context, kw_set_timer(context, 0, 1, NULL, 0), 2, NULL, 0);
    send_on(context);
    send_on(context);
}

static void event(kw_context *context)
{
    struct state *state = context->state;
    state->sum = 3 * state->sum + *state->kept + *(const uint64_t *)context->payload;
    if (context->payload_size)
        send_on(context);
}

static const kw_option options[] = {
    {"in-turn", KW_OPTION_FLAG, offsetof(struct params, in_turn), .help = "Do not allow threads"},
    {"slow", KW_OPTION_FLAG, offsetof(struct params, slow), .help = "Every LP takes its time"},
    {"failing", KW_OPTION_COUNT, offsetof(struct params, failing), .help = "The first LP to fail"},
    {0}};

static const kw_model model = {.name = "starters",
                               .options = options,
                               .params_size = sizeof(struct params),
                               .default_end = 3,
                               .setup = setup,
                               .init = init,
                               .event = event};

static void threads_give_the_sequential_answer(UNUSED void **state)
{
    const struct run *reference = assert_matches_sequential(&model, "--seed 3");
    foreach (option, ((const char *const[]){"--pes 2", "--pes 3 --mapping round-robin",
                                            "--pes 5 --mapping shuffle", NULL})) {
        const struct run *shared = run(&model, "--seed 3 --check-invariants %s", option);
        assert_matches(shared, reference);
        assert_count(shared, "late_sends", count(reference, "late_sends"));
        assert_run(shared, calls == LPS && calls_elsewhere >= LPS - 1);
    }
}

static void otherwise_lps_take_turns(UNUSED void **state)
{
    foreach (option, ((const char *const[]){"--in-turn", "--extra 0", "--max-memory 1GiB",
                                            "--engine virtual", NULL})) {
        const struct run *alone = run(&model, "--pes 2 %s", option);
        assert_status(alone, KW_OK);
        assert_run(alone, calls == LPS && calls_elsewhere == 0);
    }
}

static void the_lowest_failing_lp_is_named(UNUSED void **state)
{
    const struct run *failed = run(&model, "--pes 2 --failing %d", LPS / 2 - 1);
    assert_status(failed, KW_MODEL_ERROR);
    assert_text(failed, "message", "LP 299 at time 0 (init): too high");
}

static void a_time_limit_stops_the_threads(UNUSED void **state)
{
    const struct run *stopped = run(&model, "--pes 2 --slow --time-limit 10ms");
    assert_status(stopped, KW_TIME_LIMIT);
    assert_message_has(stopped, "during initialisation");
    assert_run(stopped, calls < LPS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(threads_give_the_sequential_answer), TEST(otherwise_lps_take_turns),
        TEST(the_lowest_failing_lp_is_named), TEST(a_time_limit_stops_the_threads)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
