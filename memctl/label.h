/* What is known of a buffer beyond its contents, which leave no room for it.
 *
 * A labelled slab starts at a multiple of LABEL_ALIGNMENT with its label, so any PE finds that from
 * a buffer's address, with no lock. */
#pragma once

#include "memctl/topology.h"
#include <stddef.h>

enum {
    LABEL_ALIGNMENT = 64 << 20 /* more than any slab's label and buffers */
};

/* The last use of a buffer. It passes between PEs with the buffer. */
struct footprint {
    uint64_t stamp;  /* the bytes that the holder had touched by then */
    uint32_t holder; /* the PE plus one; 0 for none */
};

struct label {
    uint32_t node; /* that the slab is meant for */
    uint32_t buffer_bytes, first_buffer, pages;
    /* The trail, if the run is tracked. */
    struct footprint *footprints; /* by buffer */
    uint64_t *visits; /* by PE and page: the PE's page misses when it last missed here */
    _Atomic uint32_t *page_nodes; /* the node plus one, once known; orders nothing */
    /* By buffer: the account that a pool charges it to. Written as it leaves the depot. */
    uint32_t homes[];
};

/* Maps a slab with its label, and returns the first buffer. NULL if the system has no more. */
char *label_map(const struct placer *placer, size_t buffers, size_t buffer_bytes, uint32_t node);
void label_unmap(char *first_buffer, size_t buffers);

static inline uint32_t label_offset(const void *buffer)
{
    return (uint32_t)((uintptr_t)buffer % LABEL_ALIGNMENT);
}

static inline struct label *label_of(void *buffer)
{
    return (struct label *)((char *)buffer - label_offset(buffer));
}

static inline uint32_t label_index(void *buffer)
{
    const struct label *label = label_of(buffer);
    return (label_offset(buffer) - label->first_buffer) / label->buffer_bytes;
}

static inline uint32_t *label_home(void *buffer)
{
    return &label_of(buffer)->homes[label_index(buffer)];
}
