#include "kernel/protocol/null_messages.h"
#include "kernel/protocol/trail.h"

enum {
    /* A PE that has sent this many null messages without running an event asks for GVT, which
     * crosses a gap between events in one round. */
    MOST_IDLE_MESSAGES = 4
};

/* A busy PE tells its bound when that has risen by this share of the lookahead. */
static const double least_rise = 0.25;

_Static_assert(PACKET_CODE > NULL_MESSAGE_CODE + 2 * MOST_NULL_PES,
               "each sender has two codes for null messages");

static bool has_speculative_events(const struct pe *pe)
{
    return pe_uncommitted(pe) > trail_length(&pe->protocol.trail);
}

/* The bounds say nothing of the PE's own speculative events, whose sends may yet be cancelled. */
double null_messages_horizon(const struct pe *pe)
{
    const double by_gvt = pe->protocol.safe.horizon;
    return has_speculative_events(pe) ? by_gvt : MAX(by_gvt, pe->protocol.bounds.least);
}

void null_messages_receive(struct pe *pe, const struct message *message)
{
    struct bounds *bounds = &pe->protocol.bounds;
    const uint32_t code = (uint32_t)(NULL_MESSAGE - message->time), from = code / 2;
    bounds->heard[from] = -message->negated_bound;
    bounds->flowing[from] = code % 2;
    bounds->least = INFINITY;
    for (uint32_t i = 0; i < pe->warp->pe_count; i++)
        if (i != pe->index)
            bounds->least = MIN(bounds->least, bounds->heard[i]);
}

/* Whatever the PE runs from now on is pending already, or has yet to arrive. Its bound cannot rise
 * while it has speculative events, because a pause may undo those and cancel their sends. */
static double own_bound(struct pe *pe)
{
    const double told = pe->protocol.bounds.heard[pe->index];
    if (has_speculative_events(pe))
        return told;
    const double earliest = MIN(pe_least(pe).time, null_messages_horizon(pe));
    return MAX(told, earliest + pe->context.world->shape.lookahead);
}

static void tell(struct pe *pe, double bound, bool flowing)
{
    ASSUME(pe->protocol.outbox_count == 0);
    const struct message message = {.negated_bound = -bound,
                                    .time = NULL_MESSAGE - (2 * pe->index + flowing)};
    struct envelope envelopes[MOST_NULL_PES];
    size_t count = 0;
    for (uint32_t to = 0; to < pe->warp->pe_count; to++)
        if (to != pe->index)
            envelopes[count++] = (struct envelope){message, to};
    meter_switch(&pe->meter, TIME_TIMEWARP);
    pe->warp->transport->send(pe, envelopes, count);
    pe->protocol.bounds.heard[pe->index] = bound;
    pe->protocol.bounds.flowing[pe->index] = flowing;
}

void null_messages_after_events(struct pe *pe)
{
    struct bounds *bounds = &pe->protocol.bounds;
    const double bound = own_bound(pe);
    bounds->idle_messages = 0;
    if (bound > bounds->heard[pe->index] + least_rise * pe->context.world->shape.lookahead)
        tell(pe, bound, true);
}

/* If every PE waits only for its horizon, the least horizon rises as soon as the null messages have
 * arrived, so the run cannot deadlock. A PE that waits for anything else says so. The others then
 * ask for GVT as usual, since only the PE that set GVT may open a round. */
bool null_messages_before_waiting(struct pe *pe)
{
    struct bounds *bounds = &pe->protocol.bounds;
    const double horizon = null_messages_horizon(pe), bound = own_bound(pe);
    const bool flowing =
        pe_least(pe).time >= horizon && bound > horizon && !has_speculative_events(pe);
    if (bound > bounds->heard[pe->index] || flowing != bounds->flowing[pe->index]) {
        tell(pe, bound, flowing);
        bounds->idle_messages += bounds->idle_messages < MOST_IDLE_MESSAGES;
    }
    for (uint32_t i = 0; i < pe->warp->pe_count; i++)
        if (!bounds->flowing[i])
            return false;
    return bounds->idle_messages < MOST_IDLE_MESSAGES;
}
