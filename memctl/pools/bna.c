/* The base NUMA allocator (BNA) and its two repairs (Wang and others, section 4.2).
 *
 * A buffer's *origin* is the PE whose memory it is, and each PE keeps a separate pile of freed
 * buffers for each origin. A send uses a buffer from the pile for its receiver if there is one, and
 * otherwise the sender's own memory. With one-way traffic, the sender's memory therefore piles up
 * at the receiver. The free-queue repair (FQ) returns a pile to its origin's free queue, which then
 * needs a lock. The staging-buffer repair (SB) returns it to a staging buffer, which the origin
 * empties when its free queue runs out. */
#include "memctl/pools/scheme.h"

struct params {
    uint64_t threshold;
    double share;
};

static const kw_option options[] = {
    {"threshold", KW_OPTION_COUNT, offsetof(struct params, threshold), "50000", 0, 1e9,
     .help = "More of another PE's buffers than this are returned to it"},
    {"share", KW_OPTION_REAL, offsetof(struct params, share), "0.333", 0, 1e9,
     .help = "Or more than this share of that PE's free memory, if that is less"},
    {0},
};

static bool open_pools(struct store *store)
{
    return store_lay_out(store, store->pes + 1, store->pes, 0);
}

static uint32_t home(const struct store *store, uint32_t from, uint32_t to)
{
    (void)store;
    (void)to;
    return from;
}

/* Returns the PE's one list of free buffers that other PEs may add to. It is the free queue in the
 * bna-fq pool, and the staging buffer in bna-sb. */
static struct bin *locked_bin(const struct store *store, uint32_t pe)
{
    return store_bin(store, pe, store->pes);
}

static void *take_base(struct stock *stock, uint32_t to)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    void *buffer = bin_pop(store_bin(store, pe, to));
    return buffer ? buffer
                  : store_pop_or_draw(stock, store_bin(store, pe, pe), pe, store->nodes[pe]);
}

static void *take_fq(struct stock *stock, uint32_t to)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    void *buffer = bin_pop(store_bin(store, pe, to));
    if (buffer || (buffer = bin_pop_locked(locked_bin(store, pe), &stock->contention)))
        return buffer;
    struct bin fresh = {0};
    buffer = store_pop_or_draw(stock, &fresh, pe, store->nodes[pe]);
    bin_hand_over(&fresh, locked_bin(store, pe), &stock->contention);
    return buffer;
}

static void *take_sb(struct stock *stock, uint32_t to)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    struct bin *own = store_bin(store, pe, pe);
    if (!own->top && !store_bin(store, pe, to)->top)
        bin_pick_up(locked_bin(store, pe), own, &stock->contention);
    return take_base(stock, to);
}

static void put_base(struct stock *stock, void *buffer)
{
    bin_push(store_bin(stock->store, stock_pe(stock), *label_home(buffer)), buffer);
}

static void put_fq(struct stock *stock, void *buffer)
{
    if (*label_home(buffer) == stock_pe(stock))
        bin_push_locked(locked_bin(stock->store, stock_pe(stock)), buffer, &stock->contention);
    else
        put_base(stock, buffer);
}

static void tidy_base(struct stock *stock)
{
    for (uint32_t origin = 0; origin < stock->store->pes; origin++)
        store_shed(stock, store_bin(stock->store, stock_pe(stock), origin));
}

static void tidy_and_return(struct stock *stock)
{
    const struct store *store = stock->store;
    const struct params *params = store->params;
    const uint32_t pe = stock_pe(stock);
    tidy_base(stock);
    store_shed_locked(stock, locked_bin(store, pe));
    for (uint32_t origin = 0; origin < store->pes; origin++) {
        struct bin *pile = store_bin(store, pe, origin);
        if (origin != pe && pile->top &&
            (bin_count(pile) > params->threshold ||
             (double)bin_count(pile) > params->share * (double)store_spare(store, origin)))
            bin_hand_over(pile, locked_bin(store, origin), &stock->contention);
    }
}

const struct scheme bna_scheme = {
    .policy = {.name = "bna",
               .summary = "A send uses its receiver's memory or its own; one-way traffic leaks"},
    .open = open_pools,
    .home = home,
    .take = take_base,
    .put = put_base,
    .tidy = tidy_base,
};

const struct scheme bna_fq_scheme = {
    .policy = {"bna-fq", "As bna, but piles go back to their origin's locked free queue", options,
               .params_size = sizeof(struct params)},
    .open = open_pools,
    .home = home,
    .take = take_fq,
    .put = put_fq,
    .tidy = tidy_and_return,
};

const struct scheme bna_sb_scheme = {
    .policy = {"bna-sb", "As bna, but piles go back through a staging buffer", options,
               .params_size = sizeof(struct params)},
    .open = open_pools,
    .home = home,
    .take = take_sb,
    .put = put_base,
    .tidy = tidy_and_return,
};
