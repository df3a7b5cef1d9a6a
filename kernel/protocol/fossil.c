#include "kernel/protocol/fossil.h"

#include "kernel/mapping/sampler.h"
#include "kernel/protocol/commit.h"
#include "kernel/protocol/trail.h"

enum {
    /* The loop prefetches the record that is this many places ahead of the one being committed. */
    FETCH_AHEAD = 16,
    /* A collection reads every unsorted record in the PE's log of uncommitted events; see log.h. Up
     * to this many are so cheap to read that it need not wait for more to build up. */
    SHORT_LOG = 64,
    /* On-the-fly collection frees this many fossils for each event that runs. It is more than one,
     * so that a backlog shrinks. */
    FOSSILS_PER_EVENT = 2
};

/* The state of one pass over the log. */
struct collection {
    const struct commit_constants constants;
    struct commit_totals totals;
};

static ALWAYS_INLINE struct collection begin_collection(const struct pe *pe)
{
    return (struct collection){.constants = commit_constants_of(pe->context.world)};
}

static ALWAYS_INLINE bool is_fossil(const struct record *record, const struct key *gvt)
{
    return record->time < gvt->time ||
           (unlikely(record->time == gvt->time) && key_before(&record->event->key, gvt));
}

static ALWAYS_INLINE void commit(struct pe *pe, const struct record *record,
                                 struct collection *collection, struct form form)
{
    commit_event(pe, record, &collection->totals, &collection->constants, form);
}

/* Updates the PE's counts of memory after a fossil collection. The committed events' sends are no
 * longer speculative, and the committed events themselves are gone. */
static ALWAYS_INLINE void update_accounts(struct pe *pe, const struct commit_totals *totals)
{
    meter_charge(&pe->meter, COST_FOSSIL, (uint64_t)totals->events.buffers);
    commit_count(&pe->protocol, totals);
    pe_add_futures(pe, amount_negated(totals->sends));
    protocol_hold(&pe->protocol, amount_less(totals->sends, totals->events));
}

/* Prefetches a distant record's event, and a nearer event's undo info and LP, so that their cache
 * misses overlap. */
static ALWAYS_INLINE void fetch_ahead(const struct world *world, const struct record *record,
                                      struct form form)
{
    const struct event *near = record[FETCH_AHEAD / 2].event;
    __builtin_prefetch(record[FETCH_AHEAD].event);
    if (likely(near)) {
        __builtin_prefetch(near->undo);
        __builtin_prefetch(world_find_lp(world, near->lp, form.simple));
    }
}

/* Commits records from the start of the log, up to index `end` or the first event that is not
 * before GVT. */
static ALWAYS_INLINE void collect_in_order(struct pe *pe, size_t end, struct collection *collection,
                                           struct form form)
{
    const struct key gvt = pe->gvt.key;
    struct log *log = &pe->protocol.log;
    struct record *record = log->records + log->first;
    for (const struct record *last = log->records + end; record < last; record++->event = NULL) {
        if (unlikely(!record->event))
            continue;
        if (!is_fossil(record, &gvt))
            break;
        if (form.undo != UNDO_PLAIN && last - record > FETCH_AHEAD)
            fetch_ahead(pe->context.world, record, form);
        commit(pe, record, collection, form);
    }
    log->first = (size_t)(record - log->records);
}

static ALWAYS_INLINE void collect_unsorted(struct pe *pe, struct collection *collection,
                                           struct form form)
{
    const struct key gvt = pe->gvt.key;
    struct log *log = &pe->protocol.log;
    struct record *records = log->records;
    const size_t unsorted = log->sorted, count = log->count;
    if (log->first == log->sorted)
        log->first = log->sorted = 0;
    size_t end = log->sorted;
    for (size_t i = unsorted; i < count; i++) {
        if (unlikely(!records[i].event))
            continue;
        if (is_fossil(&records[i], &gvt))
            commit(pe, &records[i], collection, form);
        else
            log_place(log, end++, &records[i]);
    }
    log->count = end;
    meter_charge(&pe->meter, COST_SCAN, end - log->sorted);
}

