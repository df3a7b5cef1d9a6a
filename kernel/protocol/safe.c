#include "kernel/protocol/safe.h"

#include "kernel/protocol/execute.h"
#include "kernel/protocol/null_messages.h"
#include "kernel/protocol/packets.h"
#include "kernel/protocol/receive.h"
#include "kernel/protocol/send.h"
#include "kernel/protocol/trail.h"

void safe_follow_gvt(struct pe *pe)
{
    struct safe *safe = &pe->protocol.safe;
    if (key_equal(&safe->gvt, &pe->gvt.key))
        return;
    receive_messages(pe, true);
    send_flush(pe);
    const struct world *world = pe->context.world;
    safe->gvt = pe->gvt.key;
    safe->horizon = MAX(pe->gvt.key.time, 0) + world->shape.lookahead;
}

static double horizon_of(const struct pe *pe)
{
    const struct plan *plan = pe->context.world->plan;
    const double horizon = null_messages_horizon(pe);
    return plan->stops_early ? MIN(horizon, plan->stop_at) : horizon;
}

/* Whether the event may run now as a safe one. The GVT event is safe even if the lookahead is too
 * small to change its time. No event is safe while its LP has uncommitted speculative events, since
 * one of those may have sent it. */
static bool is_safe(struct pe *pe, const struct event *event)
{
    const struct safe *safe = &pe->protocol.safe;
    return (event->key.time < horizon_of(pe) || key_equal(&event->key, &safe->gvt)) &&
           !world_lp(pe->context.world, event->lp)->uncommitted &&
           !key_before(&pe->warp->pause.catch_up_to, &event->key) &&
           pe->steer.speculation != SPECULATE_ALWAYS && !trail_is_full(&pe->protocol.trail);
}

/* Returns the PE's memory in use, less what it has counted as present (needed at GVT) and as future
 * (held by speculation). */
static struct amount unbooked(const struct pe *pe)
{
    const struct stock *stock = &pe->context.stock;
    return amount_less(amount_less(stock->used, stock->futures), pe->protocol.present);
}

/* Runs a batch of safe events, and counts the memory that they take or free as present memory at
 * once. A safe event cannot be undone and tried again, so it may take memory beyond the
 * controller's limit. */
static uint32_t run_safe_batch(struct pe *pe, uint32_t most)
{
    struct protocol *protocol = &pe->protocol;
    const double horizon = MIN(horizon_of(pe), pe->warp->pause.catch_up_to.time);
    const struct amount before = unbooked(pe);
    stock_begin_overdraft(&pe->context.stock);
    const uint32_t ran = execute_safe_batch(pe, most, horizon);
    stock_end_overdraft(&pe->context.stock);
    const struct amount change = amount_less(unbooked(pe), before);
    const struct amount events = pe->context.world->facility_count ? protocol->safe.events : change;
    protocol_hold(protocol, events);
    protocol_keep(protocol, amount_less(change, events));
    protocol->safe.events = (struct amount){0};
    return ran;
}

enum safe_verdict safe_run(struct pe *pe, uint32_t most, uint32_t *ran)
{
    struct protocol *protocol = &pe->protocol;
    if (unlikely(protocol_has_halted(protocol)))
        return SAFE_WAIT;
    const struct event *first = pending_first(&protocol->pending);
    if (is_safe(pe, first)) {
        *ran = run_safe_batch(pe, most);
        meter_switch(&pe->meter, TIME_TIMEWARP);
        packets_pack(pe);
        return SAFE_RAN;
    }
    /* The GVT event must always be able to run, so it runs speculatively if it is not safe. The
     * exception is --throttle conservative, where the GVT event is unsafe only when a pause is
     * about to begin. */
    const bool at_gvt = key_equal(&first->key, &pe->gvt.key);
    return pe->steer.speculation != SPECULATE_NEVER ||
                   (at_gvt && !pe->context.world->plan->conservative)
               ? SAFE_NOT
               : SAFE_WAIT;
}

void safe_finish_work(struct pe *pe)
{
    pe->protocol.safe.working = KEY_LAST;
    send_release(pe, &KEY_LAST);
}
