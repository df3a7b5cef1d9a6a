/* Tests each pool's defining rule on a bare store, without the kernel. LP n lives on PE n. */
#include "kernel/api/policies.h"
#include "kernel/machine/profile.h"
#include "memctl/pools/registry.h"
#include "tests/support/harness.h"
#include <stdlib.h>
#include <string.h>

enum {
    MOST_PES = 8,
    MOST_BUFFERS = 1600
};

static const struct size_class buffer = {0, CACHE_LINE};

struct rig {
    struct pool pool;
    struct stock stocks[MOST_PES];
    struct placer placer;
    struct machine machine;
    struct policy_menu menu;
    void *held[MOST_BUFFERS];
};

/* The PEs' nodes must be in rising order. Taking a lock costs 1 in modelled time. */
static struct rig *open_rig_on(const char *pool, uint32_t pes, uint64_t limit,
                               const uint32_t *nodes)
{
    static const uint16_t owners[MOST_PES] = {0, 1, 2, 3, 4, 5, 6, 7};
    struct rig *rig = aligned_alloc(_Alignof(struct rig), sizeof *rig);
    *rig = (struct rig){.menu = {"pool", .built_in = built_in_pools}};
    assert_true(menu_choose(&rig->menu, pool, NULL));
    assert_true(profile_load("magny-cours", &rig->machine, NULL));
    rig->placer = (struct placer){.model = &rig->machine.topology, .labelled = true};
    const struct pool_shape shape = {(int64_t)limit, false, pes, nodes[pes - 1] + 1,
                                     .placer = &rig->placer};
    assert_true(pool_init(&rig->pool, &shape));
    const struct pool_choice choice = {(const struct scheme *)rig->menu.chosen.policy,
                                       rig->menu.chosen.params, owners, nodes, buffer};
    assert_true(pools_open(&rig->pool, &choice));
    for (uint32_t pe = 0; pe < pes; pe++) {
        stock_init(&rig->stocks[pe], &rig->pool, (int32_t)pe, nodes[pe]);
        rig->stocks[pe].contention.price = 1;
    }
    pool_deal(&rig->pool);
    return rig;
}

/* Opens a rig in which each PE has a node of its own. */
static struct rig *open_rig(const char *pool, uint32_t pes, uint64_t limit)
{
    static const uint32_t nodes[MOST_PES] = {0, 1, 2, 3, 4, 5, 6, 7};
    return open_rig_on(pool, pes, limit, nodes);
}

static void close_rig(struct rig *rig)
{
    pool_destroy(&rig->pool);
    menu_free(&rig->menu);
    free(rig);
}

static size_t take(struct rig *rig, uint32_t from, uint32_t to, size_t most)
{
    size_t count = 0;
    while (count < most && (rig->held[count] = stock_take(&rig->stocks[from], to, buffer)))
        count++;
    return count;
}

/* Sends up to `most` buffers, which the receiver then frees. */
static size_t pass(struct rig *rig, uint32_t from, uint32_t to, size_t most)
{
    const size_t count = take(rig, from, to, most);
    for (size_t i = 0; i < count; i++)
        stock_put(&rig->stocks[to], rig->held[i], buffer);
    return count;
}

static void tidy(struct rig *rig, uint32_t pe)
{
    stock_tidy(&rig->stocks[pe], &(struct occasion){.gvt_moved = true});
}

static bool locks_to_reuse(struct rig *rig)
{
    pass(rig, 0, 0, 1);
    const double before = rig->stocks[0].contention.owed;
    pass(rig, 0, 0, 1);
    return rig->stocks[0].contention.owed > before;
}

static void senders_share_the_receivers_pool(UNUSED void **state)
{
    struct rig *rig = open_rig("receiver", 3, 300);
    pass(rig, 0, 2, 1);
    const void *first = rig->held[0];
    assert_int_equal(take(rig, 1, 2, MOST_BUFFERS), 100);
    assert_ptr_equal(rig->held[0], first);
    assert_int_equal(take(rig, 0, 2, 1), 0);
    assert_int_equal(take(rig, 0, 1, 1), 1);
    close_rig(rig);
}

