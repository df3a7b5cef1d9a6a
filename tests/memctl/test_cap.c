/* --max-memory holds for what no limit counts, and a run that may shed PEs fits where a sequential
 * one does. Given arguments, this program is a command line, so that resident sizes are those of a
 * fresh process. */
#include "tests/support/process.h"
#include <inttypes.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <kneewarp/program.h>

/* A sanitizer's own memory would be most of the resident size. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
static const bool sizes_are_true = false;
#else
static const bool sizes_are_true = true;
#endif

enum {
    MIB = 1 << 20,
    SLACK_MIB = 16,
    OUT_OF_MEMORY = 3, /* The exit code of a run that has too little memory. */
    PIECE_BYTES = 1000
};

/* What each event does from time `from` on. */
struct appetite {
    uint64_t lps, state, scratch, pieces, table, reads, burst, from;
};

struct diner {
    uint64_t sum;
    uint8_t *table;
};

static void setup(kw_setup *setup, void *params)
{
    const struct appetite *wants = params;
    kw_declare_lps(setup, wants->lps);
    kw_declare_state(setup, sizeof(struct diner) + wants->state);
    kw_declare_payload(setup, 1);
    if (wants->scratch || wants->pieces || wants->table)
        kw_declare_heap(setup, wants->lps > 100 ? MIB : 128 * MIB);
    if (wants->reads)
        KW_DECLARE_OBJECT(setup, uint64_t);
}

static void init(kw_context *context)
{
    const struct appetite *wants = context->params;
    for (uint64_t name = 0; context->lp == 0 && name < wants->reads; name++)
        *(uint64_t *)kw_make(context, name) = name;
    kw_send(context, context->lp, kw_random_uniform(context->rng), NULL, 0);
}

static void use_scratch(const struct appetite *wants)
{
    if (wants->scratch)
        kw_heap_free(memset(kw_heap_resize(kw_heap_alloc(1), wants->scratch), 1, wants->scratch));
    void **last = NULL;
    for (uint64_t i = 0; i < wants->pieces; i++) {
        void **piece = memset(kw_heap_alloc(PIECE_BYTES), 1, PIECE_BYTES);
        *piece = last;
        last = piece;
    }
    for (void **next; last; last = next) {
        next = *last;
        kw_heap_free(last);
    }
}

static void event(kw_context *context)
{
    const struct appetite *wants = context->params;
    struct diner *diner = context->state;
    diner->sum = 3 * diner->sum + kw_random_below(context->rng, 1000);
    if (context->payload_size > 0)
        return;
    kw_send(context, (context->lp + 1) % (uint32_t)wants->lps, 1, NULL, 0);
    if (context->now < (double)wants->from)
        return;
    /* A table is written only by the event after the one that allocates it. */
    if (diner->table)
        memset(diner->table, (uint8_t)diner->sum, wants->table);
    else if (wants->table)
        diner->table = kw_heap_alloc(wants->table);
    use_scratch(wants);
    for (uint64_t name = 0; name < wants->reads; name++)
        diner->sum += *(const uint64_t *)kw_read(context, name);
    for (uint64_t i = 0; context->lp == 0 && i < wants->burst; i++)
        kw_send(context, (uint32_t)(i % wants->lps), 0.1 + kw_random_uniform(context->rng) / 2, "",
                1);
}

#define WANT(name, value)                                                                          \
    {                                                                                              \
#name, KW_OPTION_COUNT, offsetof(struct appetite, name), .preset = (value)                 \
    }

static const kw_model diners = {.name = "diners",
                                .options = (const kw_option[]){WANT(lps, "2"),
                                                               WANT(state, "0"),
                                                               WANT(scratch, "0"),
                                                               WANT(pieces, "0"),
                                                               WANT(table, "0"),
                                                               WANT(reads, "0"),
                                                               WANT(burst, "0"),
                                                               WANT(from, "0"),
                                                               {0}},
                                .params_size = sizeof(struct appetite),
                                .default_end = 3,
                                .setup = setup,
                                .init = init,
                                .event = event};

static const char *const pinned[] = {"--pes 2", "--engine virtual --pes 2",
                                     "--engine virtual --pes 2 --pool sender", NULL};

