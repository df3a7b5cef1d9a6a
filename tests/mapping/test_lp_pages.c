/* Which pages follow LPs to other NUMA nodes, on a made-up machine. */
#include "kernel/warp/lp_pages.h"
#include "tests/support/harness.h"

enum {
    LPS = 200,
    PAGE = 4096,
    LP_BYTES = 1344, /* About three LPs share a page, and some lie across two. */
    MOST_HEAP = 8000,
    STAYS = -1
};

static struct world world;
static uint16_t from[LPS], to[LPS];
/* The node to which each page of the states and of the heaps was moved. */
static int state_moves[LPS], heap_moves[4 * LPS * MOST_HEAP / PAGE];

static void note_move(void *memory, size_t bytes, uint32_t node)
{
    const size_t in_states = (uintptr_t)memory - (uintptr_t)world.lps;
    const bool state = in_states < world.all_lp_bytes;
    const size_t offset = state ? in_states : (size_t)((char *)memory - world.heaps.base);
    assert_true(bytes > 0 && bytes % PAGE == 0 && offset % PAGE == 0);
    assert_true(offset + bytes <= (state ? world.all_lp_bytes : heaps_span(&world.heaps)));
    for (size_t page = offset / PAGE; page < (offset + bytes) / PAGE; page++) {
        int *moved = state ? &state_moves[page] : &heap_moves[page];
        assert_int_equal(*moved, STAYS);
        *moved = (int)node;
    }
}

/* Works out from each of a page's bytes where the page should go. */
static int wanted_node(size_t page, bool heap)
{
    int node = STAYS;
    bool needed = false;
    uint32_t first_tier = 0;
    for (size_t at = page * PAGE; at < (page + 1) * PAGE; at += 64) {
        if (heap ? at < (size_t)LPS * LEAST_TIER : at >= world.all_lp_bytes)
            return STAYS;
        const uint32_t tier = heap ? tier_of((uint32_t)(at / LPS)) : 0;
        const uint32_t lp = (uint32_t)(heap ? at / tier - LPS : at / LP_BYTES);
        if (node != STAYS && (node != to[lp] || tier != first_tier))
            return STAYS;
        node = to[lp];
        first_tier = tier;
        needed |= from[lp] != to[lp] && (!heap || lp_heap_view(&world, lp).own->active & tier);
    }
    return needed ? node : STAYS;
}

/* Deals runs of LPs to three nodes. */
static void deal(uint16_t *nodes, kw_rng *rng, uint64_t mean_run)
{
    for (uint32_t lp = 0; lp < LPS; lp++)
        nodes[lp] = lp > 0 && kw_random_bits(rng) % mean_run ? nodes[lp - 1]
                                                             : (uint16_t)(kw_random_bits(rng) % 3);
}

static void only_pages_wholly_of_the_new_node_move(void **state UNUSED)
{
    static struct lp_type type = {.state.size = 64};
    world = (struct world){.shape = {.lp_count = LPS, .types = &type, .type_count = 1},
                           .lps = os_map((size_t)LPS * LP_BYTES),
                           .lp_bytes = LP_BYTES,
                           .all_lp_bytes = (size_t)LPS * LP_BYTES};
    assert_true(world.lps && heaps_open(&world.heaps, LPS, MOST_HEAP, 0));
    kw_rng rng = {.position = 1};
    int states_moved = 0, heaps_moved = 0;
    for (uint64_t turn = 0; turn < 100; turn++) {
        deal(from, &rng, 1 + turn % 7 * 9);
        deal(to, &rng, 1 + turn % 10 * 9);
        for (uint32_t lp = 0; lp < LPS; lp++)
            lp_heap_view(&world, lp).own->active =
                (uint32_t)kw_random_bits(&rng) & (2 * world.heaps.largest - LEAST_TIER);
        memset(state_moves, STAYS, sizeof state_moves);
        memset(heap_moves, STAYS, sizeof heap_moves);
        lp_pages_choose(&world, &(struct page_moves){from, to, PAGE, PAGE, note_move});
        for (size_t page = 0; page < LENGTH(state_moves); page++) {
            assert_int_equal(state_moves[page], wanted_node(page, false));
            states_moved += state_moves[page] != STAYS;
        }
        for (size_t page = 0; page < heaps_span(&world.heaps) / PAGE; page++) {
            assert_int_equal(heap_moves[page], wanted_node(page, true));
            heaps_moved += heap_moves[page] != STAYS;
        }
    }
    assert_true(states_moved > 0 && heaps_moved > 0);
    heaps_close(&world.heaps);
    os_unmap(world.lps, world.all_lp_bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(only_pages_wholly_of_the_new_node_move)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
