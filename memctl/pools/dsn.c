/* The delay-sensitive NUMA allocator (Wang and others, section 4.2).
 *
 * A PE keeps a separate bin of freed buffers for each memory bank. A send tries the banks in order
 * of their total distance from its sender and its receiver. The sender's own bank comes last,
 * unless it is the receiver's too, so that buffers from other banks are passed on and do not pile
 * up. */
#include "memctl/pools/scheme.h"

/* A bank is a NUMA node that has PEs. Banks are numbered without gaps, since a machine's own node
 * numbers may be as sparse as 0, 8 and 252. */
struct banks {
    uint32_t count;
    uint32_t node[STORE_MAX_PES];
    uint32_t of_pe[STORE_MAX_PES];
};

struct tables {
    struct banks banks;
    /* For each pair of sending and receiving banks, all the banks from best to worst. */
    uint32_t preferences[];
};

struct route {
    const struct placer *placer;
    const uint32_t *node; /* The node of each bank. */
    uint32_t from, to;    /* The sender's bank and the receiver's. */
};

/* Scores a memory bank as the source of a buffer for this sender and receiver; lower is better.
 * Among banks with the same total distance to the two, the one nearest to halfway wins. */
static uint64_t score(const struct route *route, uint32_t bank)
{
    if (bank == route->from && bank != route->to)
        return UINT64_MAX;
    const uint64_t out =
        placer_distance(route->placer, route->node[route->from], route->node[bank]);
    const uint64_t back = placer_distance(route->placer, route->node[route->to], route->node[bank]);
    return (out + back) << 32 | MAX(out, back);
}

static const struct banks *banks_of(const struct store *store)
{
    return &((const struct tables *)store->state)->banks;
}

static uint32_t *preferences(const struct store *store, uint32_t from, uint32_t to)
{
    const size_t banks = store->home_count;
    return ((struct tables *)store->state)->preferences + (from * banks + to) * banks;
}

static void sort_banks(const struct store *store, const struct route *route)
{
    uint32_t *list = preferences(store, route->from, route->to);
    for (uint32_t bank = 0; bank < store->home_count; bank++) {
        uint32_t at = bank;
        for (; at > 0 && score(route, list[at - 1]) > score(route, bank); at--)
            list[at] = list[at - 1];
        list[at] = bank;
    }
}

static struct banks number_banks(const struct store *store)
{
    struct banks banks = {0};
    for (uint32_t node = 0; node < store->pool->slabs.node_count; node++) {
        bool used = false;
        for (uint32_t pe = 0; pe < store->pes; pe++) {
            if (store->nodes[pe] == node) {
                banks.of_pe[pe] = banks.count;
                used = true;
            }
        }
        if (used)
            banks.node[banks.count++] = node;
    }
    return banks;
}

/* Sets up the pools. Each NUMA node gets a share of the buffers in proportion to its PEs. */
static bool open_pools(struct store *store)
{
    const struct banks banks = number_banks(store);
    const size_t entries = (size_t)banks.count * banks.count * banks.count;
    if (!store_lay_out(store, banks.count, banks.count,
                       sizeof(struct tables) + entries * sizeof(uint32_t)))
        return false;
    ((struct tables *)store->state)->banks = banks;
    for (uint32_t from = 0; from < banks.count; from++) {
        uint32_t pes = 0;
        for (uint32_t pe = 0; pe < store->pes; pe++)
            pes += banks.of_pe[pe] == from;
        store->homes[from].weight = (double)pes / store->pes;
        for (uint32_t to = 0; to < banks.count; to++)
            sort_banks(store, &(struct route){store->pool->slabs.placer, banks.node, from, to});
    }
    return true;
}

static uint32_t home(const struct store *store, uint32_t from, uint32_t to)
{
    (void)to;
    return banks_of(store)->of_pe[from];
}

static void *take(struct stock *stock, uint32_t to)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    const struct banks *banks = banks_of(store);
    const uint32_t *list = preferences(store, banks->of_pe[pe], banks->of_pe[to]);
    void *buffer = NULL;
    for (const uint32_t *bank = list; !buffer && bank < list + store->home_count; bank++)
        buffer = store_pop_or_draw(stock, store_bin(store, pe, *bank), *bank, banks->node[*bank]);
    return buffer;
}

static void put(struct stock *stock, void *buffer)
{
    bin_push(store_bin(stock->store, stock_pe(stock), *label_home(buffer)), buffer);
}

static void tidy(struct stock *stock)
{
    for (uint32_t bank = 0; bank < stock->store->home_count; bank++)
        store_shed(stock, store_bin(stock->store, stock_pe(stock), bank));
}

const struct scheme dsn_scheme = {
    .policy = {.name = "dsn",
               .summary = "A send uses the memory bank that is nearest to both its ends"},
    .open = open_pools,
    .home = home,
    .take = take,
    .put = put,
    .tidy = tidy,
};
