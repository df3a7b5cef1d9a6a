/* Saving large heaps and states: by marks in the heap, and periodically with packed histories. */
#include "tests/support/sketch.h"
#include <inttypes.h>
#include <stdio.h>

enum {
    LPS = 6,
    BLOCKS = 4,
    LARGEST = 70000, /* bytes in a block, so that tiers both small and large come and go */
    PAYLOAD = 300,   /* bytes, so that some events are too large to be packed */
    TABLE_LPS = 32,
    TABLE_BYTES = 1 << 20
};

/* The bits of --variant. */
enum {
    PROMISES = 1,      /* The model declares that it marks its heap. */
    STATE_ONLY = 2,    /* The model marks its state, and not its heap. */
    MISSES_A_MARK = 4, /* One kind of write to the heap is not marked. */
    OVERRUNS = 8       /* A mark reaches beyond the heap. */
};

struct store {
    uint8_t *blocks[BLOCKS];
    uint64_t sizes[BLOCKS], hash;
    kw_timer timer;
};

/* `setup` cannot ask a context for the variant, which is the second of a sketch's parameters. */
static void store_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, struct store);
    kw_declare_payload(setup, PAYLOAD);
    kw_declare_timers(setup);
    kw_declare_heap(setup, (size_t)2 * BLOCKS * LARGEST);
    if (((const uint64_t *)params)[1] & PROMISES)
        kw_declare_heap_marks(setup);
    else
        kw_declare_marks(setup);
}

static void touch_heap(kw_context *context, const void *part, size_t size)
{
    if (!(variant(context) & STATE_ONLY))
        kw_touch(context, part, variant(context) & OVERRUNS ? (size_t)1 << 30 : size);
}

/* The hash also takes in bytes that the model never set, so a rollback must restore even those. */
static void read_block(struct store *store, uint32_t i)
{
    for (uint64_t at = 0; at < store->sizes[i]; at += 1 + at / 64)
        store->hash = 31 * store->hash + store->blocks[i][at];
}

static void reshape_block(kw_context *context, struct store *store, uint32_t i)
{
    const uint32_t action = kw_random_below(context->rng, 3);
    const size_t size =
        1 + (kw_random_below(context->rng, LARGEST) >> 3 * kw_random_below(context->rng, 4));
    if (action == 0 && store->blocks[i]) {
        store->blocks[i] = kw_heap_resize(store->blocks[i], store->sizes[i] = size);
        return;
    }
    kw_heap_free(store->blocks[i]);
    store->sizes[i] = action == 1 ? 0 : size;
    store->blocks[i] = action == 1 ? NULL : kw_heap_alloc(size);
    read_block(store, i);
    if (store->blocks[i])
        memset(store->blocks[i], (int)(store->hash % 256), (size + 1) / 2);
}

static void write_block(kw_context *context, struct store *store, uint32_t i)
{
    uint8_t *byte = store->blocks[i] + kw_random_below(context->rng, (uint32_t)store->sizes[i]);
    if (!(variant(context) & MISSES_A_MARK))
        touch_heap(context, byte, 1);
    ++*byte;
    /* So many marks are merged. */
    const bool floods = store->sizes[i] > LARGEST / 4 && kw_random_below(context->rng, 8) == 0;
    for (uint32_t round = 0; floods && round < 200; round++) {
        touch_heap(context, store->blocks[i], store->sizes[i]);
        store->blocks[i][round]++;
    }
}

static void send_hash(kw_context *context, uint64_t hash)
{
    uint64_t payload[PAYLOAD / sizeof(uint64_t)];
    for (size_t i = 0; i < LENGTH(payload); i++)
        payload[i] = hash + i;
    kw_send(context, kw_random_below(context->rng, LPS), kw_random_exponential(context->rng, 1),
            payload, 1 + kw_random_below(context->rng, sizeof payload));
}

static void store_init(kw_context *context)
{
    for (uint32_t i = 0; i < 3; i++) {
        reshape_block(context, context->state, i);
        send_hash(context, i);
    }
}

static void store_event(kw_context *context)
{
    struct store *store = context->state;
    KW_TOUCH(context, *store);
    if (context->payload_size == 0)
        return;
    store->hash += ((const uint8_t *)context->payload)[context->payload_size - 1] + store->timer;
    kw_cancel_timer(context, store->timer);
    store->timer = kw_set_timer(context, 0, 0.7, NULL, 0);
    for (uint32_t i = 0; i < BLOCKS; i++) {
        read_block(store, i);
        if (kw_random_below(context->rng, 4) == 0)
            reshape_block(context, store, i);
        else if (store->blocks[i])
            write_block(context, store, i);
    }
    send_hash(context, store->hash);
}

static const kw_model *store_model(void)
{
    return sketch((kw_model){.setup = store_setup, .init = store_init, .event = store_event});
}

