/* Sender pools ("Buffer Management in Shared-Memory Time Warp Systems", sections 3.2 and 3.5).
 *
 * A send takes a buffer from its own PE's pool, and whoever frees a buffer keeps it. At each fossil
 * collection a pool above its allocation gives the excess to the global pool, and one that is
 * nearly empty is restored from there. Here the global pool is the memory under the limit that no
 * PE has taken or been promised. */
#include "memctl/pools/scheme.h"

struct params {
    double global;
    uint64_t low;
};

static const kw_option options[] = {
    {"global", KW_OPTION_REAL, offsetof(struct params, global), "0.3", 0, 0.99,
     .help = "Share of the memory that starts in the global pool"},
    {"low", KW_OPTION_COUNT, offsetof(struct params, low), "5", 0, 1e9,
     .help = "A pool with so few buffers is restored from the global pool"},
    {0},
};

/* Counts the buffers that have been promised to each PE's pool, but not yet taken from the shared
 * depot. */
struct promises {
    _Atomic int64_t total; /* The sum over all PEs. Relaxed accesses suffice. */
    struct {
        OWN_LINE int64_t count;
    } to[];
};

static bool open_pools(struct store *store)
{
    const struct promises *promises = NULL;
    return store_lay_out(store, 1, 1, sizeof *promises + store->pes * sizeof *promises->to);
}

static uint32_t home(const struct store *store, uint32_t from, uint32_t to)
{
    (void)store;
    (void)from;
    (void)to;
    return 0;
}

static void promise(const struct store *store, uint32_t pe, int64_t more)
{
    struct promises *promises = store->state;
    promises->to[pe].count += more;
    if (more)
        atomic_fetch_add_explicit(&promises->total, more, memory_order_relaxed);
}

static int64_t allocation(const struct store *store)
{
    const struct params *params = store->params;
    const int64_t each = (int64_t)((1 - params->global) * (double)store_limit(store) / store->pes);
    return MAX(each, 1);
}

static void deal(struct store *store)
{
    const struct promises *promises = store->state;
    const int64_t each = allocation(store) - store->base / store->pes;
    for (uint32_t pe = 0; pe < store->pes; pe++)
        promise(store, pe, MAX(each, 0) - promises->to[pe].count);
}

static void *take(struct stock *stock, uint32_t to)
{
    (void)to;
    const struct store *store = stock->store;
    const struct promises *promises = store->state;
    const uint32_t pe = stock_pe(stock);
    struct bin *bin = store_bin(store, pe, 0);
    if (!bin->top)
        promise(store, pe,
                -(int64_t)store_draw(stock, bin, 0, store->nodes[pe], promises->to[pe].count));
    return bin_pop(bin);
}

static void put(struct stock *stock, void *buffer)
{
    bin_push(store_bin(stock->store, stock_pe(stock), 0), buffer);
}

static void tidy(struct stock *stock)
{
    const struct store *store = stock->store;
    const struct params *params = store->params;
    const struct promises *promises = store->state;
    const uint32_t pe = stock_pe(stock);
    struct bin *bin = store_bin(store, pe, 0);
    store_shed(stock, bin);
    const int64_t promised = promises->to[pe].count, size = (int64_t)bin_count(bin) + promised;
    const int64_t excess = size - allocation(store);
    const int64_t global =
        pool_available(store->pool) - atomic_load_explicit(&promises->total, memory_order_relaxed);
    if (excess > 0) {
        promise(store, pe, -MIN(excess, promised));
        store_release(stock, bin, (uint64_t)(excess - MIN(excess, promised)));
    } else if (global < 0) {
        /* The memory limit has fallen below what was promised, so some of this PE's promise is
         * withdrawn. */
        promise(store, pe, -MIN(-global, promised));
    } else if (size <= (int64_t)params->low) {
        promise(store, pe, MIN(-excess, global));
    }
}

const struct scheme sender_scheme = {
    .policy = {"sender",
               "A send takes a buffer from its own PE's pool; a global pool evens them out",
               options, .params_size = sizeof(struct params)},
    .open = open_pools,
    .home = home,
    .take = take,
    .put = put,
    .tidy = tidy,
    .deal = deal,
};
