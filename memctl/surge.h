/* A population can grow only by one headroom each GVT round, so a burst would crawl until the
 * epoch's end. While it lasts, each round allows a multiple of the last one's growth. */
#pragma once

#include <stdbool.h>

/* All amounts are in buffers. */
struct surge {
    double allowed; /* stands in for the headroom while it is greater */
    double present; /* at the last round */
    bool growing;   /* and nothing has yet been multiplied for it */
};

/* After each GVT round. `need` is what the regulator waits for, if it does. */
void surge_watch(struct surge *surge, double present, double need, double headroom, double most);
