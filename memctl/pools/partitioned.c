/* Partitioned pools ("Buffer Management in Shared-Memory Time Warp Systems", sections 5 and 6).
 *
 * PE i sends to j from its sub-pool for j, and j frees the buffer into its sub-pool for i, so a
 * buffer stays within a pair. A sub-pool that has gained too much sends its gain back, through a
 * locked *return bin*. The adaptive kind, which the paper leaves as future work, shares each PE's
 * part of the memory between its sub-pools in proportion to their recent sends. */
#include "memctl/pools/scheme.h"

struct params {
    double gain, local, even;
    /* A PE resizes its sub-pools once they have served this many sends each, on average. With 0,
     * the sizes are fixed. */
    uint64_t period;
    bool on_the_fly;
};

#define AT(field) offsetof(struct params, field)
#define GAIN                                                                                       \
    {                                                                                              \
        "gain", KW_OPTION_REAL, AT(gain), "0.25", 0, 1e6,                                          \
            .help = "A sub-pool that has grown by this share of its size returns the gain"         \
    }

static const kw_option fixed_options[] = {
    GAIN,
    {"local", KW_OPTION_REAL, AT(local), "0", 0, 1,
     .help = "Share of a PE's memory set aside for sends to itself; the rest is split equally"},
    {"on-the-fly", KW_OPTION_FLAG, AT(on_the_fly), "false",
     .help = "Reuse a fossil as each event runs, in place of a pass at each GVT"},
    {0},
};

static const kw_option adaptive_options[] = {
    GAIN,
    {"even", KW_OPTION_REAL, AT(even), "0.2", 0, 1,
     .help = "Share of a PE's memory that is split equally, whatever the traffic"},
    {"period", KW_OPTION_COUNT, AT(period), "16", 1, 1e9,
     .help = "Sends for each sub-pool, on average, between changes of size"},
    {0},
};

/* Each time that the sub-pools are resized, the counts of sends are multiplied by this, so that old
 * traffic fades. */
static const double traffic_kept = 0.75;

static uint32_t home(const struct store *store, uint32_t from, uint32_t to)
{
    return from * store->pes + to;
}

static struct bin *return_bin(const struct store *store, uint32_t pe, uint32_t peer)
{
    return store_bin(store, pe, store->pes + peer);
}

/* Each PE has an array with a decaying count of its sends to each PE. One more element counts all
 * its sends since its sub-pools were last resized. */
static size_t traffic_bytes(const struct store *store)
{
    return round_up((store->pes + 1) * sizeof(double), _Alignof(struct grants));
}

static double *traffic_of(const struct store *store, uint32_t pe)
{
    return (double *)((char *)store->state + pe * traffic_bytes(store));
}

static void set_share(const struct store *store, uint32_t from, uint32_t to, double share)
{
    atomic_store_explicit(&store->homes[home(store, from, to)].weight, share / store->pes,
                          memory_order_relaxed);
}

static bool open_pools(struct store *store)
{
    const struct params *params = store->params;
    const uint32_t pes = store->pes;
    store->ops.on_the_fly = params->on_the_fly;
    if (!store_lay_out(store, 2 * pes, pes * pes, pes * traffic_bytes(store)))
        return false;
    for (uint32_t from = 0; from < pes; from++)
        for (uint32_t to = 0; to < pes; to++)
            set_share(store, from, to, (1 - params->local) / pes + (from == to) * params->local);
    return true;
}

static void *take(struct stock *stock, uint32_t to)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    struct bin *bin = store_bin(store, pe, to);
    if (!bin->top)
        bin_pick_up(return_bin(store, pe, to), bin, &stock->contention);
    return store_pop_or_draw(stock, bin, home(store, pe, to), store->nodes[pe]);
}

static void *take_and_count(struct stock *stock, uint32_t to)
{
    void *buffer = take(stock, to);
    double *traffic = traffic_of(stock->store, stock_pe(stock));
    traffic[to] += buffer != NULL;
    traffic[stock->store->pes] += buffer != NULL;
    return buffer;
}

static void put(struct stock *stock, void *buffer)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock), pair = *label_home(buffer);
    const uint32_t from = pair / store->pes, to = pair % store->pes;
    /* A PE other than the buffer's sender and receiver can free it too, since a shared object's old
     * version is freed by whichever PE replaces it. */
    if (pe != from && pe != to)
        bin_push_locked(return_bin(store, from, to), buffer, &stock->contention);
    else
        bin_push(store_bin(store, pe, from + to - pe), buffer);
}

static void follow_traffic(const struct store *store, uint32_t pe)
{
    const struct params *params = store->params;
    double *traffic = traffic_of(store, pe), total = 0;
    if (params->period == 0 || traffic[store->pes] < (double)(params->period * store->pes))
        return;
    traffic[store->pes] = 0;
    for (uint32_t to = 0; to < store->pes; to++)
        total += traffic[to];
    for (uint32_t to = 0; to < store->pes; to++) {
        set_share(store, pe, to,
                  params->even / store->pes + (1 - params->even) * traffic[to] / total);
        traffic[to] *= traffic_kept;
    }
}

static void return_gain(struct stock *stock, uint32_t peer)
{
    const struct store *store = stock->store;
    const struct params *params = store->params;
    const uint32_t pe = stock_pe(stock), own = home(store, pe, peer);
    struct bin *bin = store_bin(store, pe, peer), returned = {0};
    const int64_t size = store_spare(store, own), credit = store_credit(store, own);
    const int64_t gain = (int64_t)bin_count(bin) + MAX(credit, 0) - size;
    if ((double)gain <= params->gain * (double)size)
        return;
    bin_move(bin, &returned, (uint64_t)gain);
    bin_hand_over(&returned, return_bin(store, peer, pe), &stock->contention);
}

static void tidy(struct stock *stock)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    follow_traffic(store, pe);
    for (uint32_t peer = 0; peer < store->pes; peer++) {
        struct bin *bin = store_bin(store, pe, peer);
        bin_pick_up(return_bin(store, pe, peer), bin, &stock->contention);
        store_shed(stock, bin);
        if (peer != pe && bin->top)
            return_gain(stock, peer);
    }
}

const struct scheme partitioned_scheme = {
    .policy = {"partitioned", "A sub-pool of fixed size for each pair of PEs", fixed_options,
               .params_size = sizeof(struct params)},
    .open = open_pools,
    .home = home,
    .take = take,
    .put = put,
    .tidy = tidy,
};

const struct scheme partitioned_adaptive_scheme = {
    .policy = {"partitioned-adaptive", "A sub-pool for each pair of PEs, sized by its traffic",
               adaptive_options, .params_size = sizeof(struct params)},
    .open = open_pools,
    .home = home,
    .take = take_and_count,
    .put = put,
    .tidy = tidy,
};
