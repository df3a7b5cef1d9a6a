#include "kernel/calibrate/fit.h"

#include "base/cpu.h"
#include <math.h>

enum {
    MOST_IN_GROUP = 4,
    MOST_STEPS = 3 /* The modelled runs that are spent on one group of costs. */
};

/* Real timings are noisier than this share, so a closer fit would gain nothing. */
static const double close_enough = 0.02;

/* Costs that are scaled together, and the bounds on the factor. */
struct group {
    enum cost costs[MOST_IN_GROUP];
    size_t count;
    double least, most;
    const char *method;
};

/* A model with few messages says little of their cost. The bounds keep such a model from putting
 * all that two threads lose on its messages, of which a run with more PEs would send more. */
static const struct group messages = {{COST_REMOTE_SEND, COST_RECEIVE, COST_MAIL, COST_LOCK},
                                      4,
                                      0.5,
                                      3,
                                      "Scaled to fit the model's run on two threads"};
static const struct group packets = {
    {COST_PACKED}, 1, 0.25, 3, "Scaled to fit the model's run on two threads with safe events"};
static const struct group sequential_costs = {
    {COST_EVENT, COST_LOCAL_SEND, COST_PAYLOAD_BYTE, COST_OBJECT},
    4,
    0,
    1,
    "Scaled down to fit the model's sequential run"};
static const struct group saving_costs = {
    {COST_STATE_SAVE, COST_STATE_BYTE, COST_HISTORY, COST_COMMIT},
    4,
    0.1,
    1,
    "Scaled down to fit the model's run on one thread"};

struct fit {
    struct calibration *calibration;
    const struct fitting *fitting;
    kw_error *error;
    enum run_kind kind;
    struct timing modelled; /* The last modelled run, which had the present costs. */
};

static void set_cost(struct fit *fit, enum cost cost, double seconds, const char *method)
{
    struct calibration *calibration = fit->calibration;
    calibration->machine.seconds[cost] = CLAMP(seconds, 0, 1);
    calibration->low[cost] = calibration->high[cost] = NAN;
    calibration->method[cost] = method;
}

static bool run_model(struct fit *fit)
{
    return fit->fitting->run(fit->fitting->user, fit->kind, &fit->calibration->machine,
                             &fit->modelled, fit->error);
}

/* Returns the seconds by which a real event took longer than a modelled one. */
static double shortfall(const struct fit *fit)
{
    return fit->fitting->real[fit->kind].each -
           (fit->kind == RUN_SEQUENTIAL ? fit->modelled.sequential : fit->modelled.each);
}

static bool is_close(const struct fit *fit)
{
    return fabs(shortfall(fit)) <= close_enough * fit->fitting->real[fit->kind].each;
}

/* Finds the group's factor by the secant method. The first step goes to the bound, which shows at
 * once whether the group can make up the difference. */
static bool scale(struct fit *fit, const struct group *group)
{
    const struct machine before = fit->calibration->machine;
    double factor = 1, next = shortfall(fit) > 0 ? group->most : group->least;
    for (uint32_t step = 0; step < MOST_STEPS && next != factor && !is_close(fit); step++) {
        const double short_before = shortfall(fit);
        for (const enum cost *cost = group->costs; cost < group->costs + group->count; cost++)
            if (before.seconds[*cost] > 0)
                set_cost(fit, *cost, next * before.seconds[*cost], group->method);
        if (!run_model(fit))
            return false;
        const double slope = (short_before - shortfall(fit)) / (next - factor);
        factor = next;
        if (slope > 0)
            next = CLAMP(factor + shortfall(fit) / slope, group->least, group->most);
    }
    return true;
}

/* Puts what is left of the difference on a cost that every event pays. */
static bool add_rest(struct fit *fit, enum cost cost, const char *method)
{
    const double *seconds = &fit->calibration->machine.seconds[cost];
    for (uint32_t step = 0; step < MOST_STEPS && !is_close(fit); step++) {
        if (shortfall(fit) < 0 && *seconds == 0)
            break;
        /* An event's cost is shared among as many PEs as are busy. */
        const double busy = fit->kind < RUN_TWO_PES ? 1 : 1.5;
        set_cost(fit, cost, *seconds + busy * shortfall(fit), method);
        if (!run_model(fit))
            return false;
    }
    return true;
}

static bool fit_sequential(struct fit *fit)
{
    return shortfall(fit) < 0
               ? scale(fit, &sequential_costs)
               : add_rest(fit, COST_EVENT, "The rest of an event in the model's sequential run");
}

static bool fit_one_pe(struct fit *fit)
{
    set_cost(fit, COST_FOSSIL,
             fit->calibration->machine.seconds[COST_FOSSIL] +
                 fit->fitting->real[RUN_ONE_PE].fossil - fit->modelled.fossil,
             "Fossil collection in the model's run on one thread, per event");
    return run_model(fit) &&
           (shortfall(fit) < 0 ? scale(fit, &saving_costs)
                               : add_rest(fit, COST_STATE_SAVE,
                                          "The rest of an event in the model's run on one thread"));
}

static bool fit_two_pes(struct fit *fit)
{
    return scale(fit, &messages) &&
           add_rest(fit, COST_STATE_SAVE, "The rest of an event in the model's run on two threads");
}

static bool fit_safe(struct fit *fit)
{
    return scale(fit, &packets) &&
           add_rest(fit, COST_SAFE, "The rest of a safe event in the model's run on two threads");
}

bool fit_costs(struct calibration *calibration, const struct fitting *fitting, kw_error *error)
{
    static bool (*const fits[RUN_KINDS])(struct fit *) = {fit_sequential, fit_one_pe, fit_two_pes,
                                                          fit_safe};
    for (enum run_kind kind = 0; kind < MIN(fitting->kinds, RUN_KINDS); kind++) {
        struct fit fit = {calibration, fitting, error, .kind = kind};
        if (!run_model(&fit) || !fits[kind](&fit))
            return false;
    }
    return true;
}
