/* Describes a machine's NUMA nodes, and places memory on them. */
#pragma once

#include "base/os/os.h"
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    /* The number of NUMA nodes is bounded because every machine profile holds a square table of
     * their distances. */
    MAX_MODELLED_NODES = 64
};

/* The nodes of a modelled machine. If `nodes` is 0, the machine has a single node. */
struct topology {
    uint32_t nodes, cores_per_node;
    uint8_t distance[MAX_MODELLED_NODES][MAX_MODELLED_NODES];
};

enum placement {
    PLACEMENT_FIRST_TOUCH,
    PLACEMENT_BIND,
    PLACEMENT_INTERLEAVE
};

/* How one run places its memory on NUMA nodes. */
struct placer {
    enum placement placement;
    /* The modelled machine's nodes, or NULL on real hardware. A modelled run asks the OS for no
     * placement. */
    const struct topology *model;
    bool shared; /* Real cores will pass buffers to one another. */
    /* Each slab needs a `struct label`, for extra records about its blocks. */
    bool labelled;
    uint32_t tracked_pes; /* The number of PEs whose use of each block is tracked, or 0. */
    uint32_t page_bytes;
    /* The errno of a placement that failed, or 0. It orders no other memory. */
    _Atomic int refusal;
};

uint32_t placer_distance(const struct placer *placer, uint32_t from, uint32_t to);

/* Applies the placement to untouched, page-aligned memory that is meant for `node`. */
void placer_apply(struct placer *placer, void *memory, uint64_t bytes, uint32_t node);
