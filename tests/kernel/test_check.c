/* --check-model, and the order of commits. */
#include "tests/support/generated.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <kneewarp/object.h>
#include <stdlib.h>

enum fault {
    SOUND,
    WRONG_REVERSE,
    UNMARKED,
    COUNTS_IN_GLOBAL,
    SETS_GLOBAL,
    WRITES_PARAMS,
    WRITES_PAYLOAD,
    HEAP_IN_STATE,
    HEAP_IN_DELAY,
    HEAP_IN_PAYLOAD,
    HEAP_IN_OBJECT,
    HEAP_IN_DRAWS
};

struct params {
    uint64_t fault, spare;
    uint64_t *heap;
};

struct padded {
    char tag;
    uint64_t count, extra;
};

static volatile uint64_t global;

static void setup(kw_setup *setup, void *parameters)
{
    struct params *params = parameters;
    params->heap = calloc(1, sizeof *params->heap);
    kw_declare_lps(setup, 4);
    KW_DECLARE_STATE(setup, struct padded);
    KW_DECLARE_PAYLOAD(setup, struct padded);
    KW_DECLARE_OBJECT(setup, struct padded);
    kw_declare_marks(setup);
}

static void cleanup(void *params)
{
    free(((struct params *)params)->heap);
}

static void init(kw_context *context)
{
    kw_make(context, context->lp);
    kw_send(context, context->lp, 1, NULL, 0);
}

/* Only LP 2 goes wrong, and only at time 3: the eleventh event. */
static enum fault fault_of(const kw_context *context)
{
    const struct params *params = context->params;
    return context->lp == 2 && context->now == 3 ? (enum fault)params->fault : SOUND;
}

static void event(kw_context *context)
{
    struct params *params = (struct params *)context->params;
    struct padded *state = context->state, message;
    const enum fault fault = fault_of(context);
    const uint64_t tries = fault >= HEAP_IN_STATE ? (*params->heap)++ : 0;
    if (fault != UNMARKED)
        KW_TOUCH(context, *state);
    state->count++;
    state->extra += fault == HEAP_IN_STATE ? tries : 0;
    if (fault == COUNTS_IN_GLOBAL)
        global++;
    if (fault == SETS_GLOBAL)
        global = UINT64_MAX;
    if (fault == WRITES_PARAMS)
        params->spare++;
    if (fault == WRITES_PAYLOAD)
        ((struct padded *)context->payload)->extra++;
    if (fault == HEAP_IN_DRAWS && tries)
        kw_random_bits(context->rng);
    ((struct padded *)kw_write(context, context->lp))->extra = fault == HEAP_IN_OBJECT ? tries : 0;

    /* The padding differs from run to run. */
    memset(&message, context->marking, sizeof message);
    message.tag = 1;
    message.count = 0;
    message.extra = fault == HEAP_IN_PAYLOAD ? tries : 0;
    kw_send(context, context->lp, 1 + (fault == HEAP_IN_DELAY ? (double)tries : 0), &message,
            sizeof message);
}

static void reverse(kw_context *context)
{
    ((struct padded *)context->state)->count -= fault_of(context) != WRONG_REVERSE;
}

static const kw_model suspect = {
    .name = "suspect",
    .options = (const kw_option[]){{"fault", KW_OPTION_COUNT, 0, .help = "What goes wrong"}, {0}},
    .params_size = sizeof(struct params),
    .default_end = 6,
    .setup = setup,
    .init = init,
    .event = event,
    .cleanup = cleanup,
    .reverse = reverse};

static void each_fault_is_named_with_its_lp_event_and_byte(void **state UNUSED)
{
    static const char *const causes[] = {
        [WRONG_REVERSE] = "after `reverse`, byte 8 of the state is 0x03 and not 0x02",
        [UNMARKED] = "kw_touch marked, byte 8 of the state is 0x03 and not 0x02",
        [COUNTS_IN_GLOBAL] = "global or static variable",
        [SETS_GLOBAL] = "global or static variable",
        [WRITES_PARAMS] = "byte 8 of the parameters",
        [WRITES_PAYLOAD] = "byte 16 of its payload",
        [HEAP_IN_STATE] = "second run, byte 16 of the state is 0x01 and not 0x00",
        [HEAP_IN_DELAY] = "send 1 is for LP 2 at time 5, and not LP 2 at 4",
        [HEAP_IN_PAYLOAD] = "byte 16 of the payload of send 1",
        [HEAP_IN_OBJECT] = "byte 16 of object 2",
        [HEAP_IN_DRAWS] = "random numbers"};
    for (size_t fault = WRONG_REVERSE; fault < LENGTH(causes); fault++) {
        foreach (engine, ((const char *const[]){"sequential", "threads", "virtual", NULL})) {
            global = 0;
            const struct run *caught =
                run(&suspect, "--engine %s --check-model true --fault %zu", engine, fault);
            assert_status(caught, KW_MODEL_ERROR);
            assert_message_has(caught, "LP 2 at time 3: event 11 of the run, sent by LP 2,");
            assert_message_has(caught, causes[fault]);
        }
    }
}

/* Each call of a handler compares all this program's variables, so few LPs must do. */
static const char *smaller(const kw_model *model)
{
    return model == &epidemic_model  ? "--people 500"
           : model == &neurons_model ? "--neurons 40 --fan-out 50"
           : model == &hphold_model  ? "--lps 100 --levels 3"
           : model == &pcs_model     ? "--side 6"
                                     : "";
}

static void sound_models_pass_in_sequential_memory(void **state UNUSED)
{
    const struct run *reference = run(&suspect, "--engine sequential");
    assert_matches(
        run(&suspect, "--check-model true --memory %lu", count(reference, "sequential_buffers")),
        reference);
    for (int shape = 0; shape < 20; shape++)
        assert_status(run(&generated_model, "--check-model true --shape %d --objects %s", shape,
                          shape % 2 ? "true" : "false"),
                      KW_OK);
    for (const kw_model *const *model = workloads; *model; model++)
        assert_status(
            run(*model, "--check-model true --engine virtual --end 2 %s", smaller(*model)), KW_OK);
    assert_status(run(&phold_model, "--check-model true --end 5 --state-size 100"), KW_OK);
}

static uint64_t sequence;

static void hash_in_order(const kw_committed *event)
{
    sequence = kw_random_bits(&(kw_rng){sequence + event->lp, *(const uint64_t *)event->payload});
}

static uint64_t sequence_of(const char *engine, int shape, const char *limit)
{
    kw_model printing = generated_model;
    printing.commit = hash_in_order;
    printing.commits_overlap = false;
    sequence = 0;
    assert_status(run(&printing, "%s --shape %d %s", engine, shape, limit), KW_OK);
    return sequence;
}

static void commits_come_in_one_order_on_every_engine(void **state UNUSED)
{
    for (int shape = 1; shape <= 8; shape++) {
        const uint64_t wanted = sequence_of("--engine sequential", shape, "");
        assert_true(wanted != 0);
        foreach (engine, parallel_engines) {
            foreach (limit,
                     ((const char *const[]){"", "--extra 0", "--state-saving periodic", NULL}))
                assert_int_equal(sequence_of(engine, shape, limit), wanted);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_fault_is_named_with_its_lp_event_and_byte),
        TEST(sound_models_pass_in_sequential_memory),
        TEST(commits_come_in_one_order_on_every_engine),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
