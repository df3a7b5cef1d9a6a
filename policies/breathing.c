/* Steinman's breathing Time Warp. A PE's first `risk` events beyond GVT run as in Time Warp. Later
 * ones run as in breathing time buckets: their messages are held back, and the PE stops at the
 * earliest time of a held message (its event horizon), or after `buckets` more events. */
#include <kneewarp/policy.h>

struct params {
    uint64_t risk, buckets;
};

static const kw_option options[] = {
    {"risk", KW_OPTION_COUNT, offsetof(struct params, risk), "64", 0, 1e9,
     .help = "Events beyond GVT on a PE that send at once"},
    {"buckets", KW_OPTION_COUNT, offsetof(struct params, buckets), "64", 0, 1e9,
     .help = "Further events, whose messages are withheld"},
    {0},
};

static void decide(const void *parameters, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    const struct params *params = parameters;
    (void)state;
    (void)view;
    restraint->risk = params->risk;
    restraint->cap = params->risk + params->buckets;
    /* A PE asks for GVT well before it reaches its cap on events. Otherwise the PEs that are ahead
     * would wait until the slowest had reached its cap too. */
    restraint->review_events = restraint->cap / 4 + 1;
}

const kw_throttle breathing_throttle = {
    .policy = {"breathing", "withhold the messages of events that are far beyond GVT", options,
               sizeof(struct params), 0},
    .decide = decide,
};
