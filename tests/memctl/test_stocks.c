/* Tests what a PE keeps for itself in the shared pool: free blocks, and credit for overdrafts. */
#include "memctl/pools/scheme.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <stdlib.h>

enum {
    PES = 256,
    CEILING = 1 << 16,
    BLOCKS = 1000
};

static struct {
    struct placer placer;
    struct pool pool;
    struct stock stocks[2];
} rig;

static void open_rig(uint64_t most_resident)
{
    rig.placer = (struct placer){.placement = PLACEMENT_FIRST_TOUCH};
    assert_true(pool_init(
        &rig.pool, &(struct pool_shape){CEILING, false, PES, 1, &rig.placer, most_resident}));
    assert_true(pool_make_overdrafts_exact(&rig.pool) && shared_open(&rig.pool));
    for (int32_t pe = 0; pe < 2; pe++)
        stock_init(&rig.stocks[pe], &rig.pool, pe, 0);
}

static void close_rig(void)
{
    for (int pe = 0; pe < 2; pe++)
        stock_destroy(&rig.stocks[pe]);
    pool_destroy(&rig.pool);
}

/* Takes many blocks, frees them all, and returns the length of their list. */
static uint32_t capacity_after_burst(int64_t share, size_t bytes)
{
    struct stock *stock = rig.stocks;
    const struct size_class size = size_class_of(bytes);
    struct free_list *list = &stock->buffers[size.index];
    void *blocks[BLOCKS];
    stock->share = share;
    for (size_t i = 0; i < BLOCKS; i++)
        assert_non_null(blocks[i] = stock_get(stock, list, size, false));
    for (size_t i = 0; i < BLOCKS; i++)
        stock_drop(stock, list, blocks[i], size);
    assert_in_range(list->count, 1, list->capacity);
    return list->capacity;
}

/* With 256 PEs, a list starts with 16 KiB. */
static void lists_grow_only_within_the_share(void **state UNUSED)
{
    open_rig(0);
    assert_int_equal(capacity_after_burst(20, 1024), 16 + 2 * 20);
    assert_int_equal(capacity_after_burst(20, 2048), 8);
    assert_int_equal(capacity_after_burst(10000, 1024), 256);
    rig.stocks->share = 20;
    stock_tidy(rig.stocks, &(struct occasion){0});
    assert_int_equal(rig.stocks->buffers[size_class_of(1024).index].capacity, 16);
    assert_int_equal(rig.pool.slabs.open_bytes, 0);
    close_rig();
}

static void lists_grow_only_within_a_part_of_the_cap(void **state UNUSED)
{
    open_rig(UINT64_C(1) << 30);
    assert_int_equal(capacity_after_burst(10000, 1024), 16 + 64);
    close_rig();
}

static bool overdraw(struct stock *stock, int64_t buffers)
{
    stock_begin_overdraft(stock);
    const bool paid = stock_pay(stock, 0, (struct amount){buffers, 0});
    stock_end_overdraft(stock);
    return paid;
}

static void an_idle_pes_spare_credit_causes_no_refusal(void **state UNUSED)
{
    open_rig(0);
    assert_true(overdraw(&rig.stocks[0], 1));
    assert_true(LOAD(rig.pool.issued) > 1);
    assert_true(overdraw(&rig.stocks[1], CEILING - 1));
    assert_false(overdraw(&rig.stocks[0], 1));
    assert_int_equal(rig.stocks[0].held_at_refusal, CEILING);
    close_rig();
}

static void assert_need_is_above(const char *engine, long limit)
{
    const struct run *failed = run(&neurons_model,
                                   "--neurons 500 --fan-out 100 --end 300 --mapping model "
                                   "--throttle conservative --memory %ld --engine %s",
                                   limit, engine);
    assert_status(failed, KW_OUT_OF_MEMORY);
    const char *need = strstr(text(failed, "message"), "needed ");
    assert_run(failed, need && strtol(need + strlen("needed "), NULL, 10) > limit);
    const char *given = strstr(text(failed, "message"), "the limit is ");
    assert_run(failed, given && strtol(given + strlen("the limit is "), NULL, 10) == limit);
}

/* The other PEs free memory between the refusal and the pause that reports it. On threads the peak
 * depends on the interleaving, so the limit there is one that no interleaving can keep. */
static void a_conservative_run_reports_a_need_above_its_limit(void **state UNUSED)
{
    assert_need_is_above("virtual --pes 16", 2661);
    assert_need_is_above("threads --pes 2", 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(lists_grow_only_within_the_share),
        TEST(lists_grow_only_within_a_part_of_the_cap),
        TEST(an_idle_pes_spare_credit_causes_no_refusal),
        TEST(a_conservative_run_reports_a_need_above_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
