#include "kernel/transports/locked_model.h"

#include <stdlib.h>

/* The latest interval of modelled time in which a lock is held. PEs are not stepped in strict order
 * of their clocks, so a PE may arrive before the interval begins, and then finds the lock free. */
struct interval {
    double from, until;
};

struct modelled_lock {
    struct interval exclusive, shared;
    /* Whether a sender has taken the lock since the receiver last had it in its cache. */
    bool touched;
};

bool locked_model_init(struct locked_model *model, struct inbox_layout layout, uint32_t pes)
{
    *model = (struct locked_model){.layout = layout};
    if (layout.queues)
        model->locks = calloc((size_t)pes * layout.locks, sizeof *model->locks);
    return model->locks || !layout.queues;
}

void locked_model_destroy(struct locked_model *model)
{
    free(model->locks);
}

static double clear_of(const struct interval *interval, double time, double hold)
{
    return time + hold <= interval->from ? time : MAX(time, interval->until);
}

static void take(struct modelled_lock *lock, enum lock_kind kind, bool shared, struct pe *pe)
{
    struct meter *meter = &pe->meter;
    const double hold = meter->machine->seconds[COST_LOCK];
    double turn = clear_of(&lock->exclusive, meter->clock, hold);
    if (!shared)
        turn = clear_of(&lock->shared, turn, hold);

    struct interval *interval = shared ? &lock->shared : &lock->exclusive;
    if (turn > interval->until)
        interval->from = turn;
    interval->until = MAX(interval->until, turn + hold);

    const bool waited = turn > meter->clock;
    pe->context.stock.contention.waits += waited;
    meter->clock = turn + hold;
    /* Other PEs may take the lock while this one wakes, so waking delays only this PE. */
    if (waited && kind != LOCK_SPIN)
        meter_charge(meter, COST_WAKE, 1);
}

void locked_model_send(const struct locked_model *model, struct pe *from, uint32_t to)
{
    const struct inbox_layout *layout = &model->layout;
    struct modelled_lock *lock =
        &model->locks[(size_t)to * layout->locks + from->index % layout->queues % layout->locks];
    take(lock, layout->kind, layout->senders_share, from);
    lock->touched = true;
}

void locked_model_receive(const struct locked_model *model, struct pe *to)
{
    const struct inbox_layout *layout = &model->layout;
    struct modelled_lock *locks = &model->locks[(size_t)to->index * layout->locks];
    meter_switch(&to->meter, TIME_TIMEWARP);
    meter_charge(&to->meter, COST_SCAN, layout->queues + layout->locks);
    for (struct modelled_lock *lock = locks; lock < locks + layout->locks; lock++) {
        if (lock->touched)
            take(lock, layout->kind, false, to);
        lock->touched = false;
    }
}
