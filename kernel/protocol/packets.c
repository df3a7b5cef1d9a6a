#include "kernel/protocol/packets.h"

#include "kernel/observe/audit.h"

enum {
    PACKET_BYTES = 1024,
    /* In a packet, an event is its key, its LP and its payload, with no padding. */
    HEADER_BYTES = sizeof(struct key) + sizeof(uint32_t),
    /* A packet pays for itself only if it holds about this many events. */
    LEAST_EVENTS = 4,
    EVENTS_AHEAD = 8, /* Events are prefetched this many places ahead in the outbox. */
    LARGEST_PAYLOAD = PACKET_BYTES / LEAST_EVENTS - HEADER_BYTES
};

/* What is being packed for one PE. */
struct destination {
    struct message *packet; /* The message in the outbox that is being filled, or NULL. */
    uint32_t bytes;         /* The bytes of that packet that are filled. */
    uint32_t events;        /* The number of events for this PE in the whole outbox. */
};

/* Takes a block that the memory limit does not count. */
static ALWAYS_INLINE void *take_block(struct pe *pe, struct free_list *lists,
                                      struct size_class size)
{
    struct free_list *list = &lists[size.index];
    return likely(list->count)
               ? free_list_pop(list)
               : escape_unless(pe->escape, stock_get(&pe->context.stock, list, size, true));
}

static ALWAYS_INLINE void drop_block(struct pe *pe, struct free_list *lists, void *block,
                                     struct size_class size)
{
    stock_drop(&pe->context.stock, &lists[size.index], block, size);
}

static ALWAYS_INLINE void append(struct pe *pe, struct destination *to, struct event *event)
{
    const size_t size = event_size(event);
    char *place = (char *)to->packet->event + to->bytes;
    memcpy(place, &event->key, sizeof event->key);
    memcpy(place + sizeof event->key, &event->lp, sizeof event->lp);
    if (size)
        copy_bytes(place + HEADER_BYTES, event + 1, size);
    to->bytes += (uint32_t)(HEADER_BYTES + size);
    to->packet->time = PACKET - to->bytes;
    drop_block(pe, pe->context.stock.buffers, event, buffer_class(size));
}

void packets_pack(struct pe *pe)
{
    struct envelope *outbox = pe->protocol.outbox;
    const size_t count = pe->protocol.outbox_count;
    /* A few events do not repay a packet. A run that keeps records for each buffer, as when it
     * tracks locality, needs the buffers themselves to travel. */
    if (count < LEAST_EVENTS || pe->warp->placer.labelled)
        return;
    struct destination destinations[MAX_PES];
    memset(destinations, 0, pe->warp->pe_count * sizeof *destinations);
    for (size_t i = 0; i < count; i++)
        destinations[outbox[i].to].events++;

    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const char *later = (const char *)outbox[MIN(i + EVENTS_AHEAD, count - 1)].message.event;
        cpu_prefetch(later);
        cpu_prefetch(later + pe->protocol.pending.payload_line);
        const struct envelope envelope = outbox[i];
        struct destination *to = &destinations[envelope.to];
        const size_t size = event_size(envelope.message.event);
        if (unlikely(to->events < LEAST_EVENTS || size > LARGEST_PAYLOAD)) {
            outbox[kept++] = envelope;
            continue;
        }
        if (unlikely(!to->packet || to->bytes + HEADER_BYTES + size > PACKET_BYTES)) {
            void *block = take_block(pe, pe->context.stock.saved, size_class_of(PACKET_BYTES));
            outbox[kept] = (struct envelope){{.event = block, .time = PACKET}, envelope.to};
            to->packet = &outbox[kept++].message;
            to->bytes = 0;
        }
        append(pe, to, envelope.message.event);
    }
    meter_charge(&pe->meter, COST_PACKED, count - kept);
    pe->protocol.outbox_count = kept;
}

static void fetch(const struct message *packet)
{
    const size_t bytes = (size_t)(PACKET - packet->time);
    for (size_t at = 0; at < bytes; at += CACHE_LINE)
        cpu_prefetch((const char *)packet->event + at);
}

void packets_unpack(struct pe *pe, const struct message *message, const struct message *next)
{
    const char *place = (const char *)message->event;
    const char *end = place + (size_t)(PACKET - message->time);
    fetch(message);
    if (next && next->time < PACKET)
        fetch(next);
    uint64_t count = 0;
    for (; place < end; count++) {
        struct event header;
        memcpy(&header.key, place, sizeof header.key);
        const size_t size = event_size(&header);
        struct event *event = take_block(pe, pe->context.stock.buffers, buffer_class(size));
        stock_prefetch(&pe->context.stock.buffers[buffer_class(size).index], buffer_class(size));
        event->key = header.key;
        memcpy(&event->lp, place + sizeof event->key, sizeof event->lp);
        if (size)
            copy_bytes(event + 1, place + HEADER_BYTES, size);
        place += HEADER_BYTES + size;
        if (unlikely(pe->observe.audited))
            audit_messages(pe, &(struct message){.event = event, .time = event->key.time}, 1);
        pending_push(&pe->protocol.pending, event, header.key.time);
    }
    meter_charge(&pe->meter, COST_PACKED, count - 1);
    drop_block(pe, pe->context.stock.saved, message->event, size_class_of(PACKET_BYTES));
}
