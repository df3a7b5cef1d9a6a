/* A cost profile: what the virtual engine charges for each of the kernel's actions. */
#pragma once

#include "memctl/topology.h"

/* A sequential run pays only for the grain and the first three. */
enum cost {
    COST_EVENT,        /* taking an event from the pending set and running a handler of no grain */
    COST_LOCAL_SEND,   /* any send: taking a buffer, filling it and queueing it */
    COST_PAYLOAD_BYTE, /* for each declared payload byte of a send */
    COST_STATE_SAVE,   /* making an event undoable */
    COST_STATE_BYTE,   /* for each byte of state saved or restored */
    COST_REMOTE_SEND,  /* to the sender, on top, for an event or a cancellation to another PE */
    COST_RECEIVE,      /* to the receiver of one */
    COST_LATENCY,      /* between the two; it keeps no PE busy */
    COST_ROLLBACK,     /* for each event undone */
    COST_CANCEL,       /* for each event annihilated */
    COST_LOCK,         /* taking and releasing a shared lock; PEs queue for it */
    COST_BARRIER,      /* for each doubling of the PEs, at each barrier of a pause */
    COST_GVT,          /* to each PE, for its report in a round or a pause */
    COST_FOSSIL,       /* for each event committed and freed */
    COST_SCAN,         /* for each log record or report looked at */
    COSTS,             /* every profile has those above; any that it lacks below are NaN */
    COST_WAKE = COSTS, /* sleeping on a lock or at a barrier, and being woken */
    ALL_COSTS
};

/* What each PE keeps near it. All zero if the profile does not say. */
struct cache {
    uint64_t bytes, line_bytes;
    double transfer, memory_miss; /* seconds for a line, within a node */
    uint64_t pages, page_bytes;
    double page_miss;
};

struct machine {
    double seconds[ALL_COSTS];
    struct topology topology;
    struct cache cache;
};
