/* A *surge* is extra room under the memory limit for a model whose number of events is growing
 * fast. In one GVT round, that number can grow only by the *headroom*, which is the memory allowed
 * beyond the events pending at GVT. So a burst would crawl until the controller next raised the
 * headroom. While the burst lasts, each round therefore allows a multiple of the last round's
 * growth. */
#pragma once

#include <stdbool.h>

/* The state of a surge. All amounts are in buffers. */
struct surge {
    /* The buffers allowed for speculation, whenever this exceeds the controller's own choice. */
    double allowed;
    double present; /* The number of events that were pending at GVT in the last round. */
    /* The last change in `present` was a rise, and `allowed` has not been multiplied since. It is
     * multiplied at most once for each rise, when the PE with the GVT event is waiting for
     * memory. */
    bool growing;
};

/* Updates the surge after a GVT round. `need` is the buffers that the PE with the GVT event is
 * waiting for, or 0. The surge allows no more than `most`, unless `need` is greater. */
void surge_watch(struct surge *surge, double present, double need, double headroom, double most);
