/* The moving time window of Sokol, Briscoe and Wieland: events run only before GVT + width. */
#include <kneewarp/policy.h>

struct params {
    double width;
};

static const kw_option options[] = {
    {"width", KW_OPTION_REAL, offsetof(struct params, width), "1", 1e-100, 1e100,
     .help = "Virtual time beyond GVT"},
    {0},
};

static void decide(const void *parameters, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    const struct params *params = parameters;
    (void)state;
    restraint->horizon = view->gvt + params->width;
    /* A new GVT is requested half way through the window, so that the window moves on before the
     * slowest PE reaches its edge. */
    restraint->review_time = view->gvt + params->width / 2;
}

const kw_throttle window_throttle = {
    .policy = {"window", "run only events within a fixed time of GVT", options,
               sizeof(struct params), 0},
    .decide = decide,
};
