#include "kernel/engines/jitter.h"

/* Delays are scaled by at least this many seconds, so that they exist even on a modelled machine
 * whose costs are all 0. */
static const double shortest_typical_event = 1e-7;

static double log_uniform(kw_rng *rng, double low, double high)
{
    return low * pow(high / low, kw_random_uniform(rng));
}

void jitter_init(struct jitter *jitter, uint64_t seed)
{
    *jitter = (struct jitter){.rng.key = seed};
    jitter->rng.position = kw_random_bits(&jitter->rng);
    jitter->stall_chance = log_uniform(&jitter->rng, 0.002, 0.2);
    jitter->message_chance = log_uniform(&jitter->rng, 0.01, 1);
    jitter->cancellation_chance = log_uniform(&jitter->rng, 0.1, 1);
    jitter->mean_delay = log_uniform(&jitter->rng, 1, 100);
    jitter->longest_batch = 1U << kw_random_below(&jitter->rng, 4);
}

static double unit(const struct jitter *jitter)
{
    return fmax(jitter->typical_event, shortest_typical_event);
}

static double maybe_delay(struct jitter *jitter, double chance)
{
    if (kw_random_uniform(&jitter->rng) >= chance)
        return 0;
    return kw_random_exponential(&jitter->rng, jitter->mean_delay * unit(jitter));
}

double jitter_step(struct jitter *jitter, double event_seconds)
{
    jitter->typical_event += (event_seconds - jitter->typical_event) / 64;
    const double wobble = kw_random_uniform(&jitter->rng) * unit(jitter) / 4;
    return wobble + maybe_delay(jitter, jitter->stall_chance);
}

double jitter_message(struct jitter *jitter, bool cancellation)
{
    return maybe_delay(jitter, cancellation ? jitter->cancellation_chance : jitter->message_chance);
}
