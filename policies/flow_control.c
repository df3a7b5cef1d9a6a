/* Adaptive flow control, after Panesar and Fujimoto. A PE's uncommitted events are limited to a
 * multiple of the number that it is expected to commit between two GVTs. So a PE whose work is
 * seldom committed cannot run far ahead. */
#include <kneewarp/policy.h>

struct params {
    double gain;
    uint64_t period;
};

struct state {
    double expected; /* The commits expected in one GVT period. */
    double gvt;
    uint64_t committed;
};

static const kw_option options[] = {
    {"gain", KW_OPTION_REAL, offsetof(struct params, gain), "2", 0, 1e6,
     .help = "Uncommitted events for each expected commit"},
    {"period", KW_OPTION_COUNT, offsetof(struct params, period), "16", 1, 1e9,
     .help = "Events on the slowest PE between GVT rounds"},
    {0},
};

/* The weight of the latest GVT period in the moving average of commits, which therefore spans about
 * eight periods. */
static const double smoothing = 0.125;

static void decide(const void *parameters, void *memory, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    const struct params *params = parameters;
    struct state *state = memory;
    if (view->own.committed == 0) {
        state->expected = (double)params->period;
    } else if (view->gvt > state->gvt || view->own.committed > state->committed) {
        const double latest = (double)(view->own.committed - state->committed);
        state->expected += smoothing * (latest - state->expected);
    }
    state->committed = view->own.committed;
    state->gvt = view->gvt;
    restraint->cap = 1 + (uint64_t)(params->gain * state->expected);
    restraint->review_events = params->period;
}

const kw_throttle flow_control_throttle = {
    .policy = {"flow-control", "cap each PE's uncommitted events by its recent commits", options,
               sizeof(struct params), sizeof(struct state)},
    .decide = decide,
};
