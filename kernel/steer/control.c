#include "kernel/steer/control.h"

#include <float.h>
#include <math.h>

enum {
    /* By default an epoch, the time between two decisions of the controller, lasts until the memory
     * for speculation has been reused this many times. */
    TURNOVERS = 4,
    /* An epoch has a least duration, to keep noise out of its measurements. That
     * duration is phased in over this many epochs, because at the start the controller is so far
     * off that noise does not matter. */
    HASTY_EPOCHS = 16,
    /* A PE needs one buffer for the running event's send, and one to run ahead with. */
    LEAST_BUFFERS_PER_PE = 2
};

/* Ending an epoch costs about a microsecond, so epochs last at least this many seconds. */
static const double least_epoch_seconds = 250e-6;

/* Returns the default length of an epoch, in committed events. Events that are undone also use
 * buffers, so the length shrinks with the efficiency. */
static uint64_t usual_commits(const struct warp *warp, const kw_sample *sample)
{
    const struct budget *budget = &warp->steer.budget;
    const double committed = (double)sample->committed;
    const double beyond = fmin(sample->buffers - (double)sample->present,
                               budget->adaptive ? budget->wanted / (double)budget->buffer_units
                                                : (double)budget->headroom);
    const double efficiency = committed / fmax(committed + (double)sample->rolled_back, 1);
    return (uint64_t)fmax(TURNOVERS * beyond * efficiency, LEAST_EVENTS_PER_PE * warp->pe_count);
}

static void lengthen_epoch(kw_decision *decision, const kw_sample *sample)
{
    const double share =
        least_epoch_seconds / sample->seconds * fmin((double)sample->epoch / HASTY_EPOCHS, 1);
    decision->commits = MAX(decision->commits, (uint64_t)(share * (double)sample->committed));
    decision->events = MAX(decision->events,
                           (uint64_t)(share * (double)(sample->committed + sample->rolled_back)));
}

static void ask(struct warp *warp, kw_sample *sample)
{
    const struct plan *plan = warp->world->plan;
    struct budget *budget = &warp->steer.budget;
    kw_decision *decision = &warp->steer.decision;
    const struct amount present = {(int64_t)sample->present, (int64_t)sample->present_bytes};
    sample->buffer_bytes =
        (double)(budget->by_bytes ? budget->buffer_units : budget_buffer_bytes(budget, present));
    const double unit_bytes = budget->by_bytes ? 1 : sample->buffer_bytes;
    sample->most_headroom = (double)budget_most(budget, present) * unit_bytes;
    sample->throttled = plan->throttle->decide || plan->conservative;
    sample->burst_bytes = (double)warp->steer.epoch.burst * unit_bytes;
    plan->controller->decide(plan->controller_params, warp->steer.controller_state, sample,
                             decision);

    /* Keep the decision within bounds. Using fmin and fmax also replaces a NaN by the bound. */
    decision->headroom = fmax(fmin(decision->headroom, sample->most_headroom),
                              LEAST_BUFFERS_PER_PE * sample->pes * sample->buffer_bytes);
    decision->window =
        sample->throttled ? INFINITY : fmax(fmin(decision->window, INFINITY), DBL_MIN);
    decision->salvage = fmax(fmin(decision->salvage, 1), 0);
    budget->wanted = decision->headroom / unit_bytes;
}

void control_consult(struct warp *warp, kw_sample *sample)
{
    kw_decision *decision = &warp->steer.decision;
    sample->pes = warp->pe_count;
    decision->commits = usual_commits(warp, sample);
    decision->events = UINT64_MAX;
    /* While no event runs speculatively there is nothing to control. The controller is not asked
     * then, because it would blame its own window for the time that PEs spend waiting for events to
     * become safe. */
    if (warp->steer.budget.adaptive && warp->allowance.speculation != SPECULATE_NEVER)
        ask(warp, sample);
    warp->steer.budget.salvage_share = decision->salvage;
    if (sample->seconds > 0)
        lengthen_epoch(decision, sample);
}
