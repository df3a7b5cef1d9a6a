/* How generated models keep a lookahead, and how they break it. */
#pragma once

#include <kneewarp/model.h>
#include <math.h>

/* Whether the send that carries `token` is one of the few that break the promise. That depends on
 * the sender's state, so speculation often breaks a promise that the real run keeps. */
static inline bool picks_breach(const kw_context *context, uint32_t to, uint64_t token, double span)
{
    return to != context->lp && context->now > span / 3 && (token >> 32) % 64 == 0;
}

/* Sends for the latest time that the lookahead forbids. */
static inline void send_too_soon(kw_context *context, uint32_t to, double lookahead,
                                 const void *payload, size_t size)
{
    kw_send_at(context, to, nextafter(context->now + lookahead, 0), payload, size);
}
