/* Checks a controller's window against the commit rate, since its estimates of cost can be wrong.
 *
 * Now and then the window is made much wider or narrower for a few epochs. If events are committed
 * clearly faster then than both before and after, that window is kept, and `bias` changes so that
 * the controller's estimates balance there. Each check that finds nothing doubles the time until
 * the next. */
#pragma once

#include <kneewarp/controller.h>

/* The estimated shares of time that are lost because the window is too tight, and too loose. */
struct costs {
    double tight, loose;
};

/* Sums over a few epochs with one window. The costs are in seconds. */
struct spell {
    uint32_t epochs;
    double seconds, committed, advance;
    struct costs costs;
};

struct rate_check {
    enum {
        CHECK_RESTING,
        CHECK_BEFORE,
        CHECK_PROBING,
        CHECK_AFTER
    } stage;
    double bias; /* The controller multiplies its loose cost by this. */
    uint64_t next_epoch, rest;
    bool widens;
    double window, rate; /* The window and the commit rate before the probe. */
    /* The last epoch's commit rate, and a moving estimate of the variance of a rate's logarithm. */
    double last_rate, variance;
    struct spell spell, probe;
};

struct rate_check rate_check_start(void);

/* Takes in an epoch. Returns true if the check is in charge of the window for the next one. */
bool rate_check_review(struct rate_check *check, const kw_sample *sample, struct costs costs,
                       double *window);
