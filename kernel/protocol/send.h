/* Sends events and cancellations to other PEs, through the PE's outbox. */
#pragma once

#include "kernel/warp/warp.h"

/* Queues a message until the next flush. The event must not be touched after that flush. */
static inline void send_post(struct pe *pe, uint32_t to, struct event *event, double time)
{
    if (unlikely(pe->protocol.outbox_count == pe->protocol.outbox_capacity))
        pe->protocol.outbox = grow(pe->escape, pe->protocol.outbox, &pe->protocol.outbox_capacity,
                                   pe->protocol.outbox_count + 1, sizeof *pe->protocol.outbox);
    pe->protocol.outbox[pe->protocol.outbox_count++] =
        (struct envelope){{.event = event, .time = time}, to};
    ASSUME(!key_before(&event->key, &pe->gvt.key));
    gvt_note_send(&pe->gvt, &event->key);
}

/* Delivers `child` and its siblings. `alone` promises that no other PE runs, and `facilities` may
 * be false if the model has no timers, heaps or objects. */
static ALWAYS_INLINE void send_events(struct pe *pe, struct event *child, bool alone,
                                      bool facilities)
{
    for (; child; child = child->sibling) {
        if (facilities && send_is_in_place(child))
            continue;
        if (alone || pe->owners[child->lp] == pe->index)
            pending_push(&pe->protocol.pending, child, child->key.time);
        else
            send_post(pe, pe->owners[child->lp], child, child->key.time);
    }
}

/* Sends all that is in the outbox, and returns whether there was anything. */
bool send_flush(struct pe *pe);

/* Withholds the events in the outbox until send_release. `parent` is the key of the event that sent
 * them. Cancellations and notices stay in the outbox. */
void send_withhold(struct pe *pe, const struct key *parent);

/* Moves to the outbox the withheld events whose parents are before `bound`. The others are counted
 * in the PE's next GVT report as if just sent, so that GVT cannot pass them. This must therefore be
 * called between every two GVT reports. */
void send_release(struct pe *pe, const struct key *bound);