static ALWAYS_INLINE void collect(struct pe *pe, struct form form, bool skims)
{
    struct log *log = &pe->protocol.log;
    struct collection collection = begin_collection(pe);
    const struct stock *stock = &pe->context.stock;
    const int64_t bytes_before = stock->used.bytes - stock->futures.bytes;

    collect_in_order(pe, skims ? log->count : log->sorted, &collection, form);
    if (skims)
        log_forget_start(log);
    else
        collect_unsorted(pe, &collection, form);
    log->kept = log->count - log->sorted;

    /* Except under UNDO_GENERAL, only events and their undo info were freed. So the change in the
     * PE's memory in use gives the events' bytes, and the loop need not add them up. */
    if (form.undo != UNDO_GENERAL)
        collection.totals.events.bytes = bytes_before - (stock->used.bytes - stock->futures.bytes);
    update_accounts(pe, &collection.totals);
}

static NOINLINE void collect_any_kind(struct pe *pe, bool skims)
{
    if (pe->context.world->undo.kind == UNDO_PLAIN)
        collect(pe, FORM_PLAIN, skims);
    else if (pe->context.world->undo.kind == UNDO_COPY)
        collect(pe, FORM_COPY, skims);
    else
        collect(pe, FORM_GENERAL, skims);
}

void fossil_collect(struct pe *pe)
{
    if (trail_length(&pe->protocol.trail))
        trail_commit(pe);
    if (unlikely(pe->steer.sampling.stride))
        sampler_read_log(pe);
    collect_any_kind(pe, false);
    if (unlikely(pe->context.world->orders_commits)) {
        const uint64_t told = commit_queue_add(&pe->warp->commit_queue, pe->index,
                                               &pe->protocol.committed, pe->gvt.key, &pe->context);
        meter_charge(&pe->meter, COST_COMMIT, told);
    }
}

/* Whether the PE may skim the log, which means to stop at the first event that is not before GVT
 * and leave the rest unread. Fossils behind that event must wait, but a time window keeps the wait
 * short. */
static bool may_skim(const struct pe *pe)
{
    const struct pool_ops *pool = pe->context.stock.ops;
    return pe->steer.window < INFINITY && !pe->steer.sampling.stride && !pool->has_rules &&
           !pool->on_the_fly;
}

void fossil_collect_if_useful(struct pe *pe, bool gvt_moved)
{
    const struct protocol *protocol = &pe->protocol;
    if (trail_length(&protocol->trail))
        trail_commit(pe);
    const size_t unsorted = protocol->log.count - protocol->log.sorted, kept = protocol->log.kept;
    const struct pool_ops *pool = pe->context.stock.ops;
    const bool awaited = protocol->stall.event || protocol->pending.count == 0 ||
                         protocol->log.count == protocol->log.capacity || pe->steer.throttle.on ||
                         pe->context.world->orders_commits ||
                         pe->steer.speculation == SPECULATE_NEVER;
    const bool cheap = unsorted <= SHORT_LOG || unsorted >= kept + kept / 8;
    if (!awaited && may_skim(pe))
        collect_any_kind(pe, true);
    else if (pool->on_the_fly ? awaited : cheap || ((awaited || pool->has_rules) && gvt_moved))
        fossil_collect(pe);
}

void fossil_collect_on_the_fly(struct pe *pe, uint32_t events)
{
    struct log *log = &pe->protocol.log;
    struct collection collection = begin_collection(pe);
    const uint64_t most =
        pe->protocol.stall.event ? UINT64_MAX : (uint64_t)FOSSILS_PER_EVENT * events;
    meter_switch(&pe->meter, TIME_FOSSIL);
    for (; log->first < log->count && (uint64_t)collection.totals.events.buffers < most;
         log->first++) {
        struct record *oldest = &log->records[log->first];
        if (oldest->event && !is_fossil(oldest, &pe->gvt.key))
            break;
        if (oldest->event && pe->context.world->undo.kind == UNDO_PLAIN) {
            collection.totals.events.bytes += buffer_amount(event_class(oldest->event)).bytes;
            commit(pe, oldest, &collection, FORM_PLAIN);
        } else if (oldest->event) {
            commit(pe, oldest, &collection, FORM_GENERAL);
        }
        oldest->event = NULL;
    }
    log_forget_start(log);
    update_accounts(pe, &collection.totals);
    meter_switch(&pe->meter, TIME_TIMEWARP);
}

bool fossil_tidy_stock(struct pe *pe, bool gvt_moved)
{
    return stock_tidy(&pe->context.stock,
                      &(struct occasion){.gvt_moved = gvt_moved,
                                         .paused = pe->pause.paused,
                                         .idle = pe->protocol.pending.count == 0,
                                         .stalled = pe_is_stalled(pe),
                                         .will_retry = pe->protocol.stall.event != NULL});
}
