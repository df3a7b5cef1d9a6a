/* The pool operations that all schemes but the shared pool have in common. Under these schemes a
 * PE's private stock holds no credit, so every allocation and free misses the inlined fast path and
 * comes here. */
#include "base/assume.h"
#include "memctl/pools/scheme.h"
#include <stdlib.h>
#include <string.h>

enum {
    /* The most buffers taken from the shared depot at once, since their addresses go on the
     * stack. */
    MOST_PER_DRAW = 256,
    /* Buffers are taken from the shared depot in runs of up to this many bytes, so that few pages
     * hold buffers of different owners. */
    DRAW_BYTES = 64 << 10,
    /* An account must give buffers back once it exceeds its share by more than store_spare divided
     * by this number. The margin is needed because the memory limit moves in every GVT round. */
    OVERDRAFT_PARTS = 8
};

static const uint32_t no_home = UINT32_MAX;

static void *zeroed_lines(size_t bytes)
{
    bytes = round_up(bytes + 1, _Alignof(struct grants));
    void *memory = aligned_alloc(_Alignof(struct grants), bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

bool store_lay_out(struct store *store, uint32_t row, uint32_t homes, size_t state_bytes)
{
    store->row = row;
    store->home_count = homes;
    store->bins = zeroed_lines((size_t)store->pes * row * sizeof *store->bins);
    store->homes = zeroed_lines(homes * sizeof *store->homes);
    store->state = zeroed_lines(state_bytes);
    for (uint32_t home = 0; store->homes && home < homes; home++)
        store->homes[home].weight = 1.0 / homes;
    return store->bins && store->homes && store->state;
}

static void store_close(struct pool *pool)
{
    struct store *store = pool->store;
    free(store->nodes);
    free(store->grants);
    free(store->bins);
    free(store->homes);
    free(store->state);
    free(store);
}

uint64_t store_limit(const struct store *store)
{
    const int64_t limit = atomic_load_explicit(&store->pool->limit, memory_order_relaxed);
    const int64_t ceiling = atomic_load_explicit(&store->pool->ceiling, memory_order_relaxed);
    return (uint64_t)MIN(limit, ceiling);
}

int64_t store_spare(const struct store *store, uint32_t home)
{
    const int64_t rest = (int64_t)store_limit(store) - store->base;
    const double weight = atomic_load_explicit(&store->homes[home].weight, memory_order_relaxed);
    /* Each account gets at least one buffer. With more accounts than free buffers, rounding down to
     * none would make every send wait for all PEs to pause. */
    return rest > 0 && weight > 0 ? MAX((int64_t)(weight * (double)rest), 1) : 0;
}

int64_t store_credit(const struct store *store, uint32_t home)
{
    const struct home *account = &store->homes[home];
    const int64_t limit = (int64_t)store_limit(store);
    const int64_t base = limit < store->base ? account->base * limit / store->base : account->base;
    return base + store_spare(store, home) -
           atomic_load_explicit(&account->drawn, memory_order_relaxed);
}

static void charge(struct store *store, uint32_t home, int64_t count)
{
    if (home != no_home)
        atomic_fetch_add_explicit(&store->homes[home].drawn, count, memory_order_relaxed);
}

/* Moves up to `most` new buffers from the shared depot into a bin, and charges them to `home`. A
 * NULL `contention` means that every other PE has stopped, so no lock is taken. */
static size_t draw(struct store *store, struct bin *bin, uint32_t home, uint32_t node, size_t most,
                   struct contention *contention)
{
    struct pool *pool = store->pool;
    if (contention)
        spinlock_lock(&pool->lock, contention);
    const uint32_t issued = (uint32_t)depot_issue(pool, 1, (int64_t)MIN(most, MOST_PER_DRAW), 0, 1);
    if (contention)
        spinlock_unlock(&pool->lock);
    void *buffers[MOST_PER_DRAW];
    uint32_t count = 0;
    for (uint32_t more = 1; count < issued && more; count += more)
        more = slabs_take(&pool->slabs, node, store->size, buffers + count, issued - count, false,
                          contention);
    if (count < issued)
        pool_cap_at_issued(pool, issued - count, 0);
    for (size_t i = 0; i < count; i++) {
        *label_home(buffers[i]) = home;
        bin_push(bin, buffers[i]);
    }
    charge(store, home, count);
    return count;
}

uint64_t store_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node,
                    int64_t most)
{
    if (most <= 0 || !stock_has_turn(stock) || pool_available(stock->pool) <= 0)
        return 0;
    const size_t run = MAX(DRAW_BYTES / stock->store->size.bytes, 1);
    return draw(stock->store, bin, home, node, MIN((size_t)most, run), &stock->contention);
}

void *store_pop_or_draw(struct stock *stock, struct bin *bin, uint32_t home, uint32_t node)
{
    if (!bin->top)
        store_draw(stock, bin, home, node, store_credit(stock->store, home));
    return bin_pop(bin);
}

static void release(struct store *store, struct bin *bin, uint64_t count,
                    struct contention *contention)
{
    while (count > 0 && bin->top) {
        void *buffers[MOST_PER_DRAW];
        size_t batch = 0;
        for (; batch < MOST_PER_DRAW && count > 0 && bin->top; batch++, count--) {
            buffers[batch] = bin_pop(bin);
            charge(store, *label_home(buffers[batch]), -1);
        }
        slabs_put(&store->pool->slabs, buffers, batch, contention);
        if (contention)
            spinlock_lock(&store->pool->lock, contention);
        depot_take_back(store->pool, (int64_t)batch);
        if (contention)
            spinlock_unlock(&store->pool->lock);
    }
}

void store_release(struct stock *stock, struct bin *bin, uint64_t count)
{
    release(stock->store, bin, count, &stock->contention);
}

static uint64_t excess(const struct stock *stock, uint32_t home)
{
    const int64_t overdraft = -store_credit(stock->store, home);
    return overdraft > store_spare(stock->store, home) / OVERDRAFT_PARTS ? (uint64_t)overdraft : 0;
}

void store_shed(struct stock *stock, struct bin *bin)
{
    if (bin->top)
        store_release(stock, bin, excess(stock, *label_home(bin->top)));
}

/* Does what store_shed does, for a bin that PEs share. The bin must hold only buffers that are
 * charged to this PE. */
void store_shed_locked(struct stock *stock, struct bin *bin)
{
    const uint64_t count = excess(stock, stock_pe(stock));
    if (count == 0 || bin_count(bin) == 0)
        return;
    struct bin shed = {0};
    spinlock_lock(&bin->lock, &stock->contention);
    bin_move(bin, &shed, count);
    spinlock_unlock(&bin->lock);
    store_release(stock, &shed, count);
}

static struct grants *grants_of(const struct stock *stock)
{
    return &stock->store->grants[stock->owner];
}

static bool store_grant(struct stock *stock, int64_t units)
{
    const uint64_t need = (uint64_t)units;
    struct bin *granted = &grants_of(stock)->granted;
    const uint64_t had = bin_count(granted);
    if (had < need && pool_available(stock->pool) < (int64_t)(need - had))
        return false;
    while (bin_count(granted) < need) {
        if (!draw(stock->store, granted, no_home, stock->node, need - bin_count(granted), NULL)) {
            release(stock->store, granted, bin_count(granted) - had, NULL);
            return false;
        }
    }
    return true;
}

static void *take_outside_rules(struct stock *stock, uint32_t to)
{
    struct store *store = stock->store;
    struct grants *grants = grants_of(stock);
    if (!store->dealt)
        store_grant(stock, 1);
    void *buffer = bin_pop(&grants->granted);
    if (!buffer) {
        grants->refused_for = to;
        return NULL;
    }
    *label_home(buffer) = store->scheme->home(store, stock_pe(stock), to);
    charge(store, *label_home(buffer), 1);
    return buffer;
}

static void *take_for(struct stock *stock, uint32_t lp)
{
    const struct store *store = stock->store;
    struct grants *grants = grants_of(stock);
    const uint32_t to = store->owners[lp];
    void *buffer = grants->secured;
    if (unlikely(buffer) && grants->secured_for == to) {
        grants->secured = NULL;
        return buffer;
    }
    buffer = likely(store->dealt && !grants->granted.top) ? store->scheme->take(stock, to) : NULL;
    return likely(buffer) ? buffer : take_outside_rules(stock, to);
}

static void *store_take(struct stock *stock, uint32_t lp, struct size_class size)
{
    ASSUME(size.bytes <= stock->store->size.bytes);
    void *buffer = take_for(stock, lp);
    if (buffer)
        amount_add(&stock->used, buffer_amount(stock->store->size));
    return buffer;
}

static void store_put(struct stock *stock, void *buffer, struct size_class size)
{
    (void)size;
    amount_add(&stock->used, amount_negated(buffer_amount(stock->store->size)));
    stock->store->scheme->put(stock, buffer);
}

/* Charges or refunds saved state that the limit counts as buffers. That many real buffers are set
 * aside, so that the scheme's rules apply to saved state too. */
static bool store_pay(struct stock *stock, uint32_t lp, struct amount cost)
{
    const int64_t units = cost.buffers;
    struct bin *for_state = &grants_of(stock)->for_state;
    int64_t taken = 0;
    for (void *buffer; taken < units && (buffer = take_for(stock, lp)); taken++)
        bin_push(for_state, buffer);
    for (int64_t left = units < 0 ? -units : taken < units ? taken : 0; left > 0; left--)
        stock->store->scheme->put(stock, bin_pop(for_state));
    if (taken >= units)
        amount_add(&stock->used, cost);
    return taken >= units;
}

static void put_back_secured(struct stock *stock)
{
    struct grants *grants = grants_of(stock);
    if (grants->secured)
        stock->store->scheme->put(stock, grants->secured);
    grants->secured = NULL;
}

/* Sets a buffer aside for a send that found none, and returns whether its event is worth another
 * try. Only that one buffer can be set aside, since the event's other receivers are not known. So
 * an event that needs several is retried only once for each GVT. Otherwise the PE could go on
 * retrying it for ever, and never wait for memory. */
static bool store_secure(struct stock *stock, int64_t need)
{
    struct grants *grants = grants_of(stock);
    /* If the OS or --max-memory refused memory, a free buffer would not help. */
    if (stock->refused)
        return false;
    if ((int64_t)bin_count(&grants->granted) >= need ||
        (grants->secured && grants->secured_for == grants->refused_for))
        return true;
    put_back_secured(stock);
    if (need > 1 && !grants->may_retry)
        return false;
    grants->secured = stock->store->scheme->take(stock, grants->refused_for);
    grants->secured_for = grants->refused_for;
    grants->may_retry &= !grants->secured;
    return grants->secured != NULL;
}

/* Gives back the buffers that the PE set aside, and lets the scheme rebalance. A PE whose event is
 * still waiting for memory keeps the ones that it was given for that event. */
static bool store_tidy(struct stock *stock, const struct occasion *occasion)
{
    struct grants *grants = grants_of(stock);
    grants->may_retry |= occasion->gvt_moved;
    stock->refused &= !occasion->gvt_moved;
    if (!occasion->stalled) {
        put_back_secured(stock);
        store_release(stock, &grants->granted, UINT64_MAX);
    }
    stock->store->scheme->tidy(stock);
    return true;
}

static void store_recall(struct stock *stock)
{
    struct store *store = stock->store;
    struct grants *grants = grants_of(stock);
    stock->refused = false;
    if (grants->secured)
        bin_push(&grants->granted, grants->secured);
    grants->secured = NULL;
    release(store, &grants->granted, UINT64_MAX, NULL);
    for (uint32_t column = 0; column < store->row; column++)
        release(store, store_bin(store, stock_pe(stock), column), UINT64_MAX, NULL);
}

static void store_deal(struct pool *pool)
{
    struct store *store = pool->store;
    store->base = 0;
    for (struct home *home = store->homes; home < store->homes + store->home_count; home++)
        store->base += home->base = atomic_load_explicit(&home->drawn, memory_order_relaxed);
    store->dealt = true;
    if (store->scheme->deal)
        store->scheme->deal(store);
}

static int64_t store_count(const struct stock *stock)
{
    const struct store *store = stock->store;
    const uint32_t pe = stock_pe(stock);
    const struct grants *grants = &store->grants[pe];
    uint64_t count = bin_count(&grants->granted) + (grants->secured != NULL);
    for (uint32_t column = 0; column < store->row; column++)
        count += bin_count(store_bin(store, pe, column));
    return (int64_t)count;
}

bool store_open(struct pool *pool, const struct pool_choice *choice)
{
    const uint32_t pes = pool->stock_count;
    struct store *store = pool->store = malloc(sizeof *store);
    if (!store)
        return false;
    *store = (struct store){.ops = {.has_rules = true,
                                    .take = store_take,
                                    .put = store_put,
                                    .pay = store_pay,
                                    .count = store_count,
                                    .refill = store_secure,
                                    .tidy = store_tidy,
                                    .grant = store_grant,
                                    .recall = store_recall,
                                    .deal = store_deal,
                                    .close = store_close},
                            .scheme = choice->scheme,
                            .params = choice->params,
                            .pool = pool,
                            .size = choice->size,
                            .owners = choice->owners,
                            .pes = pes,
                            .nodes = calloc(pes, sizeof *store->nodes),
                            .grants = zeroed_lines(pes * sizeof *store->grants)};
    pool->ops = &store->ops;
    if (!store->nodes || !store->grants)
        return false;
    memcpy(store->nodes, choice->nodes, pes * sizeof *store->nodes);
    return store->scheme->open(store);
}
