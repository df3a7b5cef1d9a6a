#include "kernel/protocol/send.h"

static void find_earliest(struct withheld *withheld)
{
    withheld->earliest = INFINITY;
    for (size_t i = 0; i < withheld->count; i++)
        withheld->earliest = MIN(withheld->earliest, withheld->envelopes[i].envelope.message.time);
}

static bool forget_withheld(struct withheld *withheld, const struct event *event)
{
    for (size_t i = withheld->count; i-- > 0;) {
        if (withheld->envelopes[i].envelope.message.event == event) {
            withheld->envelopes[i] = withheld->envelopes[--withheld->count];
            return true;
        }
    }
    return false;
}

/* Frees each withheld event whose cancellation is in the outbox, and drops that cancellation, since
 * the receiver never saw the event. */
static NOINLINE void cancel_withheld(struct pe *pe)
{
    struct withheld *withheld = &pe->protocol.withheld;
    size_t kept = 0;
    for (size_t i = 0; i < pe->protocol.outbox_count; i++) {
        const struct message *message = &pe->protocol.outbox[i].message;
        if (message->time == CANCELLATION && forget_withheld(withheld, message->event)) {
            meter_charge(&pe->meter, COST_CANCEL, 1);
            context_free(&pe->context, message->event);
        } else {
            pe->protocol.outbox[kept++] = pe->protocol.outbox[i];
        }
    }
    if (kept == pe->protocol.outbox_count)
        return;
    pe->protocol.outbox_count = kept;
    find_earliest(withheld);
}

void send_withhold(struct pe *pe, const struct key *parent)
{
    struct withheld *withheld = &pe->protocol.withheld;
    size_t kept = 0;
    for (size_t i = 0; i < pe->protocol.outbox_count; i++) {
        const struct envelope envelope = pe->protocol.outbox[i];
        if (envelope.message.time < 0) {
            pe->protocol.outbox[kept++] = envelope;
            continue;
        }
        withheld->envelopes = grow(pe->escape, withheld->envelopes, &withheld->capacity,
                                   withheld->count + 1, sizeof *withheld->envelopes);
        withheld->envelopes[withheld->count++] = (struct withheld_send){envelope, *parent};
        withheld->earliest = MIN(withheld->earliest, envelope.message.time);
    }
    pe->protocol.outbox_count = kept;
}

void send_release(struct pe *pe, const struct key *bound)
{
    struct withheld *withheld = &pe->protocol.withheld;
    if (withheld->count == 0)
        return;
    cancel_withheld(pe);
    size_t kept = 0;
    for (size_t i = 0; i < withheld->count; i++) {
        const struct envelope *envelope = &withheld->envelopes[i].envelope;
        if (key_before(&withheld->envelopes[i].parent, bound)) {
            send_post(pe, envelope->to, envelope->message.event, envelope->message.time);
        } else {
            gvt_note_send(&pe->gvt, &envelope->message.event->key);
            withheld->envelopes[kept++] = withheld->envelopes[i];
        }
    }
    withheld->count = kept;
    find_earliest(withheld);
}

bool send_flush(struct pe *pe)
{
    if (unlikely(pe->protocol.withheld.count))
        cancel_withheld(pe);
    if (pe->protocol.outbox_count == 0)
        return false;
    meter_switch(&pe->meter, TIME_TIMEWARP);
    pe->warp->transport->send(pe, pe->protocol.outbox, pe->protocol.outbox_count);
    pe->protocol.outbox_count = 0;
    return true;
}
