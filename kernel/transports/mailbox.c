/* Each lane is already in order of arrival, so the mailbox only has to merge them. */
#include "kernel/transports/mailbox.h"

#include <stdlib.h>
#include <string.h>

struct lane_entry {
    struct delivery delivery;
    uint64_t serial; /* How many messages were added to the mailbox before this one. */
    /* The length of the run of entries that ends with this one, and in which departure times never
     * fall. All that a sender adds in one step is in one run. */
    size_t run;
};

void mailbox_destroy(struct mailbox *mailbox)
{
    for (size_t i = 0; i < MAILBOX_LANES; i++)
        free(mailbox->lanes[i].entries);
}

static void make_room(struct lane *lane, struct escape *escape)
{
    const size_t count = lane->end - lane->first;
    lane->entries =
        grow(escape, lane->entries, &lane->capacity, 2 * count + 1, sizeof *lane->entries);
    memmove(lane->entries, lane->entries + lane->first, count * sizeof *lane->entries);
    lane->first = 0;
    lane->end = count;
}

void mailbox_add(struct mailbox *mailbox, uint32_t from, struct delivery delivery,
                 struct escape *escape)
{
    const uint32_t index = from % MAILBOX_LANES;
    struct lane *lane = &mailbox->lanes[index];
    delivery.arrival = lane->last_arrival = MAX(lane->last_arrival, delivery.arrival);
    if (lane->end == lane->capacity)
        make_room(lane, escape);
    struct lane_entry *entry = &lane->entries[lane->end];
    const bool continues = lane->end > 0 && entry[-1].delivery.departure <= delivery.departure;
    *entry = (struct lane_entry){delivery, mailbox->added++, continues ? entry[-1].run + 1 : 1};
    lane->end++;
    if (!mailbox->occupied || delivery.arrival < mailbox->next_arrival) {
        mailbox->next_lane = index;
        mailbox->next_arrival = delivery.arrival;
    }
    mailbox->occupied |= 1U << index;
}

static bool comes_before(const struct lane_entry *a, const struct lane_entry *b)
{
    return a->delivery.arrival < b->delivery.arrival ||
           (a->delivery.arrival == b->delivery.arrival && a->serial < b->serial);
}

static void find_next(struct mailbox *mailbox)
{
    const struct lane_entry *next = NULL;
    for (uint32_t left = mailbox->occupied; left; left &= left - 1) {
        const uint32_t index = (uint32_t)__builtin_ctz(left);
        const struct lane_entry *head = &mailbox->lanes[index].entries[mailbox->lanes[index].first];
        if (!next || comes_before(head, next)) {
            next = head;
            mailbox->next_lane = index;
            mailbox->next_arrival = head->delivery.arrival;
        }
    }
}

struct message mailbox_take(struct mailbox *mailbox)
{
    struct lane *lane = &mailbox->lanes[mailbox->next_lane];
    const struct message message = lane->entries[lane->first++].delivery.message;
    if (lane->first == lane->end) {
        lane->first = lane->end = 0;
        mailbox->occupied &= ~(1U << mailbox->next_lane);
    }
    find_next(mailbox);
    return message;
}

/* Returns the arrival of the lane's last message that has departed by `now`, or `now` if there is
 * none. The PE with the lowest clock always steps next, so only the runs from each sender's latest
 * step can lie wholly after `now` and be skipped. */
static double last_departed(const struct lane *lane, double now)
{
    const struct lane_entry *entries = lane->entries;
    for (size_t end = lane->end, start; end > lane->first; end = start) {
        start = end - MIN(entries[end - 1].run, end - lane->first);
        if (entries[start].delivery.departure > now)
            continue;
        while (end - start > 1) {
            const size_t middle = start + (end - start) / 2;
            if (entries[middle].delivery.departure <= now)
                start = middle;
            else
                end = middle;
        }
        return entries[start].delivery.arrival;
    }
    return now;
}

double mailbox_all_arrived(const struct mailbox *mailbox, double now)
{
    double latest = now;
    for (uint32_t left = mailbox->occupied; left; left &= left - 1)
        latest = fmax(latest, last_departed(&mailbox->lanes[__builtin_ctz(left)], now));
    return latest;
}
