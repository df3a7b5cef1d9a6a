#include "kernel/protocol/fossil.h"

#include "kernel/mapping/sampler.h"
#include "kernel/protocol/extras.h"
#include "kernel/saving/undo.h"

enum {
    FETCH_AHEAD = 16,     /* records */
    SHORT_LOG = 64,       /* records; so few are cheap to read at every GVT */
    FOSSILS_PER_EVENT = 2 /* on the fly; more than one, so that a backlog shrinks */
};

struct haul {
    /* Copies of the world's, which no store can change. */
    const struct lp_type first_type;
    const bool observed, payloads;

    struct amount events, sends;
    uint64_t late_sends;
    double last_time;
};

static ALWAYS_INLINE struct haul new_haul(const struct pe *pe)
{
    const struct world *world = &pe->context.world;
    return (struct haul){*world->types, world->observed, world->payload.size > 0,
                         .last_time = pe->protocol.last_commit_time};
}

static ALWAYS_INLINE bool is_fossil(const struct record *record, const struct key *gvt)
{
    return record->time < gvt->time ||
           (unlikely(record->time == gvt->time) && key_before(&record->event->key, gvt));
}

static ALWAYS_INLINE void observe(struct pe *pe, const struct record *record)
{
    const struct event *event = record->event;
    if (pe->meter.machine) {
        pe->protocol.committed_work += record->work;
        pe->protocol.committed_payload += event_size(event);
    }
    const struct world *world = &pe->context.world;
    const void *note =
        world->undo_kind == UNDO_PLAIN ? pe->context.spare_note : undo_note(world, event);
    context_commit(&pe->context, event, note);
    if (world->orders_commits)
        copies_add(&pe->protocol.committed, world, event, note, pe->escape);
}

/* Also frees the event's own buffer, unless the saver keeps it. */
static ALWAYS_INLINE void release_undo_info(struct pe *pe, struct lp *lp, struct event *event,
                                            const struct lp_type *type, bool copies)
{
    if (!copies && extras_to_commit(&pe->context.world, event))
        extras_commit(pe, event);
    if (!copies && type->saver->commit) {
        type->saver->commit(pe, lp, event);
    } else {
        pe_add_futures(pe, amount_negated(undo_free(pe, type, event, copies)));
        context_free(&pe->context, event);
    }
}

static ALWAYS_INLINE void commit(struct pe *pe, const struct record *record, struct haul *haul,
                                 enum undo_kind kind)
{
    const struct world *world = &pe->context.world;
    struct event *event = record->event;
    if (unlikely(haul->observed))
        observe(pe, record);
    struct lp *lp = world_find_lp(world, event->lp, kind < UNDO_GENERAL);
    ASSUME(lp->uncommitted > 0);
    lp->uncommitted--;
    haul->events.buffers++;
    if (kind == UNDO_GENERAL)
        haul->events.bytes += buffer_amount(event_class(event)).bytes;
    amount_add(&haul->sends, record_sent(record));
    haul->late_sends += record->late_sends;
    haul->last_time = MAX(haul->last_time, record->time);
    if (kind == UNDO_PLAIN && !haul->payloads)
        stock_put(&pe->context.stock, event, buffer_class(0));
    else if (kind == UNDO_PLAIN)
        context_free(&pe->context, event);
    else if (kind == UNDO_COPY)
        release_undo_info(pe, lp, event, &haul->first_type, true);
    else
        release_undo_info(pe, lp, event, lp_type(world, lp), false);
}

static ALWAYS_INLINE void book(struct pe *pe, const struct haul *haul)
{
    meter_charge(&pe->meter, COST_FOSSIL, (uint64_t)haul->events.buffers);
    pe->protocol.last_commit_time = haul->last_time;
    pe->protocol.counters.committed += (uint64_t)haul->events.buffers;
    pe->protocol.counters.late_sends += haul->late_sends;
    pe_add_futures(pe, amount_negated(haul->sends));
    protocol_hold(&pe->protocol, amount_less(haul->sends, haul->events));
}

/* First an event, and later what it leads to. Their misses would otherwise come one by one. */
static ALWAYS_INLINE void fetch_ahead(const struct world *world, const struct record *record,
                                      enum undo_kind kind)
{
    const struct event *near = record[FETCH_AHEAD / 2].event;
    __builtin_prefetch(record[FETCH_AHEAD].event);
    if (likely(near)) {
        __builtin_prefetch(near->undo);
        __builtin_prefetch(world_find_lp(world, near->lp, kind < UNDO_GENERAL));
    }
}

/* Commits records from the start, as far as `end` or the first that must stay. */
static ALWAYS_INLINE void collect_in_order(struct pe *pe, size_t end, struct haul *haul,
                                           enum undo_kind kind)
{
    const struct key gvt = pe->gvt.key;
    struct log *log = &pe->protocol.log;
    struct record *record = log->records + log->first;
    for (const struct record *last = log->records + end; record < last; record++->event = NULL) {
        if (unlikely(!record->event))
            continue;
        if (!is_fossil(record, &gvt))
            break;
        if (kind != UNDO_PLAIN && last - record > FETCH_AHEAD)
            fetch_ahead(&pe->context.world, record, kind);
        commit(pe, record, haul, kind);
    }
    log->first = (size_t)(record - log->records);
}

