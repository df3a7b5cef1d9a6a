/* What happened in one epoch, over all PEs. */
#pragma once

#include <stdint.h>

/* An epoch ends early when the present events have grown or shrunk by this factor. */
#define SAMPLE_POPULATION_SHIFT 1.5

struct sample {
    double seconds;
    uint64_t committed;
    uint64_t rolled_back; /* by stragglers and their cancellations */
    uint64_t reclaimed;   /* undone by the reclamation policy */
    uint64_t reclamations, salvaged, regenerated;
    uint64_t present, present_bytes;
    double buffers, bytes; /* the means in use */

    /* Shares of PE time. */
    double working;      /* on events, messages and rollbacks */
    double collecting;   /* fossils: a cost for each event, whatever the headroom */
    double coordinating; /* in GVT rounds and pauses, and at the depot */
    double held;         /* with an event to run, but no buffer or no leave to run it */
    double coreless;     /* with more PEs than cores, the waiting that no memory can prevent */
    double idle;         /* with no event */

    /* Shares of the time of the PEs that set the pace: each weighs as often as it has lately held
     * GVT back. */
    double paced_held, paced_coordinating;
    double paced_redone; /* on work that reclamation then undid */
};
