#include "kernel/engines/step_queue.h"

#include <math.h>
#include <stdlib.h>

bool step_queue_init(struct step_queue *steps, uint32_t pes)
{
    *steps = (struct step_queue){.leaves = 1};
    while (steps->leaves < pes)
        steps->leaves *= 2;
    steps->nodes = calloc(2 * steps->leaves, sizeof *steps->nodes);
    for (size_t i = 0; steps->nodes && i < 2 * steps->leaves; i++)
        steps->nodes[i].time = INFINITY;
    return steps->nodes != NULL;
}

void step_queue_destroy(struct step_queue *steps)
{
    free(steps->nodes);
}

void step_queue_book(struct step_queue *steps, uint32_t pe, double time)
{
    struct booking *nodes = steps->nodes;
    size_t at = steps->leaves + pe;
    struct booking winner = {time, steps->bookings++ << STEP_QUEUE_PE_BITS | pe};
    for (nodes[at] = winner; at > 1; nodes[at /= 2] = winner) {
        const struct booking *contenders[] = {&nodes[at], &nodes[at ^ 1]};
        /* The processor cannot predict which booking is earlier, so the winner is chosen by
         * indexing and not by a branch. */
        const struct booking rival = *contenders[1];
        const bool beaten = (rival.time < winner.time) |
                            ((rival.time == winner.time) & (rival.ticket < winner.ticket));
        winner = *contenders[beaten];
    }
}
