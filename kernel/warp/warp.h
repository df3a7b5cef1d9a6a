/* What the PEs of one Time Warp run share, and how an engine sets them up and winds them down. */
#ifndef KERNEL_WARP_WARP_H
#define KERNEL_WARP_WARP_H

#include "kernel/warp/epoch.h"
#include "kernel/warp/pe.h"
#include "memctl/budget.h"
#include "memctl/pools/store.h"

enum phase {
    PHASE_STOP,
    PHASE_SETTLE,
    PHASE_COLLECT,
    PHASE_UNDO,
    PHASE_RESUME,
    PHASE_END
};

/* The one line that every step reads. */
struct bulletin {
    /* Odd while a GVT round is open. The release that makes it even pairs with each step's
     * acquire, and publishes the plain fields below. */
    _Atomic uint64_t round;
    struct key gvt;
    uint64_t share;      /* of the headroom, for each PE */
    uint64_t room;       /* likewise, of what the ceiling leaves */
    double published_at; /* on the virtual engine */
    bool epoch_ends;     /* with the next round */

    atomic_bool pause_wanted; /* set by anyone, cleared as a pause ends; it orders nothing */
    atomic_bool abandoned;    /* a PE has escaped, and cannot go on; it orders nothing */
};

struct pause {
    /* Counts the phases begun. The leader's release pairs with the acquire of those who wait, and
     * publishes all that was done in the phase before. */
    _Atomic uint64_t serial;
    enum phase phase;
    uint32_t reclamations;           /* in this pause */
    double began_at, latest_arrival; /* of the phase, on the virtual engine */

    struct key audited_gvt; /* of the last pause that found a regulator with priority */
};

struct warp {
    const struct world *world;
    const struct transport *transport;
    struct outcome *outcome;
    struct pe *pes; /* those that have LPs; the others are left out of everything */
    uint32_t pe_count;
    uint16_t *owners; /* each LP's index in `pes` */
    enum gvt_kind gvt_kind;

    struct procession procession;
    struct siting siting;
    struct store store; /* unused by the shared pool */
    kw_model tracked_model;
    struct pool pool;
    OWN_LINE struct bulletin bulletin;
    OWN_LINE struct pause pause;

    /* What follows belongs to whoever ends a round or leads a pause; there is only one at a time.
     */
    OWN_LINE double latest_testimony; /* on the virtual engine, where any PE may write it */
    struct budget budget;
    struct epoch epoch;
    struct counters counters;
    int64_t peak_bound; /* on the buffers in use; see the meter */
    kw_tally tally;     /* published with the bulletin, for throttles */
    void *reclaim_state;
    _Atomic double progress_time; /* these two are read by the engine, and order nothing */
    _Atomic uint64_t progress_events;

    OWN_LINE _Atomic uint32_t waiting; /* PEs, under barrier GVT; it orders nothing */
    _Atomic kw_status stop;            /* written by the engine; it orders nothing */
};

/* Maps the LPs and initialises them. `nodes` has the NUMA node for each of the plan's PEs.
 * Call warp_close whether or not it succeeds. */
bool warp_open(struct warp *warp, const struct world *world, const struct transport *transport,
               const uint32_t *nodes, struct escape *escape, struct outcome *outcome);
void warp_close(struct warp *warp);

/* Gives a PE the escape of the thread that will step it. */
void warp_adopt(struct pe *pe, struct escape *escape);

/* Starts the PEs' meters. */
void warp_begin(struct warp *warp, double now);

/* Asks the PEs to end the run at the current GVT. Any thread may call it. */
void warp_stop(struct warp *warp, kw_status reason);

/* Once every PE is done: undoes what is not committed, and fills in the outcome. */
void warp_conclude(struct warp *warp, double now);

#endif
