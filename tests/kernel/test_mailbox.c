/* The virtual engine's mailbox, against a plain list that is searched in full. */
#include "kernel/transports/mailbox.h"
#include "tests/support/harness.h"

#include <kneewarp/random.h>

enum {
    MOST = 3000,
    SENDERS = 20
};

struct list {
    struct delivery deliveries[MOST];
    size_t count;
    double lanes[MAILBOX_LANES];
};

static struct escape escape;

/* Times are small whole numbers, so that many are tied. */
static double draw(kw_rng *rng, uint64_t below)
{
    return (double)(kw_random_bits(rng) % below);
}

static void add_burst(struct mailbox *mailbox, struct list *list, kw_rng *rng, double now)
{
    const uint32_t from = (uint32_t)draw(rng, SENDERS);
    double *lane = &list->lanes[from % MAILBOX_LANES], departure = now + draw(rng, 5);
    for (int left = (int)draw(rng, 12); left > 0 && list->count < MOST; left--) {
        departure += draw(rng, 3);
        struct delivery delivery = {
            {.time = (double)mailbox->added}, departure, departure + draw(rng, 6)};
        mailbox_add(mailbox, from, delivery, &escape);
        delivery.arrival = *lane = fmax(*lane, delivery.arrival);
        list->deliveries[list->count++] = delivery;
    }
}

static void take_first(struct mailbox *mailbox, struct list *list)
{
    struct delivery *first = list->deliveries, *end = first + list->count--;
    for (struct delivery *other = first; other < end; other++)
        if (other->arrival < first->arrival)
            first = other;
    assert_true(mailbox_next_arrival(mailbox) == first->arrival);
    assert_true(mailbox_take(mailbox).time == first->message.time);
    memmove(first, first + 1, (size_t)(end - first - 1) * sizeof *first);
}

static double all_arrived(const struct list *list, double now)
{
    double latest = now;
    for (size_t i = 0; i < list->count; i++)
        if (list->deliveries[i].departure <= now)
            latest = fmax(latest, list->deliveries[i].arrival);
    return latest;
}

static void it_delivers_as_a_sorted_list_would(void **state UNUSED)
{
    static struct list list;
    struct mailbox mailbox = {0};
    kw_rng rng = {.position = 1};
    for (int turn = 0; turn < 20000; turn++) {
        const double now = floor(turn / 4.0), then = now + draw(&rng, 20);
        add_burst(&mailbox, &list, &rng, now);
        assert_true(mailbox_all_arrived(&mailbox, then) == all_arrived(&list, then));
        for (int left = (int)draw(&rng, 13); left > 0 && list.count > 0; left--)
            take_first(&mailbox, &list);
    }
    while (list.count > 0)
        take_first(&mailbox, &list);
    assert_true(mailbox_next_arrival(&mailbox) == INFINITY);
    mailbox_destroy(&mailbox);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_delivers_as_a_sorted_list_would)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
