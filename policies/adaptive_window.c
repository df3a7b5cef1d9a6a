/* A moving time window whose width follows the whole run's efficiency, the share of events that
 * commit, as in the Devastator simulator. The width is halved when efficiency is below `low`,
 * quartered below half of that, and doubled above `high`. */
#include <float.h>
#include <kneewarp/policy.h>
#include <math.h>

/* The window changes only after enough rounds and events, because commits are counted a round late
 * and a few events cannot measure efficiency. */
enum {
    LEAST_ROUNDS = 4,        /* The least GVT rounds between changes. */
    LEAST_EVENTS_PER_PE = 16 /* The least events per PE committed or rolled back between changes. */
};

struct params {
    double width, low, high;
};

struct state {
    double width;
    double gvt; /* `gvt` and `then` hold GVT and the counts at the last change. */
    kw_tally then;
    uint64_t rounds;
};

static const kw_option options[] = {
    {"width", KW_OPTION_REAL, offsetof(struct params, width), "1", 1e-100, 1e100,
     .help = "Virtual time beyond GVT at the start"},
    {"low", KW_OPTION_REAL, offsetof(struct params, low), "0.66", 0, 1,
     .help = "Efficiency below which the window narrows"},
    {"high", KW_OPTION_REAL, offsetof(struct params, high), "0.95", 0, 1,
     .help = "Efficiency above which it widens"},
    {0},
};

static double steer(const struct params *params, double width, double efficiency, double advance)
{
    if (efficiency < params->low)
        return width / (efficiency < params->low / 2 ? 4 : 2);
    /* The window widens only if GVT advanced by more than its width, or not at all. A window that
     * GVT is slow to cross is not what holds the run back. */
    return efficiency > params->high && (width < advance || advance == 0) ? 2 * width : width;
}

static void decide(const void *parameters, void *memory, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    const struct params *params = parameters;
    struct state *state = memory;
    if (state->width == 0)
        state->width = params->width;
    const uint64_t committed = view->all.committed - state->then.committed;
    const uint64_t settled = committed + view->all.rolled_back - state->then.rolled_back;
    if (++state->rounds >= LEAST_ROUNDS && settled >= (uint64_t)LEAST_EVENTS_PER_PE * view->pes) {
        const double width = steer(params, state->width, (double)committed / (double)settled,
                                   view->gvt - state->gvt);
        *state = (struct state){fmax(width, DBL_MIN), view->gvt, view->all, 0};
    }
    restraint->horizon = view->gvt + state->width;
    restraint->review_time = view->gvt + state->width / 2;
}

const kw_throttle adaptive_window_throttle = {
    .policy = {"adaptive-window", "a time window that efficiency widens and narrows", options,
               sizeof(struct params), sizeof(struct state)},
    .decide = decide,
};
