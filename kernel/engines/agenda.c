#include "kernel/engines/agenda.h"

#include <math.h>
#include <stdlib.h>

bool agenda_init(struct agenda *agenda, uint32_t pes)
{
    *agenda = (struct agenda){.leaves = 1};
    while (agenda->leaves < pes)
        agenda->leaves *= 2;
    agenda->nodes = calloc(2 * agenda->leaves, sizeof *agenda->nodes);
    for (size_t i = 0; agenda->nodes && i < 2 * agenda->leaves; i++)
        agenda->nodes[i].time = INFINITY;
    return agenda->nodes != NULL;
}

void agenda_destroy(struct agenda *agenda)
{
    free(agenda->nodes);
}

void agenda_book(struct agenda *agenda, uint32_t pe, double time)
{
    struct booking *nodes = agenda->nodes;
    size_t at = agenda->leaves + pe;
    struct booking winner = {time, agenda->bookings++ << AGENDA_PE_BITS | pe};
    for (nodes[at] = winner; at > 1; nodes[at /= 2] = winner) {
        const struct booking *contenders[] = {&nodes[at], &nodes[at ^ 1]};
        /* The winner is unpredictable, so it is chosen by indexing and not by a branch. */
        const struct booking rival = *contenders[1];
        const bool beaten = (rival.time < winner.time) |
                            ((rival.time == winner.time) & (rival.ticket < winner.ticket));
        winner = *contenders[beaten];
    }
}