static void sender_pools_even_out_through_the_global_pool(UNUSED void **state)
{
    struct rig *rig = open_rig("sender:global=0.25", 3, 400);
    assert_int_equal(pass(rig, 0, 1, 94), 94);
    tidy(rig, 0); /* Six buffers are left, so the pool is not restored. */
    assert_int_equal(pass(rig, 0, 1, MOST_BUFFERS), 6);
    const void *last = rig->held[5];
    assert_int_equal(pass(rig, 1, 1, MOST_BUFFERS), 200);
    assert_ptr_equal(rig->held[0], last);
    tidy(rig, 1);
    assert_int_equal(stock_count(&rig->stocks[1]), 100);
    tidy(rig, 0);
    assert_int_equal(take(rig, 0, 2, MOST_BUFFERS), 100);
    close_rig(rig);
}

static void a_partitioned_buffer_stays_within_its_pair_until_recalled(UNUSED void **state)
{
    struct rig *rig = open_rig("partitioned", 4, 160);
    void *known[160] = {0};
    uint32_t pairs[160] = {0};
    kw_rng rng = {.key = 1};
    size_t sent = 0;
    for (int round = 0; round < 2000; round++) {
        const uint32_t from = kw_random_below(&rng, 4), to = kw_random_below(&rng, 4);
        const size_t count = pass(rig, from, to, kw_random_below(&rng, 12));
        for (size_t i = 0; i < count; i++, sent++) {
            size_t at = 0;
            while (known[at] && known[at] != rig->held[i])
                at++;
            assert_true(!known[at] || pairs[at] == (1U << from | 1U << to));
            known[at] = rig->held[i];
            pairs[at] = 1U << from | 1U << to;
        }
        tidy(rig, kw_random_below(&rng, 4));
    }
    assert_true(sent > 5000);
    for (uint32_t pe = 0; pe < 4; pe++)
        stock_recall(&rig->stocks[pe]);
    pool_deal(&rig->pool);
    assert_true(stock_grant(&rig->stocks[0], 160));
    assert_int_equal(take(rig, 0, 1, MOST_BUFFERS), 160);
    close_rig(rig);
}

static void a_sub_pool_returns_a_gain_of_over_a_quarter(UNUSED void **state)
{
    for (size_t gain = 25; gain <= 26; gain++) {
        struct rig *rig = open_rig("partitioned", 2, 400);
        pass(rig, 0, 1, gain);
        tidy(rig, 1);
        assert_int_equal(take(rig, 0, 1, MOST_BUFFERS), gain > 25 ? 100 : 75);
        close_rig(rig);
    }
}

static size_t burst_after_one_way_traffic(const char *pool)
{
    struct rig *rig = open_rig(pool, 4, 1600);
    for (int round = 0; round < 20; round++) {
        pass(rig, 0, 1, MOST_BUFFERS);
        tidy(rig, 1);
        tidy(rig, 0);
    }
    const size_t burst = take(rig, 0, 1, MOST_BUFFERS);
    close_rig(rig);
    return burst;
}

static void adaptive_sub_pools_follow_the_traffic(UNUSED void **state)
{
    assert_int_equal(burst_after_one_way_traffic("partitioned"), 100);
    /* The sub-pool gets four fifths of the PE's 400 buffers, and a quarter of the rest. */
    assert_in_range(burst_after_one_way_traffic("partitioned-adaptive"), 339, 340);
}

static void bna_uses_the_memory_of_the_receiver_or_the_sender(UNUSED void **state)
{
    const char *const pools[] = {"bna", "bna-fq", "bna-sb", NULL};
    foreach (pool, pools) {
        struct rig *rig = open_rig(pool, 3, 300);
        pass(rig, 0, 1, 1);
        const void *of_the_first = rig->held[0];
        assert_int_equal(take(rig, 1, 2, MOST_BUFFERS), 100);
        for (size_t i = 0; i < 100; i++)
            assert_int_equal(slab_of(rig->held[i])->node, 1);
        assert_int_equal(take(rig, 1, 0, MOST_BUFFERS), 1);
        assert_ptr_equal(rig->held[0], of_the_first);
        close_rig(rig);
    }
}

