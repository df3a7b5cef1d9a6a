/* The digest sees every difference that matters, and no other. */
#include "tests/support/harness.h"

/* LP 0 sends two messages for the same time. Each field below varies one thing. */
enum {
    BYTES = 37
};

static struct variation {
    unsigned char state[BYTES], payload[BYTES];
    bool swapped;
    uint32_t receiver;
    double lateness;
} variation;

static void pair_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, 2);
    kw_declare_state(setup, BYTES);
    kw_declare_payload(setup, BYTES);
}

static void pair_init(kw_context *context)
{
    static const unsigned char other[BYTES] = {0xff};
    memcpy(context->state, variation.state, BYTES);
    for (int i = 0; context->lp == 0 && i < 2; i++)
        kw_send(context, variation.receiver, 1 + variation.lateness,
                i == variation.swapped ? variation.payload : other, BYTES);
}

static void pair_event(kw_context *context UNUSED)
{
}

static const kw_model pair = {
    .name = "pair", .setup = pair_setup, .init = pair_init, .event = pair_event};

static const char *digest_of(struct variation chosen)
{
    variation = chosen;
    return text(run(&pair, "--engine sequential"), "digest");
}

static void every_byte_of_state_and_payload_counts(void **state UNUSED)
{
    const char *plain = digest_of((struct variation){0});
    assert_string_equal(plain, digest_of((struct variation){0}));
    for (int byte = 0; byte < BYTES; byte++) {
        struct variation in_state = {0}, in_payload = {0};
        in_state.state[byte] = in_payload.payload[byte] = 1;
        assert_string_not_equal(plain, digest_of(in_state));
        assert_string_not_equal(plain, digest_of(in_payload));
    }
}

static void the_order_place_and_time_of_events_count(void **state UNUSED)
{
    const char *plain = digest_of((struct variation){0});
    assert_string_not_equal(plain, digest_of((struct variation){.swapped = true}));
    assert_string_not_equal(plain, digest_of((struct variation){.receiver = 1}));
    assert_string_not_equal(plain, digest_of((struct variation){.lateness = 0x1p-52}));
}

/* A model that leaves different litter in its padding on every run. */
enum {
    PADDED_LPS = 6
};

struct padded {
    uint8_t small;
    uint64_t large;
    uint16_t tail;
};

static enum {
    BY_TYPE,
    BY_SIZE
} declared;
static unsigned char litter;

static void padded_setup(kw_setup *setup, void *params UNUSED)
{
    litter++;
    kw_declare_lps(setup, PADDED_LPS);
    if (declared == BY_TYPE) {
        KW_DECLARE_STATE(setup, struct padded);
        KW_DECLARE_PAYLOAD(setup, struct padded);
    } else {
        kw_declare_state(setup, sizeof(struct padded));
        kw_declare_payload(setup, sizeof(struct padded));
    }
}

/* Written as bytes, since a store to a member may change the padding. */
static void fill(unsigned char *padded, uint64_t value)
{
    memset(padded, litter, sizeof(struct padded));
    memcpy(padded + offsetof(struct padded, small), &value, sizeof(uint8_t));
    memcpy(padded + offsetof(struct padded, large), &value, sizeof(uint64_t));
    memcpy(padded + offsetof(struct padded, tail), &value, sizeof(uint16_t));
}

static void padded_act(kw_context *context)
{
    unsigned char payload[sizeof(struct padded)];
    fill(context->state, kw_random_bits(context->rng));
    fill(payload, kw_random_bits(context->rng));
    kw_send(context, kw_random_below(context->rng, PADDED_LPS), 1, payload, sizeof payload);
}

static const kw_model padded = {.name = "padded",
                                .default_end = 10,
                                .setup = padded_setup,
                                .init = padded_act,
                                .event = padded_act};

static void padding_causes_no_mismatch(void **state UNUSED)
{
    declared = BY_TYPE;
    assert_matches_sequential(&padded, "--seed 1");
    const struct run *verified = run(&padded, "--pes 2 --verify");
    assert_status(verified, KW_OK);
}

static void litter_that_is_not_masked_is_a_mismatch(void **state UNUSED)
{
    declared = BY_SIZE;
    const struct run *verified = run(&padded, "--pes 2 --verify");
    assert_status(verified, KW_MISMATCH);
}

/* As a compiler that cannot find padding declares its types. Its handler is wrong at one byte. */
static size_t wrong_byte;
static bool in_payload, mask_cleared;

static void guessed_setup(kw_setup *setup, void *params UNUSED)
{
    const size_t size = sizeof(struct padded);
    kw_declare_lps(setup, 1);
    kw_guess_padding_(kw_declare_payload(setup, size), size, _Alignof(struct padded));
    void *mask = kw_declare_state(setup, size);
    kw_guess_padding_(mask, size, _Alignof(struct padded));
    if (mask_cleared)
        memset(mask, 0, size);
}

static void guessed_act(kw_context *context)
{
    static _Thread_local unsigned char unseen; /* by the watch on globals */
    unsigned char payload[sizeof(struct padded)] = {0};
    if (wrong_byte < sizeof payload && context->now > 0)
        (in_payload ? payload : (unsigned char *)context->state)[wrong_byte] = ++unseen;
    kw_send(context, 0, 1, payload, sizeof payload);
}

static const kw_model guessed = {.name = "guessed",
                                 .default_end = 10,
                                 .setup = guessed_setup,
                                 .init = guessed_act,
                                 .event = guessed_act};

static void assert_warns(const struct run *result, const char *part)
{
    assert_status(result, KW_OK);
    assert_run(result, strstr(text(result, "warning"), part));
}

static void unknown_padding_hides_no_fault_and_invents_none(void **state UNUSED)
{
    for (int payload = 0; payload < 2; payload++) {
        in_payload = payload;
        wrong_byte = offsetof(struct padded, large);
        assert_status(run(&guessed, "--engine virtual --verify"), KW_MISMATCH);
        assert_status(run(&guessed, "--engine virtual --check-model"), KW_MODEL_ERROR);

        wrong_byte = 1;
        const struct run *undecided = run(&guessed, "--engine virtual --verify");
        assert_warns(undecided, "--verify cannot decide");
        assert_run(undecided, is_null(undecided, "verified"));
        assert_warns(run(&guessed, "--engine virtual --check-model"),
                     "--check-model cannot decide");
    }
    wrong_byte = SIZE_MAX;
    const struct run *sound = run(&guessed, "--pes 1 --verify --check-model");
    assert_run(sound, !is_null(sound, "verified") && is_null(sound, "warning"));
    assert_warns(run(&guessed, "--pes 1"), "the digest leaves out");
    mask_cleared = true;
    assert_warns(run(&guessed, "--pes 1 --verify"), "no digest or check covers the model's state");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_byte_of_state_and_payload_counts),
        TEST(the_order_place_and_time_of_events_count),
        TEST(padding_causes_no_mismatch),
        TEST(litter_that_is_not_masked_is_a_mismatch),
        TEST(unknown_padding_hides_no_fault_and_invents_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
