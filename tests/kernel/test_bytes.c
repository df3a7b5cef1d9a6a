/* Memory in real bytes: what is taken, and what a limit and a cap allow. Given arguments,
 * this program is a command line, so that resident sizes are those of a fresh process. */
#include "tests/support/process.h"
#include "workloads/registry.h"
#include <kneewarp/program.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define NEEDS_TRUE_RESIDENT_SIZE skip() /* a sanitizer's own memory would be most of it */
#else
#define NEEDS_TRUE_RESIDENT_SIZE (void)0
#endif

#define HEAVY                                                                                      \
    "--start-events 256 --remote 0.25 --lookahead 0.1 --state-size 16384 --state-writes 64"

enum {
    MIB = 1 << 20,
    TURNOVER_LPS = 64
};

static const char *const engines[] = {"sequential", "threads --pes 2", "virtual --pes 4", NULL};

/* Until time 1 its messages are empty. Then a few of them become large, and the rest die out. */
struct turnover {
    uint64_t each, large;
};

static void turnover_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, TURNOVER_LPS);
    kw_declare_payload(setup, ((const struct turnover *)params)->large);
}

static void turnover_init(kw_context *context)
{
    const struct turnover *params = context->params;
    for (uint64_t i = 0; i < params->each; i++)
        kw_send(context, context->lp, kw_random_exponential(context->rng, 1), NULL, 0);
}

static void turnover_event(kw_context *context)
{
    const struct turnover *params = context->params;
    const uint32_t to = kw_random_below(context->rng, TURNOVER_LPS);
    const double delay = 0.1 + kw_random_exponential(context->rng, 1);
    if (context->payload_size > 0 || context->now < 1)
        kw_send(context, to, delay, context->payload, context->payload_size);
    else if (kw_random_uniform(context->rng) * (double)(params->large + 80) < 80)
        kw_send(context, to, delay, context->payload, params->large);
}

static const kw_model turnover = {
    .name = "turnover",
    .options = (const kw_option[]){{"each", KW_OPTION_COUNT, 0, .preset = "16000"},
                                   {"large", KW_OPTION_COUNT, 8, .preset = "4032"},
                                   {0}},
    .params_size = sizeof(struct turnover),
    .default_end = 6,
    .setup = turnover_setup,
    .init = turnover_init,
    .event = turnover_event};

/* Large states, with no marks. */
static void ledger_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, *(const uint64_t *)params);
    kw_declare_state(setup, 16384);
}

static void ledger_act(kw_context *context)
{
    ((uint8_t *)context->state)[kw_random_below(context->rng, 16384)]++;
    for (int sends = context->payload ? 1 : 4; sends > 0; sends--)
        kw_send(context,
                kw_random_below(context->rng, (uint32_t) * (const uint64_t *)context->params),
                0.1 + kw_random_exponential(context->rng, 1), NULL, 0);
}

static const kw_model ledger = {
    .name = "ledger",
    .options = (const kw_option[]){{"lps", KW_OPTION_COUNT, 0, .preset = "256"}, {0}},
    .params_size = sizeof(uint64_t),
    .setup = ledger_setup,
    .init = ledger_act,
    .event = ledger_act};

static double measure(const char *field, const char *engine, const char *arguments)
{
    struct process process = {.program = "/proc/self/exe"};
    process_expect(&process, 0, "run %s --json --engine %s", arguments, engine);
    json_t *result = process_json(&process);
    const double value = number_in(result, field);
    json_decref(result);
    return value;
}

static void large_states_stay_near_the_sequential_size(UNUSED void **state)
{
    NEEDS_TRUE_RESIDENT_SIZE;
    static const char *const models[] = {"phold " HEAVY " --end 5", "ledger --end 100",
                                         "ledger --lps 4096 --end 8", NULL};
    foreach (model, models) {
        const double sequential = measure("resident_bytes", engines[0], model);
        assert_true(measure("peak_bytes", engines[0], model) < sequential);
        assert_in_range((uint64_t)measure("resident_bytes", engines[1], model), 1,
                        (uint64_t)(1.5 * sequential + 8e6));
    }
}