static ALWAYS_INLINE void collect_unsorted(struct pe *pe, struct haul *haul, enum undo_kind kind)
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
            commit(pe, &records[i], haul, kind);
        else
            log_place(log, end++, &records[i]);
    }
    log->count = end;
    meter_charge(&pe->meter, COST_SCAN, end - log->sorted);
}

static ALWAYS_INLINE void collect(struct pe *pe, enum undo_kind kind, bool skims)
{
    struct log *log = &pe->protocol.log;
    struct haul haul = new_haul(pe);
    const struct stock *stock = &pe->context.stock;
    const int64_t bytes_before = stock->used.bytes - stock->futures.bytes;

    collect_in_order(pe, skims ? log->count : log->sorted, &haul, kind);
    if (skims)
        log_forget_start(log);
    else
        collect_unsorted(pe, &haul, kind);
    log->kept = log->count - log->sorted;

    /* All that was freed is events and their undo info, so the loop need not add them up. */
    if (kind != UNDO_GENERAL)
        haul.events.bytes = bytes_before - (stock->used.bytes - stock->futures.bytes);
    book(pe, &haul);
}

static NOINLINE void collect_any_kind(struct pe *pe, bool skims)
{
    if (pe->context.world.undo_kind == UNDO_PLAIN)
        collect(pe, UNDO_PLAIN, skims);
    else if (pe->context.world.undo_kind == UNDO_COPY)
        collect(pe, UNDO_COPY, skims);
    else
        collect(pe, UNDO_GENERAL, skims);
}

void fossil_collect(struct pe *pe)
{
    if (unlikely(pe->steer.sampling.stride))
        sampler_read_log(pe);
    collect_any_kind(pe, false);
    if (unlikely(pe->context.world.orders_commits))
        commit_queue_add(&pe->warp->commit_queue, pe->index, &pe->protocol.committed, pe->gvt.key,
                         &pe->context);
}

/* Skimming stops at the first record that must stay, and so spares reading the rest. Fossils behind
 * that wait, but under a window not for long. The cost profiles are those of a whole pass. */
static bool may_skim(const struct pe *pe)
{
    const struct pool_ops *pool = pe->context.stock.ops;
    return pe->steer.window < INFINITY && !pe->steer.sampling.stride && !pool->has_rules &&
           !pool->on_the_fly && (!pe->meter.machine || pe->context.world.plan->schedule_seed);
}

void fossil_collect_if_useful(struct pe *pe, bool gvt_moved)
{
    const struct protocol *protocol = &pe->protocol;
    const size_t unsorted = protocol->log.count - protocol->log.sorted, kept = protocol->log.kept;
    const struct pool_ops *pool = pe->context.stock.ops;
    const bool awaited = protocol->stall.event || protocol->pending.count == 0 ||
                         protocol->log.count == protocol->log.capacity || pe->steer.throttle.on ||
                         pe->context.world.orders_commits;
    const bool cheap = unsorted <= SHORT_LOG || unsorted >= kept + kept / 8;
    if (!awaited && may_skim(pe))
        collect_any_kind(pe, true);
    else if (pool->on_the_fly ? awaited : cheap || ((awaited || pool->has_rules) && gvt_moved))
        fossil_collect(pe);
}

void fossil_collect_on_the_fly(struct pe *pe, uint32_t events)
{
    struct log *log = &pe->protocol.log;
    struct haul haul = new_haul(pe);
    const uint64_t most =
        pe->protocol.stall.event ? UINT64_MAX : (uint64_t)FOSSILS_PER_EVENT * events;
    meter_switch(&pe->meter, TIME_FOSSIL);
    for (; log->first < log->count && (uint64_t)haul.events.buffers < most; log->first++) {
        struct record *oldest = &log->records[log->first];
        if (oldest->event && !is_fossil(oldest, &pe->gvt.key))
            break;
        if (oldest->event && pe->context.world.undo_kind == UNDO_PLAIN) {
            haul.events.bytes += buffer_amount(event_class(oldest->event)).bytes;
            commit(pe, oldest, &haul, UNDO_PLAIN);
        } else if (oldest->event) {
            commit(pe, oldest, &haul, UNDO_GENERAL);
        }
        oldest->event = NULL;
    }
    log_forget_start(log);
    book(pe, &haul);
    meter_switch(&pe->meter, TIME_TIMEWARP);
}

bool fossil_tidy_stock(struct pe *pe, bool gvt_moved)
{
    return stock_tidy(&pe->context.stock,
                      &(struct occasion){.gvt_moved = gvt_moved,
                                         .paused = pe->gvt.paused,
                                         .idle = pe->protocol.pending.count == 0,
                                         .stalled = pe_is_stalled(pe),
                                         .will_retry = pe->protocol.stall.event != NULL});
}
