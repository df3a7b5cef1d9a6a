/* Receiver pools ("Buffer Management in Shared-Memory Time Warp Systems", section 3.1).
 * A send takes a buffer from its receiver's pool, under a lock, and the buffer goes back there. */
#include "memctl/pools/scheme.h"

static bool open_pools(struct store *store)
{
    return store_lay_out(store, 1, store->pes, 0);
}

static uint32_t home(const struct store *store, uint32_t from, uint32_t to)
{
    (void)store;
    (void)from;
    return to;
}

static void *take(struct stock *stock, uint32_t to)
{
    struct bin *bin = store_bin(stock->store, to, 0);
    void *buffer = bin_pop_locked(bin, &stock->contention);
    if (buffer)
        return buffer;
    struct bin fresh = {0};
    buffer = store_pop_or_draw(stock, &fresh, to, stock->store->nodes[to]);
    bin_hand_over(&fresh, bin, &stock->contention);
    return buffer;
}

static void put(struct stock *stock, void *buffer)
{
    bin_push_locked(store_bin(stock->store, *label_home(buffer), 0), buffer, &stock->contention);
}

static void tidy(struct stock *stock)
{
    store_shed_locked(stock, store_bin(stock->store, stock_pe(stock), 0));
}

const struct scheme receiver_scheme = {
    .policy = {.name = "receiver",
               .summary = "A send takes a buffer from its receiver's locked pool"},
    .open = open_pools,
    .home = home,
    .take = take,
    .put = put,
    .tidy = tidy,
};
