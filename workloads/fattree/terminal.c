/* A terminal generates packets as a Poisson process, and sends each until it is acknowledged. It
 * also receives and acknowledges other terminals' packets. */
#include "workloads/draw.h"
#include "workloads/fattree/network.h"

static void start_timer(kw_context *context, struct slot *slot, struct header packet)
{
    const struct fattree *tree = context->params;
    packet.kind = TIMEOUT;
    if (tree->keep_timers)
        kw_send(context, context->lp, tree->timeout, &packet, sizeof packet);
    else
        slot->timer = kw_set_timer(context, 0, tree->timeout, &packet, sizeof packet);
}

/* Whether a timer's packet has already been acknowledged. With --keep-timers that is true of most
 * timers, and such a timer must change nothing. */
static bool timer_is_stale(const struct terminal *terminal, const struct header *timer)
{
    const struct slot *slot = &terminal->window[timer->slot];
    return slot->status != SLOT_SENT || slot->sequence != timer->sequence;
}

static void await_next_packet(kw_context *context)
{
    const struct fattree *tree = context->params;
    const struct terminal *terminal = context->state;
    const struct header next = {.kind = GENERATE};
    if (tree->packets == 0 || terminal->tally.generated < tree->packets)
        kw_send(context, context->lp, kw_random_exponential(context->rng, tree->gap), &next,
                sizeof next);
}

/* Receives a data packet, and queues its acknowledgement. If that queue is full, the packet is
 * dropped, and its sender will time out and send it again. Holding the link's credit until there is
 * room could deadlock the network. */
static void receive_data(struct terminal *terminal, const struct header *data)
{
    if (terminal->ack_count == OWED_ACKS) {
        terminal->tally.dropped++;
        return;
    }
    terminal->tally.received++;
    terminal->tally.bytes += data->bytes;
    terminal->tally.hops += data->hops;
    terminal->acks[(terminal->first_ack + terminal->ack_count++) % OWED_ACKS] =
        (struct header){.kind = ACK,
                        .source = data->destination,
                        .destination = data->source,
                        .sequence = data->sequence,
                        .slot = data->slot};
}

static void receive_ack(kw_context *context, const struct header *ack)
{
    struct terminal *terminal = context->state;
    struct slot *slot = &terminal->window[ack->slot];
    if (slot->status == SLOT_FREE || slot->sequence != ack->sequence) {
        terminal->tally.duplicate_acks++;
        return;
    }
    terminal->tally.acknowledged++;
    terminal->tally.round_trips += context->now - slot->opened;
    slot->status = SLOT_FREE;
    kw_cancel_timer(context, slot->timer);
}

static struct slot *find_slot(struct terminal *terminal, enum slot_status status)
{
    for (size_t i = 0; i < WINDOW; i++)
        if (terminal->window[i].status == status)
            return &terminal->window[i];
    return NULL;
}

/* Moves a waiting packet into the window, and returns its slot. Returns NULL if no packet is
 * waiting or the window is full. */
static struct slot *admit(kw_context *context)
{
    const struct fattree *tree = context->params;
    struct terminal *terminal = context->state;
    struct slot *slot = find_slot(terminal, SLOT_FREE);
    if (!slot || terminal->admitted == terminal->tally.generated)
        return NULL;
    slot->opened = context->now;
    slot->sequence = terminal->admitted++;
    slot->destination = draw_other(context->rng, 0, tree->terminals, context->lp);
    slot->bytes = kw_random_uniform(context->rng) < tree->large ? LARGE_BYTES : SMALL_BYTES;
    return slot;
}

/* Sends one packet, if any is waiting. Acknowledgements go first, then retransmissions, then new
 * packets. */
static void send_next(kw_context *context)
{
    struct terminal *terminal = context->state;
    if (terminal->ack_count > 0) {
        fattree_transmit(context, &terminal->link, 0, terminal->acks[terminal->first_ack]);
        terminal->first_ack = (terminal->first_ack + 1) % OWED_ACKS;
        terminal->ack_count--;
        return;
    }
    struct slot *slot = find_slot(terminal, SLOT_DUE);
    if (!slot)
        slot = admit(context);
    if (!slot)
        return;
    const struct header packet = {.kind = DATA,
                                  .source = context->lp,
                                  .destination = slot->destination,
                                  .sequence = slot->sequence,
                                  .slot = (uint16_t)(slot - terminal->window),
                                  .bytes = slot->bytes};
    slot->status = SLOT_SENT;
    terminal->tally.transmitted++;
    fattree_transmit(context, &terminal->link, 0, packet);
    start_timer(context, slot, packet);
}

void fattree_terminal_init(kw_context *context)
{
    const struct fattree *tree = context->params;
    struct terminal *terminal = context->state;
    terminal->link.credits = (uint32_t)tree->credits;
    await_next_packet(context);
}

void fattree_terminal_event(kw_context *context)
{
    const struct header *header = context->payload;
    struct terminal *terminal = context->state;
    switch ((enum kind)header->kind) {
    case GENERATE:
        terminal->tally.generated++;
        await_next_packet(context);
        break;
    case DATA:
        if (!fattree_check_body(context))
            return;
        receive_data(terminal, header);
        fattree_return_credit(context, 0);
        break;
    case ACK:
        receive_ack(context, header);
        fattree_return_credit(context, 0);
        break;
    case CREDIT:
    case LINK_IDLE:
        if (!fattree_update_link(context, &terminal->link))
            return;
        break;
    case TIMEOUT:
        if (timer_is_stale(terminal, header))
            return;
        terminal->window[header->slot].status = SLOT_DUE;
        terminal->tally.timeouts++;
        break;
    }
    if (link_is_ready(&terminal->link))
        send_next(context);
}
