/* How many PEs to use. Nothing predicts that, so other counts are tried now and then, briefly, and
 * the fastest is kept. The trials are spaced so as to cost a small part of the run. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Times are in seconds. */
struct crew {
    uint32_t most;
    uint32_t settled;          /* the count to go back to after a trial */
    uint32_t turn;             /* among the rivals */
    double rate;               /* of the settled count, lately */
    double last_rate, ceiling; /* in its last stint */
    double rival_rate;         /* at the last trial */
    double trial_due;
    double patience; /* grows while trials fail */
};

/* What the run has done since the last review. */
struct stint {
    uint32_t pes;
    double now;
    double rate;
    double ceiling;   /* the most that its PEs can be worth: their time on events that stood */
    double hand_over; /* what a change of count would take */
};

struct crew_order {
    uint32_t pes;
    double warm_up; /* before the rate is worth measuring */
    double seconds; /* until the next review */
};

struct crew crew_start(uint32_t most);
struct crew_order crew_review(struct crew *crew, const struct stint *stint);

static inline bool crew_is_on_trial(const struct crew *crew, uint32_t pes)
{
    return pes != crew->settled;
}
