/* Quantities that several controllers derive from a sample. */
#pragma once

#include <kneewarp/controller.h>
#include <math.h>

static inline double share_of(double part, double whole)
{
    return whole > 0 ? fmin(part / whole, 1) : 0;
}

/* Returns the events that the epoch committed or undid. */
static inline double events_in(const kw_sample *sample)
{
    return (double)(sample->committed + sample->rolled_back + sample->reclaimed);
}

static inline double events_per_round(const kw_sample *sample)
{
    return events_in(sample) / (double)sample->rounds;
}

/* Returns the share of rollbacks that a narrower window could prevent. It would not stop stragglers
 * that are only just late, and those later than the window's width come from an earlier, wider
 * window. All count if they are late by the share `full_lateness` of the window. */
static inline double preventable(const kw_sample *sample, double window, double full_lateness)
{
    if (sample->stragglers == 0)
        return 1;
    return sample->lateness > window ? window / sample->lateness
                                     : share_of(sample->lateness, full_lateness * window);
}

/* Returns the events that were run again in long coasts forward. Such a rollback restores a large
 * LP, and costs much more than the events that it undoes. */
static inline double coasted_far(const kw_sample *sample)
{
    const double short_coast = 64;
    return fmax((double)sample->coasted - short_coast * (double)sample->stragglers, 0);
}

/* Returns the bytes that speculation needs. They are counted as if every PE were as busy as the
 * busiest, because each PE's share must last for several GVT rounds. */
static inline double speculation_bytes(const kw_sample *sample)
{
    const double beyond = sample->buffers - (double)sample->present;
    const double busiest =
        events_per_round(sample) *
        fmax(sample->pace.working / fmax(sample->all.working, 1.0 / sample->pes), 1);
    return fmax(beyond, 2 * busiest) * sample->buffer_bytes;
}