/* Without compaction, the last small messages would keep all their slabs: 64 MB more. */
static void a_cap_holds_while_the_mix_of_sizes_turns_over(UNUSED void **state)
{
    NEEDS_TRUE_RESIDENT_SIZE;
    static const char *const models[] = {"turnover --max-memory 112MiB",
                                         "turnover --large 65472 --max-memory 112MiB", NULL};
    foreach (model, models)
        foreach (engine, engines)
            assert_in_range(
                (uint64_t)measure(
                    "resident_bytes",
                    strstr(engine, "virtual") ? "threads --pes 3 --control fixed" : engine, model),
                80 * MIB, (112 + 16) * MIB);
}

static void a_cap_holds_while_lps_move(UNUSED void **state)
{
    NEEDS_TRUE_RESIDENT_SIZE;
    /* Its events fill all but a few MiB. */
    const char *model = "phold --start-events 8000 --lookahead 1 --mean 0.1 --max-memory 176MiB "
                        "--mapping shuffle --gvt-interval 16 --time-limit 1s";
    foreach (engine, engines + 1)
        assert_in_range((uint64_t)measure("resident_bytes", engine, model), 1, (176 + 16) * MIB);
}

static void moved_events_give_the_same_answer(UNUSED void **state)
{
    const char *model = "--each 2000 --end 4";
    const struct run *reference = run(&turnover, "%s --engine sequential", model);
    foreach (engine, engines) {
        const struct run *result = run(&turnover, "%s --engine %s --extra 2MiB", model, engine);
        assert_matches(result, reference);
    }
}

static void a_cap_stops_a_model_that_outgrows_it(UNUSED void **state)
{
    NEEDS_TRUE_RESIDENT_SIZE;
    foreach (engine, engines) {
        foreach (limit, ((const char *const[]){"", "--memory 100000000", NULL})) {
            struct process process = {.program = "/proc/self/exe"};
            process_expect(
                &process, 3,
                "run phold --start-events 40000 --max-memory 64MiB --json --engine %s %s", engine,
                limit);
            assert_contains(process.err, "--max-memory");
            json_t *result = process_json(&process);
            assert_in_range((uint64_t)number_in(result, "resident_bytes"), 1, (64 + 16) * MIB);
            json_decref(result);
        }
    }
}

static void a_cap_leaves_the_controller_on_and_must_hold_the_states(UNUSED void **state)
{
    assert_text(run(&phold_model, "--end 1 --max-memory 1GiB"), "control", "adaptive");
    const struct run *small = run(&ledger, "--end 1 --max-memory 1MiB");
    assert_status(small, KW_OUT_OF_MEMORY);
    assert_message_has(small, "256 LPs and their states need 4210688 bytes");
    assert_message_has(small, "--max-memory allows 1048576");
}

static void pending_events_hold_only_what_was_sent(UNUSED void **state)
{
    const struct run *reference = run(&phold_model, HEAVY " --lps 8 --end 20 --engine sequential");
    assert_count(reference, "sequential_bytes", (UINT64_C(8) * 256 + 1) * 80);
    foreach (engine, parallel_engines) {
        const struct run *tight =
            run(&phold_model, HEAVY " --lps 8 --end 20 %s --extra 4KiB --digest false", engine);
        assert_matches(tight, reference);
        assert_text(tight, "extra", "4KiB");
        assert_count(tight, "memory_limit_bytes", count(reference, "sequential_bytes") + 4096);
    }
    assert_count(run(&turnover, "--each 1 --end 0.9 --engine sequential"), "buffer_bytes",
                 4096 + 16);
    assert_run(reference, count(run(&turnover, "--each 1 --end 0.9 --engine sequential"),
                                "sequential_bytes") <= UINT64_C(65) * 80);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(
            argc, argv,
            &(kw_program){.models = (const kw_model *[]){&phold_model, &turnover, &ledger, NULL}});
    const struct CMUnitTest tests[] = {
        TEST(large_states_stay_near_the_sequential_size),
        TEST(a_cap_holds_while_the_mix_of_sizes_turns_over),
        TEST(a_cap_holds_while_lps_move),
        TEST(moved_events_give_the_same_answer),
        TEST(a_cap_stops_a_model_that_outgrows_it),
        TEST(a_cap_leaves_the_controller_on_and_must_hold_the_states),
        TEST(pending_events_hold_only_what_was_sent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
