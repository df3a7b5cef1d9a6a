#include "kernel/protocol/receive.h"

#include "kernel/observe/audit.h"
#include "kernel/protocol/null_messages.h"
#include "kernel/protocol/packets.h"
#include "kernel/protocol/rollback.h"
#include "kernel/saving/undo.h"
#include <stdlib.h>

enum {
    /* This many messages fill a page of stack, and are enough for their cache misses to overlap. */
    MESSAGES_AT_ONCE = 256
};

/* A notice from another PE names an event that may have seen a wrong version of an object. This
 * undoes the event if it is still uncommitted and did see one, and frees the notice. */
static void handle_notice(struct pe *pe, struct event *notice)
{
    const struct key key = notice->key;
    struct lp *lp = world_lp(pe->context.world, notice->lp);
    free(notice);
    const struct event *event = lp->last;
    uint64_t left = lp->uncommitted;
    for (; left > 0 && key_before(&key, &event->key); left--)
        event = event->previous;
    if (left > 0 && key_equal(&key, &event->key) && undo_is_needed(pe, event))
        rollback_to(pe, lp, &key);
}

void receive_messages(struct pe *pe, bool everything)
{
    struct message messages[MESSAGES_AT_ONCE];
    size_t count = 0;
    do {
        count = pe->warp->transport->receive(pe, messages, MESSAGES_AT_ONCE, everything);
        if (count == 0)
            return;
        meter_switch(&pe->meter, TIME_TIMEWARP);
        meter_charge(&pe->meter, COST_MAIL, 1);
        meter_charge(&pe->meter, COST_RECEIVE, count);
        if (unlikely(pe->observe.audited))
            audit_messages(pe, messages, count);
        for (size_t i = 0; i < count; i++) {
            cpu_prefetch(messages[i].event);
            cpu_prefetch((const char *)messages[i].event + pe->protocol.pending.payload_line);
        }
        for (size_t i = 0; i < count; i++) {
            if (likely(messages[i].time >= 0))
                pending_push(&pe->protocol.pending, messages[i].event, messages[i].time);
            else if (messages[i].time == CANCELLATION)
                rollback_cancel(pe, messages[i].event);
            else if (messages[i].time == NOTICE)
                handle_notice(pe, messages[i].event);
            else if (messages[i].time > PACKET)
                null_messages_receive(pe, &messages[i]);
            else
                packets_unpack(pe, &messages[i], i + 1 < count ? &messages[i + 1] : NULL);
        }
    } while (count == MESSAGES_AT_ONCE);
}
