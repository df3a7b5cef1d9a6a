#include "kernel/transports/mailbox.h"

#include <string.h>

static void make_room(struct mailbox *mailbox, struct escape *escape)
{
    const size_t count = mailbox->end - mailbox->first;
    mailbox->deliveries = grow(escape, mailbox->deliveries, &mailbox->capacity, 2 * count + 1,
                               sizeof *mailbox->deliveries);
    memmove(mailbox->deliveries, mailbox->deliveries + mailbox->first,
            count * sizeof *mailbox->deliveries);
    mailbox->first = 0;
    mailbox->end = count;
}

void mailbox_add(struct mailbox *mailbox, uint32_t from, struct delivery delivery,
                 struct escape *escape)
{
    double *lane = &mailbox->lane_arrivals[from % MAILBOX_LANES];
    delivery.arrival = *lane = MAX(*lane, delivery.arrival);
    if (mailbox->first == mailbox->end)
        mailbox->first = mailbox->end = 0;
    if (mailbox->end == mailbox->capacity)
        make_room(mailbox, escape);
    size_t at = mailbox->end++;
    for (; at > mailbox->first && mailbox->deliveries[at - 1].arrival > delivery.arrival; at--)
        mailbox->deliveries[at] = mailbox->deliveries[at - 1];
    mailbox->deliveries[at] = delivery;
}
