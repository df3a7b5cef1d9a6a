/* Turner and Xu's bounded Time Warp: virtual time is cut into equal intervals, and no PE enters one
 * until every PE has finished the one before. */
#include <kneewarp/policy.h>
#include <math.h>

struct params {
    double width;
};

static const kw_option options[] = {
    {"width", KW_OPTION_REAL, offsetof(struct params, width), "1", 1e-100, 1e100,
     .help = "Virtual time in an interval"},
    {0},
};

static void decide(const void *parameters, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    const struct params *params = parameters;
    (void)state;
    const double edge = (floor(view->gvt / params->width) + 1) * params->width;
    /* If GVT lies exactly on the boundary of two intervals, rounding can put it in the earlier one.
     * The horizon must still lie beyond GVT. */
    restraint->horizon = edge > view->gvt ? edge : edge + params->width;
}

const kw_throttle bounded_throttle = {
    .policy = {"bounded", "finish each interval of time before starting the next", options,
               sizeof(struct params), 0},
    .decide = decide,
};