static void assert_store_matches(int bits, const char *saver)
{
    const struct run *reference = run(store_model(), "--end 25 --engine sequential");
    char least[64];
    (void)snprintf(least, sizeof least, "--memory %" PRIu64 "B",
                   count(reference, "sequential_bytes"));
    foreach (limit, ((const char *const[]){"", least, "--memory 6MiB", "--extra 0", NULL})) {
        foreach (engine, ((const char *const[]){"threads --pes 2", "virtual --pes 3", NULL})) {
            const struct run *done =
                run(store_model(), "--end 25 --variant %d --state-saving %s --engine %s %s", bits,
                    saver, engine, limit);
            assert_matches(done, reference);
            if (strstr(engine, "virtual") && strstr(limit, "MiB"))
                assert_run(done, count(done, "rolled_back_events") > 0);
        }
    }
}

static void marks_undo_a_heap(UNUSED void **state)
{
    assert_store_matches(PROMISES, "incremental");
    const struct run *chosen = run(store_model(), "--end 5 --engine virtual --variant 1");
    assert_string_equal(text(chosen, "state_saving"), "incremental");
}

static void a_heap_is_copied_unless_its_marks_are_promised(UNUSED void **state)
{
    assert_store_matches(STATE_ONLY, "incremental");
}

static void a_marked_heap_is_copied_under_a_cap(UNUSED void **state)
{
    const struct run *reference = run(store_model(), "--end 25 --engine sequential");
    foreach (saver, ((const char *const[]){"auto", "incremental", NULL}))
        assert_matches(run(store_model(),
                           "--end 25 --engine virtual --pes 3 --variant 1 --max-memory 1GiB "
                           "--state-saving %s",
                           saver),
                       reference);
}

static void long_histories_are_replayed_exactly(UNUSED void **state)
{
    assert_store_matches(PROMISES, "periodic:interval=40");
    assert_store_matches(STATE_ONLY, "periodic");
}

static void wrong_marks_are_reported(UNUSED void **state)
{
    const char *check = "--end 10 --engine sequential --check-model --variant";
    assert_status(run(store_model(), "%s %d", check, PROMISES), KW_OK);
    assert_status(run(store_model(), "%s %d", check, STATE_ONLY), KW_OK);
    assert_message_has(run(store_model(), "%s %d", check, PROMISES | MISSES_A_MARK),
                       "after restoring what kw_touch marked, its heap differs");
    assert_message_has(run(store_model(), "%s 0", check), "call kw_declare_heap_marks");
    foreach (engine, parallel_engines)
        assert_message_has(run(store_model(), "--end 10 --state-saving incremental --variant %d %s",
                               PROMISES | OVERRUNS, engine),
                           "a block of its heap");
}

static void table_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, TABLE_LPS);
    KW_DECLARE_STATE(setup, uint64_t *);
    kw_declare_heap(setup, TABLE_BYTES);
    if (((const uint64_t *)params)[1] & PROMISES)
        kw_declare_heap_marks(setup);
}

static void table_init(kw_context *context)
{
    *(void **)context->state = memset(kw_heap_alloc(TABLE_BYTES), 1, TABLE_BYTES);
    for (int i = 0; i < 32; i++)
        kw_send(context, context->lp, kw_random_exponential(context->rng, 1), NULL, 0);
}

static void table_event(kw_context *context)
{
    uint64_t *word = *(uint64_t **)context->state + kw_random_below(context->rng, TABLE_BYTES / 8);
    KW_TOUCH(context, *word);
    kw_send(context, context->lp, 1 + (double)(++*word % 7) / 7, NULL, 0);
}

static const struct run *tables(const char *options)
{
    const kw_model *model =
        sketch((kw_model){.setup = table_setup, .init = table_init, .event = table_event});
    const struct run *done = run(model, "%s", options);
    assert_status(done, KW_OK);
    return done;
}

/* The rates are modelled. */
static void a_large_heap_is_seldom_copied(UNUSED void **state)
{
    const struct run *often = tables("--engine virtual --pes 2 --mapping model --end 3 "
                                     "--state-saving periodic:interval=16");
    const struct run *adapted = tables("--engine virtual --pes 2 --mapping model --end 100");
    const struct run *marked =
        tables("--engine virtual --pes 2 --mapping model --end 100 --variant 1");
    assert_run(adapted, real(adapted, "event_rate") > 8 * real(often, "event_rate"));
    assert_run(marked, real(marked, "event_rate") > real(adapted, "event_rate"));
    assert_run(marked, count(marked, "peak_bytes") < (2 * TABLE_LPS + 1) * (uint64_t)TABLE_BYTES);
}

/* Each heap counts as a tier of twice its size. */
static void a_run_that_may_shed_pes_does_not_copy_every_heap(UNUSED void **state)
{
    const struct run *left_alone = tables("--end 30");
    const uint64_t heaps = 2 * (uint64_t)TABLE_LPS * TABLE_BYTES;
    assert_run(left_alone,
               count(left_alone, "peak_bytes") <
                   heaps + (8 + 3 * count(left_alone, "pes") + TABLE_LPS / 2) * TABLE_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(marks_undo_a_heap),
        TEST(a_heap_is_copied_unless_its_marks_are_promised),
        TEST(a_marked_heap_is_copied_under_a_cap),
        TEST(long_histories_are_replayed_exactly),
        TEST(wrong_marks_are_reported),
        TEST(a_large_heap_is_seldom_copied),
        TEST(a_run_that_may_shed_pes_does_not_copy_every_heap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
