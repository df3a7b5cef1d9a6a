#include "kernel/protocol/fossil.h"

#include "kernel/protocol/versions.h"
#include "kernel/saving/undo.h"

enum {
    SHORT_LOG = 64 /* records; so few are cheap to read at every GVT */
};

struct haul {
    struct amount events, sends;
    uint64_t late_sends, payload;
    double last_time, work;
};

static ALWAYS_INLINE bool is_fossil(const struct record *record, const struct key *gvt)
{
    return record->time < gvt->time ||
           (unlikely(record->time == gvt->time) && key_before(&record->event->key, gvt));
}

static NOINLINE void observe(struct pe *pe, const struct event *event)
{
    const struct world *world = &pe->context.world;
    const void *note = world->plain ? pe->context.spare_note : undo_note(world, event);
    context_commit(&pe->context, event, note);
    if (world->orders_commits)
        copies_add(&pe->protocol.committed, world, event, note, pe->escape);
}

/* Also frees the event's own buffer, unless the saver keeps it. */
static ALWAYS_INLINE void release_undo_info(struct pe *pe, struct lp *lp, struct event *event)
{
    const struct lp_type *type = lp_type(&pe->context.world, lp);
    if (unlikely(pe->context.world.spacetime))
        versions_commit(pe, event);
    if (type->saver->commit) {
        type->saver->commit(pe, lp, event);
    } else {
        pe_add_futures(pe, amount_negated(undo_free(pe, type, event)));
        context_free(&pe->context, event);
    }
}

static ALWAYS_INLINE void commit(struct pe *pe, const struct record *record, struct haul *haul,
                                 bool plain)
{
    const struct world *world = &pe->context.world;
    struct event *event = record->event;
    if (world->observed)
        observe(pe, event);
    ASSUME(world_lp(world, event->lp)->uncommitted > 0);
    world_lp(world, event->lp)->uncommitted--;
    amount_add(&haul->events, buffer_amount(event_class(event)));
    amount_add(&haul->sends, record_sent(record));
    haul->payload += event_size(event);
    haul->late_sends += record->late_sends;
    haul->work += record->work;
    haul->last_time = MAX(haul->last_time, record->time);
    if (plain)
        context_free(&pe->context, event);
    else
        release_undo_info(pe, world_lp(world, event->lp), event);
}

static ALWAYS_INLINE void collect(struct pe *pe, bool plain)
{
    const struct key gvt = pe->gvt.key;
    struct log *log = &pe->protocol.log;
    struct record *records = log->records;
    struct haul haul = {.last_time = pe->protocol.last_commit_time};

    for (; log->first < log->sorted; records[log->first++].event = NULL) {
        if (!records[log->first].event)
            continue;
        if (!is_fossil(&records[log->first], &gvt))
            break;
        commit(pe, &records[log->first], &haul, plain);
    }
    const size_t unsorted = log->sorted, count = log->count;
    if (log->first == log->sorted)
        log->first = log->sorted = 0;
    size_t end = log->sorted;
    for (size_t i = unsorted; i < count; i++) {
        if (unlikely(!records[i].event))
            continue;
        if (is_fossil(&records[i], &gvt))
            commit(pe, &records[i], &haul, plain);
        else
            log_place(log, end++, &records[i]);
    }
    log->count = end;
    log->kept = end - log->sorted;

    meter_charge(&pe->meter, COST_SCAN, log->kept);
    meter_charge(&pe->meter, COST_FOSSIL, (uint64_t)haul.events.buffers);
    pe->protocol.last_commit_time = haul.last_time;
    pe->protocol.committed_work += haul.work;
    pe->protocol.counters.committed += (uint64_t)haul.events.buffers;
    pe->protocol.committed_payload += haul.payload;
    pe->protocol.counters.late_sends += haul.late_sends;
    pe_add_futures(pe, amount_negated(haul.sends));
    protocol_hold(&pe->protocol, amount_less(haul.sends, haul.events));
}

void fossil_collect(struct pe *pe)
{
    if (likely(pe->context.world.plain))
        collect(pe, true);
    else
        collect(pe, false);
    if (unlikely(pe->context.world.orders_commits))
        commit_queue_add(&pe->warp->commit_queue, pe->index, &pe->protocol.committed, pe->gvt.key,
                         &pe->context);
}

void fossil_collect_if_useful(struct pe *pe, bool gvt_moved)
{
    const struct protocol *protocol = &pe->protocol;
    const size_t unsorted = protocol->log.count - protocol->log.sorted, kept = protocol->log.kept;
    const bool awaited = protocol->stall.event || protocol->pending.count == 0 ||
                         pe->steer.throttle.on || pe->context.stock.ops->has_rules ||
                         pe->context.world.orders_commits;
    if (unsorted <= SHORT_LOG || unsorted >= kept + kept / 8 || (awaited && gvt_moved))
        fossil_collect(pe);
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
