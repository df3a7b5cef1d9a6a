#include "kernel/observe/locality.h"

#include "base/os/os.h"

static uint32_t node_of(const struct pe *pe)
{
    return pe->context.stock.node;
}

static uint32_t find_node(const struct pe *pe, void *buffer, uint32_t page)
{
    const struct placer *placer = &pe->warp->placer;
    if (!placer->model)
        return os_node_of_address(buffer, slab_of(buffer)->node);
    if (placer->placement == PLACEMENT_INTERLEAVE)
        return page % MAX(placer->model->nodes, 1);
    return placer->placement == PLACEMENT_BIND ? slab_of(buffer)->node : node_of(pe);
}

static uint32_t page_node(const struct pe *pe, void *buffer, uint32_t page)
{
    _Atomic uint32_t *known = &slab_of(buffer)->label.page_nodes[page];
    if (!atomic_load_explicit(known, memory_order_relaxed))
        atomic_store_explicit(known, find_node(pe, buffer, page) + 1, memory_order_relaxed);
    return atomic_load_explicit(known, memory_order_relaxed) - 1;
}

/* Models the TLB: a PE keeps a fixed number of pages mapped, and replaces the oldest. */
static void touch_page(struct pe *pe, const struct label *label, uint32_t page)
{
    struct locality *locality = &pe->observe.locality;
    const struct cache *cache = pe->meter.machine ? &pe->meter.machine->cache : NULL;
    uint64_t *visit = &label->visits[(size_t)pe->index * label->pages + page];
    if (*visit && (!cache || !cache->pages || locality->page_misses - *visit < cache->pages))
        return;
    locality->pages += *visit == 0;
    *visit = ++locality->page_misses;
    if (cache)
        pe->meter.clock += cache->page_miss;
}

static double hop(const struct warp *warp, uint32_t from, uint32_t to)
{
    return (double)placer_distance(&warp->placer, from, to) / LOCAL_DISTANCE;
}

/* Returns the modelled cost of fetching one cache line of a buffer. A line in another PE's cache
 * is requested through its home node, and so takes three hops. */
static double line_seconds(const struct pe *pe, const struct footprint *last, uint32_t home)
{
    const struct warp *warp = pe->warp;
    const struct cache *cache = &pe->meter.machine->cache;
    const struct pe *holder = last->holder ? &warp->pes[last->holder - 1] : NULL;
    const uint32_t here = node_of(pe);
    if (!holder || holder->observe.locality.bytes - last->stamp >= cache->bytes)
        return cache->memory_miss * hop(warp, here, home);
    if (holder == pe)
        return 0;
    const uint32_t there = node_of(holder);
    return cache->transfer *
           (hop(warp, here, home) + hop(warp, home, there) + hop(warp, there, here)) / 3;
}

static void touch(struct pe *pe, void *buffer)
{
    const struct slab *slab = slab_of(buffer);
    const struct label *label = &slab->label;
    const uint32_t page_bytes = pe->warp->placer.page_bytes, bytes = slab->size.bytes;
    const uint32_t offset = (uint32_t)((char *)buffer - slab->first);
    for (uint32_t page = offset / page_bytes; page <= (offset + bytes - 1) / page_bytes; page++)
        touch_page(pe, label, page);
    const uint32_t home = page_node(pe, buffer, offset / page_bytes);
    pe->observe.locality.touches++;
    pe->observe.locality.away += home != node_of(pe);
    if (!pe->meter.machine || !pe->meter.machine->cache.priced)
        return;
    const uint64_t line = pe->meter.machine->cache.line_bytes, lines = (bytes + line - 1) / line;
    struct footprint *last = &label->footprints[slab_index(slab, buffer)];
    pe->meter.clock += (double)lines * line_seconds(pe, last, home);
    *last = (struct footprint){pe->observe.locality.bytes += bytes, pe->index + 1};
}

static void run_and_track(kw_context *context)
{
    struct pe *pe = (struct pe *)context;
    pe->warp->world->event(context);
    touch(pe, (void *)pe->context.event);
    for (struct event *child = pe->context.effects.child; child; child = child->sibling)
        touch(pe, child);
}

void locality_track(struct warp *warp)
{
    for (uint32_t i = 0; i < warp->pe_total; i++)
        warp->pes[i].context.handler = run_and_track;
}

void locality_conclude(const struct warp *warp)
{
    struct locality sum = {0};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++) {
        sum.touches += pe->observe.locality.touches;
        sum.away += pe->observe.locality.away;
        sum.pages += pe->observe.locality.pages;
        sum.page_misses += pe->observe.locality.page_misses;
    }
    struct outcome *outcome = warp->outcome;
    outcome->tracked = true;
    outcome->pages_per_pe = (double)sum.pages / warp->pe_total;
    outcome->away_share = sum.touches ? (double)sum.away / (double)sum.touches : NAN;
    outcome->paged = warp->placer.model && warp->world->plan->machine.cache.pages;
    outcome->page_misses = sum.page_misses;
}
