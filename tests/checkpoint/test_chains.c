/* A run is cut into legs by --stop-at, and each leg draws its own engine, pool and memory limit.
 * With arguments, this is a program that runs the hoard, so that a leg has a process to itself. */
#include "tests/support/generated.h"
#include "tests/support/process.h"
#include "tests/support/property.h"
#include "tests/support/workdir.h"
#include <inttypes.h>
#include <kneewarp/heap.h>
#include <kneewarp/program.h>
#include <unistd.h>

/* ThreadSanitizer keeps the heaps' addresses for itself. */
#ifdef __SANITIZE_THREAD__
#define HEAP ""
#else
#define HEAP "--heap"
#endif

enum {
    MODELS = 80,
    LEGS = 5,
    SPAN = 16, /* of a generated model's virtual time */
    OPTIONS_BYTES = 200,
    ALLOWANCE_MIB = 16 /* that a process may be resident in beyond its cap */
};

static const char *const pools[] = {
    "shared", "receiver", "sender", "partitioned", "partitioned-adaptive",
    "bna",    "bna-fq",   "bna-sb", "dsn"};

/* Returns the pool, or LENGTH(pools) for the sequential engine. */
static size_t draw_leg(kw_rng *rng, const struct run *whole, char options[OPTIONS_BYTES])
{
    static const char *const engines[] = {"threads", "virtual", "virtual --schedule-seed 7"};
    static const char *const ways[] = {"",
                                       "--gvt barrier",
                                       "--allot first-come",
                                       "--state-saving periodic",
                                       "--control adaptive",
                                       "--throttle breathing:buckets=3,risk=2"};
    if (kw_random_below(rng, 6) == 0) {
        stpcpy(options, "--engine sequential");
        return LENGTH(pools);
    }
    const size_t pool = kw_random_below(rng, 3) ? DRAW(rng, pools) : 0;
    const char *engine = engines[DRAW(rng, engines)], *way = ways[DRAW(rng, ways)];
    const uint32_t pes = 1 + kw_random_below(rng, 4), limit = kw_random_below(rng, 4);
    char *end = options + sprintf(options, "--engine %s --pes %u --pool %s %s --check-invariants ",
                                  engine, pes, pools[pool], way);
    if (limit == 0)
        stpcpy(end, "--max-memory 64MiB");
    else if (limit == 1 && pool == 0)
        sprintf(end, "--memory %" PRIu64 "B", count(whole, "sequential_bytes") + 1);
    else if (limit == 2 && pool == 0)
        stpcpy(end, "--mapping shuffle");
    else
        sprintf(end, "--memory %" PRIu64, count(whole, "sequential_buffers") + limit);
    return pool;
}

static void every_leg_matches_a_sequential_run_to_its_stop(void **state UNUSED)
{
    uint64_t restored_under[LENGTH(pools) + 1] = {0};
    for (uint64_t seed = 1; seed <= MODELS; seed++) {
        char model[OPTIONS_BYTES], options[OPTIONS_BYTES];
        snprintf(model, sizeof model, "--shape %" PRIu64 " --seed %" PRIu64 " " HEAP "%s%s%s%s",
                 seed, seed, seed % 2 ? "" : " --mixed", seed % 3 ? "" : " --objects",
                 seed % 4 ? " --timers --priorities" : "", seed % 5 ? "" : " --stops");
        const struct run *whole = run(&generated_model, "%s --engine sequential", model);
        kw_rng rng = {.key = seed};
        const struct run *leg = NULL;
        unlink("job");
        for (unsigned i = 1; i <= LEGS && (!leg || status_of(leg) != KW_OK); i++) {
            const size_t pool = draw_leg(&rng, whole, options);
            const unsigned stop = i * SPAN / LEGS;
            leg = run(&generated_model, "%s %s --stop-at %u --resume job", model, options, stop);
            const struct run *reference =
                run(&generated_model, "%s --engine sequential --stop-at %u", model, stop);
            assert_status(leg, status_of(reference));
            assert_same_history(leg, reference);
            assert_count(leg, "late_sends", count(reference, "late_sends"));
            assert_mean_peak_limit(leg);
            restored_under[pool] += i > 1;
        }
        assert_status(leg, KW_OK);
        assert_same_history(leg, whole);
        forget_runs(NULL);
    }
    for (size_t pool = 0; pool < LENGTH(restored_under); pool++)
        assert_true(restored_under[pool] > 0);
}

/* The hoard has heaps and distant events enough to fill most of a cap. */
enum {
    HOARD_LPS = 256,
    HOARD_BLOCK_BYTES = 16000,
    HOARD_EVENTS_PER_LP = 3000,
    HOARD_CAP_MIB = 70
};

static void hoard_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, HOARD_LPS);
    kw_declare_state(setup, sizeof(void *));
    kw_declare_heap(setup, HOARD_BLOCK_BYTES);
}

static void hoard_event(kw_context *context)
{
    void **block = context->state;
    kw_heap_free(*block);
    *block = memset(kw_heap_alloc(HOARD_BLOCK_BYTES), (int)context->now, HOARD_BLOCK_BYTES);
    kw_send(context, kw_random_below(context->rng, HOARD_LPS), 1, NULL, 0);
}

static void hoard_init(kw_context *context)
{
    hoard_event(context);
    for (int i = 0; i < HOARD_EVENTS_PER_LP; i++)
        kw_send(context, context->lp, 100 + kw_random_uniform(context->rng), NULL, 0);
}

static const kw_model hoard = {"hoard", .default_end = 1000, .setup = hoard_setup,
                               .init = hoard_init, .event = hoard_event};

static void a_chain_stays_within_the_cap_that_began_it(void **state UNUSED)
{
#if defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__)
    skip();
#endif
    /* The papers' pools have room for saved state in every buffer, and so need a larger cap. */
    const struct {
        const char *options;
        unsigned cap_mib;
    } legs[] = {{"--engine sequential", HOARD_CAP_MIB},
                {"--pes 2", HOARD_CAP_MIB},
                {"--engine virtual --pes 3", HOARD_CAP_MIB},
                {"--pes 2 --pool sender", 2 * HOARD_CAP_MIB},
                {"--engine sequential", HOARD_CAP_MIB}};
    struct process process = {.program = "/proc/self/exe"};
    for (size_t i = 0; i < LENGTH(legs); i++) {
        process_expect(&process, 0, "run %s --max-memory %uMiB --stop-at %zu --resume job --json",
                       legs[i].options, legs[i].cap_mib, 2 * (i + 1));
        json_t *result = process_json(&process);
        assert_true(number_in(result, "committed_events") == (double)(HOARD_LPS * (2 * i + 1)));
        assert_in_range((uint64_t)number_in(result, "resident_bytes") >> 20, HOARD_CAP_MIB * 3 / 4,
                        legs[i].cap_mib + ALLOWANCE_MIB - 1);
        json_decref(result);
    }
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&hoard, NULL}});
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(every_leg_matches_a_sequential_run_to_its_stop),
        TEST_IN_FOLDER(a_chain_stays_within_the_cap_that_began_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
