/* The LPs' heaps, and what --check-model makes of them and of the other extras. */
#include "base/asan.h"
#include "kernel/heap/blocks.h"
#include "tests/support/sketch.h"
#include <sys/syscall.h>
#include <unistd.h>

struct held {
    unsigned char *bytes;
    size_t size;
};

static void assert_filled(const struct held *held, size_t size, unsigned char fill)
{
    assert_true(size == 0 ||
                (held->bytes[0] == fill && !memcmp(held->bytes, held->bytes + 1, size - 1)));
}

/* Linux does not give back locked pages. Locking one page is enough to show that, and is within any
 * limit on locking. */
static void a_tier_in_locked_memory_is_cleared_too(UNUSED void **state)
{
    struct heaps heaps;
    struct lp_heap own = {.active = LARGE_TIER};
    assert_true(heaps_open(&heaps, 1, LARGE_TIER, 0));
    const struct heap_view view = {&heaps, &own, 0, NULL};
    char *tier = memset(heap_address(view, LARGE_TIER), 1, LARGE_TIER);
    /* The sanitizers make mlock itself do nothing. */
    const bool locked = syscall(SYS_mlock, tier, (size_t)1) == 0;
    heap_clear_tiers(view, LARGE_TIER);
    size_t stale = 0;
    if (asan_is_running())
        asan_unpoison(tier, LARGE_TIER);
    for (size_t at = 0; at < LARGE_TIER; at++)
        stale += tier[at] != 0;
    heaps_close(&heaps);
    if (!locked)
        skip();
    assert_int_equal(stale, 0);
}

static void blocks_never_overlap_and_all_merge_again(UNUSED void **state)
{
    struct heaps heaps;
    assert_true(heaps_open(&heaps, 3, 60000, 0));
    struct lp_heap own = {0};
    const struct heap_view view = {&heaps, &own, 1, NULL};
    struct held all[200] = {0};
    kw_rng rng = {.key = 1};
    uint64_t refused = 0, stretched = 0;
    for (size_t step = 0; step < 200000 + LENGTH(all); step++) {
        const bool ending = step >= 200000;
        const unsigned char slot =
            (unsigned char)(ending ? step - 200000 : kw_random_below(&rng, LENGTH(all)));
        struct held *held = &all[slot];
        const size_t size = kw_random_below(&rng, 20000) >> kw_random_below(&rng, 12);
        assert_filled(held, held->size, slot);
        if (ending || (held->bytes && kw_random_below(&rng, 2))) {
            if (held->bytes) {
                blocks_put(view, held->bytes);
                assert_int_equal(blocks_room(view, held->bytes), 0);
            }
            *held = (struct held){0};
            blocks_drop_empty_tiers(view);
            continue;
        }
        unsigned char *bytes =
            held->bytes ? blocks_stretch(view, held->bytes, size) : blocks_take(view, size);
        refused += !bytes && !held->bytes;
        if (!bytes)
            continue;
        stretched += held->bytes != NULL;
        held->bytes = bytes;
        assert_filled(held, size < held->size ? size : held->size, slot);
        assert_int_equal((uintptr_t)bytes % 16, 0);
        assert_in_range(blocks_room(view, bytes), size, size + 47);
        assert_int_equal(blocks_room((struct heap_view){&heaps, &own, 2, NULL}, bytes), 0);
        memset(bytes, slot, held->size = size);
    }
    assert_true(refused > 0 && stretched > 0);
    assert_memory_equal(&own, &(struct lp_heap){0}, sizeof own);
    heaps_close(&heaps);
}

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the name is ASan's
__attribute__((weak)) int __asan_address_is_poisoned(const volatile void *address);

/* Returns how many bytes ASan allows, from `block` on. */
static size_t usable_bytes(const char *block)
{
    size_t size = 0;
    while (size < LEAST_TIER && !__asan_address_is_poisoned(block + size))
        size++;
    return size;
}

static void poison_follows_a_restore(UNUSED void **state)
{
    if (!asan_is_running())
        skip();
    struct heaps heaps;
    assert_true(heaps_open(&heaps, 2, 1000, 0));
    struct lp_heap own = {0};
    const struct heap_view view = {&heaps, &own, 0, NULL};
    char *first = blocks_take(view, 11), saved[sizeof own + LEAST_TIER];
    assert_int_equal(usable_bytes(first), 11);
    struct heap_extents extents;
    heap_measure(view, &extents);
    assert_int_equal(extents.size, sizeof saved);
    heap_save(view, &extents, saved);
    blocks_put(view, first);
    assert_int_equal(usable_bytes(first), 0);
    assert_ptr_equal(blocks_take(view, 3), first);
    assert_int_equal(usable_bytes(first), 3);
    const char *second = blocks_take(view, 20), *in_new_tier = blocks_take(view, 496);
    assert_true(__asan_address_is_poisoned(in_new_tier + 496));

    heap_restore(view, saved, sizeof saved);
    assert_int_equal(usable_bytes(first), 11);
    assert_int_equal(usable_bytes(second) + usable_bytes(in_new_tier), 0);
    /* A checkpoint does not say how much of a block was asked for. */
    heap_guard(view, true);
    assert_int_equal(usable_bytes(first), blocks_room(view, first));
    heaps_close(&heaps);
    assert_int_equal(usable_bytes(first) + usable_bytes(in_new_tier + 496), 2 * LEAST_TIER);
}

