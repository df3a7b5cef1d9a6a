/* NUMA nodes, and where buffers go among them. */
#pragma once

#include "base/os/os.h"
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum {
    MAX_MODELLED_NODES = 64 /* the distances are a square table in every profile */
};

/* Of a modelled machine. With no nodes, it has one. */
struct topology {
    uint32_t nodes, cores_per_node;
    uint8_t distance[MAX_MODELLED_NODES][MAX_MODELLED_NODES];
};

enum placement {
    PLACEMENT_FIRST_TOUCH,
    PLACEMENT_BIND,
    PLACEMENT_INTERLEAVE
};

/* How one run maps its memory. */
struct placer {
    enum placement placement;
    const struct topology *model; /* NULL on real hardware; with it, the OS is asked nothing */
    bool shared;                  /* real cores pass the buffers between them */
    bool labelled;                /* slabs have labels */
    uint32_t tracked_pes;         /* and the labels a trail for so many PEs */
    uint32_t page_bytes;
    _Atomic int refusal; /* the errno of a placement that failed; orders nothing */
};

uint32_t placer_distance(const struct placer *placer, uint32_t from, uint32_t to);

/* Applies the placement to untouched, page-aligned memory that is meant for `node`. */
void placer_apply(struct placer *placer, void *memory, uint64_t bytes, uint32_t node);
