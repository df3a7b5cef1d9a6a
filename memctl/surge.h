/* A *surge* is extra headroom for a model whose number of events is growing fast. That number can
 * grow by only one headroom in each GVT round, so a burst would crawl until the controller next
 * acts. While the burst lasts, each round therefore allows a multiple of the last round's
 * growth. */
#pragma once

#include <stdbool.h>

/* All amounts are in buffers. */
struct surge {
    double allowed; /* This replaces the headroom while it is the greater of the two. */
    double present; /* The number of present events at the last round. */
    /* The present events have grown, and `allowed` has not yet been multiplied for a waiting
     * regulator since they did. */
    bool growing;
};

/* Updates the surge after a GVT round. `need` is what the regulator is waiting for, or 0. The surge
 * allows no more than `most`, unless `need` is greater. */
void surge_watch(struct surge *surge, double present, double need, double headroom, double most);
