#include "kernel/protocol/compact.h"

#include "kernel/model/compaction.h"

/* Updates the pointers to events that have moved. Outside the pending set, a pending event is
 * pointed to only by its uncommitted parent's list of children, and by the PE's `stall`. */
static void follow_moves(struct protocol *protocol)
{
    for (size_t i = protocol->log.first; i < protocol->log.count; i++) {
        struct event *parent = protocol->log.records[i].event;
        for (struct event **link = parent ? &parent->child : NULL; link && *link;
             link = &(*link)->sibling)
            compaction_follow(link);
    }
    compaction_follow(&protocol->stall.event);
}

void compact_memory(struct pe *leader)
{
    struct warp *warp = leader->warp;
    struct pe *const end = warp->pes + warp->pe_count;
    for (struct pe *pe = warp->pes; pe < end; pe++)
        stock_flush(&pe->context.stock);
    struct compaction compaction;
    compaction_begin(&compaction, &leader->context);
    for (struct pe *pe = warp->pes; pe < end; pe++) {
        ASSUME(pe->protocol.outbox_count == 0 && pe->protocol.withheld.count == 0);
        compaction_move(&compaction, &pe->protocol.pending);
        meter_charge(&leader->meter, COST_SCAN, pe->protocol.pending.count);
    }
    for (struct pe *pe = warp->pes; pe < end; pe++)
        follow_moves(&pe->protocol);
    compaction_end(&compaction);
}
