/* A cost profile: what the virtual engine charges for each of the kernel's actions. */
#pragma once

#include "memctl/topology.h"

/* A sequential run pays only for the model's own work (its grain), the first three costs, and
 * COST_OBJECT. */
enum cost {
    COST_EVENT,        /* Taking an event from the pending set and running an empty handler. */
    COST_LOCAL_SEND,   /* Taking a buffer, filling it and queueing it, for any send. */
    COST_PAYLOAD_BYTE, /* The cost per declared payload byte of a send. */
    COST_STATE_SAVE,   /* Making one event undoable. */
    COST_STATE_BYTE,   /* The cost per byte of state saved or restored. */
    /* The sender's extra cost for an event or a cancellation that goes to another PE. */
    COST_REMOTE_SEND,
    COST_RECEIVE,  /* The receiver's cost for a message from another PE. */
    COST_LATENCY,  /* The delay from a remote send to its arrival. It keeps no PE busy. */
    COST_ROLLBACK, /* Undoing one event. */
    COST_CANCEL,   /* Annihilating one event. */
    COST_LOCK,     /* Taking and releasing a shared lock. PEs queue for the lock. */
    /* Each barrier at which all PEs meet costs this much times log2 of the number of PEs. */
    COST_BARRIER,
    COST_GVT,    /* One PE's report of its local minimum for GVT. */
    COST_FOSSIL, /* Committing and freeing one event. */
    COST_SCAN,   /* Looking at one processed event in a PE's log, or at one PE's report. */
    /* Every profile has the costs above. Those below are optional, and 0 if absent unless their
     * comments say otherwise. */
    COSTS,
    COST_WAKE = COSTS, /* Sleeping and being woken. It is NaN if absent. */
    COST_SPIN,  /* How long a waiting PE spins before it sleeps. If absent, it never sleeps. */
    COST_BATCH, /* Beginning and ending a batch of events. */
    COST_MAIL,  /* The receiver's cost for a look at its inbox that finds messages. */
    /* Each side's cost for an event in a packet. If absent, the event is charged as a message. */
    COST_PACKED,
    COST_SAFE,      /* What a safe event costs beyond one of a sequential run. */
    COST_OBJECT,    /* One event's use of one shared object, apart from the locks. */
    COST_HISTORY,   /* Keeping a committed event for periodic saving, and freeing it later. */
    COST_COMMIT,    /* Putting one committed event in order for the model's `commit`. */
    COST_SLAB_LOCK, /* Taking and releasing a lock on the slabs. PEs queue for the lock. */
    COST_LEG,       /* Setting one PE going at the start of a leg. */
    ALL_COSTS
};

/* Each PE's cache and TLB. All fields are zero if the profile has no [cache] section. */
struct cache {
    uint64_t bytes, line_bytes;
    /* Whether misses are charged, at the prices below. If not, the other costs include them. */
    bool priced;
    /* The seconds to fetch a line from another cache, and from memory, within one node. */
    double transfer, memory_miss;
    uint64_t pages, page_bytes;
    double page_miss;
};

struct machine {
    double seconds[ALL_COSTS];
    struct topology topology;
    struct cache cache;
};