struct ending {
    char digest[32];
    uint64_t resident_mib;
};

static struct ending run_capped(int code, const char *model, const char *engine, uint64_t cap_mib)
{
    struct process process = {.program = "/proc/self/exe"};
    process_expect(&process, code, "run %s %s --json --digest --max-memory %" PRIu64 "MiB", model,
                   engine, cap_mib);
    json_t *result = process_json(&process);
    struct ending ending = {.resident_mib = (uint64_t)number_in(result, "resident_bytes") / MIB};
    if (code == 0)
        snprintf(ending.digest, sizeof ending.digest, "%s", string_in(result, "digest"));
    else
        assert_contains(process.err, "--max-memory");
    json_decref(result);
    if (sizes_are_true && ending.resident_mib >= cap_mib + SLACK_MIB)
        fail_msg("%s %s took %" PRIu64 " MiB under a cap of %" PRIu64, model, engine,
                 ending.resident_mib, cap_mib);
    return ending;
}

static void heap_that_one_event_takes_and_frees_cannot_pass_the_cap(UNUSED void **state)
{
    static const char *const models[] = {"--scratch 50000000", "--pieces 50000", NULL};
    foreach (model, models) {
        run_capped(OUT_OF_MEMORY, model, "--engine sequential", 8);
        run_capped(OUT_OF_MEMORY, model, "", 8);
        foreach (engine, pinned)
            run_capped(OUT_OF_MEMORY, model, engine, 8);
    }
}

static void the_gvt_events_saved_state_cannot_pass_the_cap(UNUSED void **state)
{
    static const char *const models[] = {"--table 16000000", "--state 15000000",
                                         "--state 15000000 --state-saving copy", NULL};
    foreach (model, models)
        foreach (engine, pinned)
            run_capped(OUT_OF_MEMORY, model, engine, 33);
}

static void pes_take_turns_at_scratch_that_fits_only_once(UNUSED void **state)
{
    if (!sizes_are_true)
        skip();
    const char *model = "--scratch 30000000 --end 2";
    const struct ending reference = run_capped(0, model, "--engine sequential", 36);
    foreach (engine, pinned)
        assert_string_equal(run_capped(0, model, engine, 36).digest, reference.digest);
}

/* In each case, the need for memory comes all at once, after the run has begun on all its PEs. */
static void a_run_left_to_itself_fits_where_a_sequential_one_does(UNUSED void **state)
{
    if (!sizes_are_true)
        skip();
    static const char *const models[] = {"--from 1 --end 4 --table 16000000",
                                         "--from 1 --scratch 30000000",
                                         "--from 1 --reads 50000",
                                         "--from 1 --reads 50000 --table 1000",
                                         "--from 2 --end 4 --burst 400000",
                                         "--state 15000000",
                                         "--lps 4000 --scratch 20000 --end 1",
                                         NULL};
    foreach (model, models) {
        const struct ending reference = run_capped(0, model, "--engine sequential", 64);
        const uint64_t cap_mib = reference.resident_mib + reference.resident_mib / 8;
        assert_string_equal(run_capped(0, model, "", cap_mib).digest, reference.digest);
    }
}

/* The scratch is more than several PEs are allowed, though it fits with room to spare for ASan. */
static void a_handler_that_is_ended_early_leaves_no_trace(UNUSED void **state)
{
#ifdef __SANITIZE_THREAD__
    skip(); /* TSan's shadow memory would be several times the size of the scratch block. */
#endif
    const char *model = "--from 1 --reads 2000 --scratch 24000000 --table 1000 --lps 4";
    const struct ending reference = run_capped(0, model, "--engine sequential", 48);
    assert_string_equal(run_capped(0, model, "", 48).digest, reference.digest);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv, &(kw_program){.models = (const kw_model *[]){&diners, NULL}});
    const struct CMUnitTest tests[] = {
        TEST(heap_that_one_event_takes_and_frees_cannot_pass_the_cap),
        TEST(the_gvt_events_saved_state_cannot_pass_the_cap),
        TEST(pes_take_turns_at_scratch_that_fits_only_once),
        TEST(a_run_left_to_itself_fits_where_a_sequential_one_does),
        TEST(a_handler_that_is_ended_early_leaves_no_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