static void piles_go_home_past_the_threshold(UNUSED void **state)
{
    static const struct {
        const char *pool;
        size_t pile, left;
    } cases[] = {{"bna", 90, 10},
                 {"bna-fq", 33, 67},
                 {"bna-fq", 34, 100},
                 {"bna-sb", 33, 67},
                 {"bna-sb", 34, 100},
                 {"bna-sb:threshold=5", 5, 95},
                 {"bna-sb:threshold=5", 6, 100}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct rig *rig = open_rig(cases[i].pool, 2, 200);
        pass(rig, 0, 1, cases[i].pile);
        tidy(rig, 1);
        assert_int_equal(take(rig, 0, 1, MOST_BUFFERS), cases[i].left);
        close_rig(rig);
    }
}

static void only_two_pools_lock_to_reuse_their_own_buffer(UNUSED void **state)
{
    for (const kw_policy *const *pool = built_in_pools + 1; *pool; pool++) {
        const char *name = (*pool)->name;
        struct rig *rig = open_rig(name, 2, 200);
        assert_int_equal(locks_to_reuse(rig),
                         strcmp(name, "receiver") == 0 || strcmp(name, "bna-fq") == 0);
        close_rig(rig);
    }
}

static void dsn_tries_the_banks_in_order_of_distance(UNUSED void **state)
{
    /* These orders were worked out by hand from the profile's distances. From 0 to 3, banks 1 and 2
     * are halfway. */
    static const uint32_t cases[][2 + MOST_PES] = {{0, 3, 1, 2, 3, 4, 5, 6, 7, 0},
                                                   {0, 4, 4, 2, 6, 1, 5, 3, 7, 0},
                                                   {5, 5, 5, 1, 3, 4, 7, 0, 2, 6}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct rig *rig = open_rig("dsn", MOST_PES, 80);
        assert_int_equal(take(rig, cases[i][0], cases[i][1], MOST_BUFFERS), 80);
        for (size_t sent = 0; sent < 80; sent++)
            assert_int_equal(slab_of(rig->held[sent])->node, cases[i][2 + sent / 10]);
        close_rig(rig);
    }
}

/* From 0 to 3, bank 2 is halfway and the sender's own comes last. */
static void dsn_has_banks_only_for_the_nodes_in_use(UNUSED void **state)
{
    static const uint32_t nodes[] = {0, 2, 3, 7};
    static const uint32_t order[] = {2, 3, 7, 0};
    struct rig *rig = open_rig_on("dsn", LENGTH(nodes), 40, nodes);
    assert_int_equal(rig->pool.store->home_count, LENGTH(nodes));
    assert_int_equal(take(rig, 0, 2, MOST_BUFFERS), 40);
    for (size_t sent = 0; sent < 40; sent++)
        assert_int_equal(slab_of(rig->held[sent])->node, order[sent / 10]);
    close_rig(rig);
}

static void every_pool_follows_a_falling_limit_and_unmaps(UNUSED void **state)
{
    for (const kw_policy *const *pool = built_in_pools + 1; *pool; pool++) {
        struct rig *rig = open_rig((*pool)->name, 2, 1600);
        assert_true(pass(rig, 0, 1, MOST_BUFFERS) >= 400);
        pool_set_limit(&rig->pool, 40);
        for (uint32_t turn = 0; turn < 4; turn++)
            tidy(rig, turn % 2);
        assert_in_range(rig->pool.issued, 0, 45);
        pool_set_limit(&rig->pool, 0);
        tidy(rig, 0);
        tidy(rig, 1);
        assert_int_equal(rig->pool.slabs.open_bytes, 0);
        close_rig(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(senders_share_the_receivers_pool),
        TEST(sender_pools_even_out_through_the_global_pool),
        TEST(a_partitioned_buffer_stays_within_its_pair_until_recalled),
        TEST(a_sub_pool_returns_a_gain_of_over_a_quarter),
        TEST(adaptive_sub_pools_follow_the_traffic),
        TEST(bna_uses_the_memory_of_the_receiver_or_the_sender),
        TEST(piles_go_home_past_the_threshold),
        TEST(only_two_pools_lock_to_reuse_their_own_buffer),
        TEST(dsn_tries_the_banks_in_order_of_distance),
        TEST(dsn_has_banks_only_for_the_nodes_in_use),
        TEST(every_pool_follows_a_falling_limit_and_unmaps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