static void start(kw_context *context)
{
    struct sketch_state *own = context->state;
    own->block = memset(kw_heap_alloc(100), 0, 100);
    kw_send(context, context->lp ^ 1, 1, (const void *)&own->block, sizeof own->block);
}

static void misuse(kw_context *context)
{
    char *block = ((struct sketch_state *)context->state)->block;
    switch (variant(context)) {
    case 0:
        kw_heap_free(context->state);
        break;
    case 1:
        kw_heap_free(*(void *const *)context->payload);
        break;
    case 2:
        kw_heap_free(block);
        kw_heap_free(block);
        break;
    case 3:
        kw_heap_free(block + 32);
        break;
    case 4:
        kw_heap_resize(block + 1, 8);
        break;
    case 5:
        kw_heap_resize(block, SIZE_MAX);
        break;
    default:
        for (;;)
            kw_heap_alloc(500);
    }
}

static void misuse_is_a_model_error(UNUSED void **state)
{
    foreach (engine, all_engines) {
        for (int kind = 0; kind < 7; kind++) {
            const struct run *failed = run(sketch((kw_model){.init = start, .event = misuse}),
                                           "--lps 2 --variant %d %s", kind, engine);
            assert_status(failed, KW_MODEL_ERROR);
            assert_message_has(failed, kind < 5 ? "not a block in use"
                                                : "raise the size in kw_declare_heap");
            assert_count(failed, "committed_events", 0);
        }
    }
}

static void resize_freely(kw_context *context)
{
    struct sketch_state *own = context->state;
    own->block = kw_heap_resize(own->block, 1 + kw_random_below(context->rng, SKETCH_HEAP_BYTES));
    if (*(unsigned char *)own->block != (unsigned char)own->count)
        kw_fail(context, "a resize lost bytes");
    *(unsigned char *)own->block = (unsigned char)++own->count;
    kw_send(context, context->lp, 1, NULL, 0);
}

static void a_block_can_be_resized_up_to_what_was_declared(UNUSED void **state)
{
    const kw_model *model = sketch((kw_model){.init = start, .event = resize_freely});
    assert_status(run(model, "--lps 2 --end 20000 --engine sequential"), KW_OK);
}

/* Each LP in turn holds a block for one tick. */
static void borrow(kw_context *context)
{
    struct sketch_state *own = context->state;
    if (!context->payload && context->lp > 0)
        return;
    kw_heap_free(own->block);
    own->block = own->block ? NULL : kw_heap_alloc(variant(context));
    kw_send(context, own->block ? context->lp : (context->lp + 1) % 8, 1, NULL, 0);
}

static void the_limit_counts_what_is_held(UNUSED void **state)
{
    const kw_model *model = sketch((kw_model){.init = borrow, .event = borrow});
    const struct run *small = assert_matches_sequential(model, "--lps 8 --end 40 --variant 10");
    assert_count(small, "sequential_buffers", 3);
    assert_count(small, "sequential_bytes", 2 * 80 + 256);
    foreach (engine, all_engines) {
        assert_status(run(model, "--lps 8 --end 40 --variant 3000 --memory 4256B %s", engine),
                      KW_OK);
        assert_status(run(model, "--lps 8 --end 40 --variant 3000 --memory 4255B %s", engine),
                      KW_OUT_OF_MEMORY);
    }
}

static uint64_t *calls; /* This points to the stack, where the checker does not look. */

static void arm(kw_context *context)
{
    start(context);
    ((struct sketch_state *)context->state)->timer = kw_set_timer(context, 0, 5, NULL, 0);
}

static void waver(kw_context *context)
{
    const struct sketch_state *own = context->state;
    const uint64_t fault = ++*calls % 2 ? 0 : variant(context);
    if (fault == 1)
        kw_cancel_timer(context, own->timer);
    kw_set_priority(context, fault == 2);
    if (fault == 3)
        kw_send(context, context->lp, 2, NULL, 0);
    else
        kw_set_timer(context, 0, fault == 4 ? 3 : 2, NULL, 0);
    if (fault == 5)
        kw_stop(context);
    *(char *)own->block = (char)(fault == 6);
    if (fault == 7)
        kw_heap_alloc(1000);
    ((char *)own->block)[1] = (char)(fault == 8);
}

static void the_checker_sees_a_second_run_differ(UNUSED void **state)
{
    static const char *const causes[] = {
        NULL,      "cancels other timers", "another priority", "only one is a timer", "at time 4",
        "kw_stop", "heap differs",         "heap differs"};
    uint64_t counter = 0;
    calls = &counter;
    const kw_model *model = sketch((kw_model){.init = arm, .event = waver});
    assert_status(run(model, "--engine sequential --lps 2 --end 9 --check-model"), KW_OK);
    for (size_t fault = 1; fault < LENGTH(causes); fault++) {
        counter = 0;
        assert_message_has(
            run(model, "--engine sequential --lps 2 --end 9 --check-model --variant %zu", fault),
            causes[fault]);
    }
    counter = 0;
    const struct run *doubted =
        run(model, "--engine sequential --lps 2 --end 9 --check-model --variant 8");
    assert_run(doubted, strstr(text(doubted, "warning"), "padding"));
    calls = NULL;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_tier_in_locked_memory_is_cleared_too),
        TEST(blocks_never_overlap_and_all_merge_again),
        TEST(poison_follows_a_restore),
        TEST(misuse_is_a_model_error),
        TEST(a_block_can_be_resized_up_to_what_was_declared),
        TEST(the_limit_counts_what_is_held),
        TEST(the_checker_sees_a_second_run_differ),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
