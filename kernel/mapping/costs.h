/* Estimates, in seconds, of what it costs to review the mapping and to change it. On threads the
 * estimates need only be of the right order of magnitude. */
#pragma once

#include "kernel/warp/warp.h"

/* Returns the cost of visiting one entry of a sample or a table. */
static inline double step_seconds(const struct warp *warp)
{
    const double real_step = 4e-9;
    const struct machine *machine = warp->pes->meter.machine;
    return machine ? machine->seconds[COST_SCAN] : real_step;
}

/* Returns the cost, on threads, of a hand-over: stopping all PEs to change the mapping, and passing
 * `events` events to their new PEs. */
static inline double real_hand_over_seconds(double events)
{
    const double real_leg = 200e-6, real_event_move = 60e-9;
    return real_leg + events * real_event_move;
}

/* Returns the cost, on either engine, of changing the mapping now. It grows with the number of
 * events that are pending at GVT. */
static inline double hand_over_seconds(const struct warp *warp)
{
    const double present = (double)warp->steer.budget.present;
    const struct machine *machine = warp->pes->meter.machine;
    return machine ? (present + warp->world->shape.lp_count) * step_seconds(warp) +
                         warp->pe_count * machine->seconds[COST_LEG]
                   : real_hand_over_seconds(present);
}
