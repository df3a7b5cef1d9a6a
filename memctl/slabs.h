/* Gets the memory for a run's blocks from the OS. This layer bounds the process's resident size,
 * and knows nothing of the pool's limit.
 *
 * A slab that falls empty can serve any size. When a model's mix of sizes changes, a few long-lived
 * blocks would keep most slabs from falling empty. The kernel then *compacts*: it moves the blocks
 * of the emptiest slabs into the others. */
#pragma once

#include "base/spinlock.h"
#include "memctl/slab.h"
#include "memctl/topology.h"

struct node_slabs {
    /* The slabs of each class that have both used and vacant blocks. */
    struct slab *open[SIZE_CLASSES];
    /* The empty slabs that are resident (idle), and those that are not (absent). */
    struct slab *idle, *absent;
    /* The part of the memory last mapped from the OS that has not yet been cut into slabs. */
    char *unused, *unused_end;
};

struct slabs {
    struct placer *placer;
    /* The most resident bytes that the whole process may have, or 0 for no bound. */
    uint64_t most_resident;
    /* The modelled seconds to take the lock, or 0 if it is not charged for. */
    double lock_price;
    uint32_t node_count;
    /* Several PEs share a cap on memory, so a large block is made resident as soon as it is
     * taken. */
    bool capped;
    /* `wants_compaction` says that moving blocks would free many slabs. `refused` says that the
     * process has been refused more memory. Neither flag orders other memory. */
    atomic_bool wants_compaction, refused;

    OWN_LINE struct spinlock lock; /* This lock guards all the fields below. */
    struct node_slabs *nodes;
    struct segment *segments;
    struct slab *large;
    uint64_t slabs_opened, segment_count;
    /* The bytes of `most_resident` that are kept for requests that the run cannot go on without. */
    uint64_t held_back;
    /* `open_bytes` is the size of the small slabs in use, `vacant_bytes` that of the free blocks in
     * them, and `idle_bytes` that of the empty slabs that are still resident. */
    uint64_t open_bytes, vacant_bytes, idle_bytes;
    /* The bytes of free blocks that were left after the last compaction. */
    uint64_t lasting_vacancy;
    /* The process may grow by this many more bytes before its size is checked again. */
    uint64_t approved_bytes;
    /* The bytes freed to the C library, which may still hold them resident. */
    uint64_t untrimmed_bytes;
};

bool slabs_init(struct slabs *slabs, struct placer *placer, uint32_t node_count,
                uint64_t most_resident);
void slabs_destroy(struct slabs *slabs);

/* Takes up to `most` blocks and returns how many, which is 0 only if there is no memory. A request
 * is `vital` if the run cannot go on without it, and may then exceed `most_resident` by a
 * little.
 *
 * The lock is charged to `contention`, here and below. That may be NULL if no PE is to pay. */
uint32_t slabs_take(struct slabs *slabs, uint32_t node, struct size_class size, void **blocks,
                    uint32_t most, bool vital, struct contention *contention);
void slabs_put(struct slabs *slabs, void *const *blocks, size_t count,
               struct contention *contention);

/* Says whether the process may grow by `bytes`, for memory that does not come from a slab. */
bool slabs_may_grow(struct slabs *slabs, size_t bytes, bool vital, struct contention *contention);
/* Makes a range resident a part at a time, and returns false once the process may grow no more. In
 * this way pages that are already resident cost nothing, and two PEs cannot both count on the same
 * room. */
bool slabs_make_resident(struct slabs *slabs, void *memory, size_t bytes, bool vital,
                         struct contention *contention);
/* Keeps `bytes` of `most_resident` for vital requests, which the run cannot go on without. It also
 * clears the `refused` flag. */
void slabs_hold_back(struct slabs *slabs, uint64_t bytes);

/* Says whether most of the memory that the slabs hold is unused. */
bool slabs_are_roomy(struct slabs *slabs);
/* Gives idle memory back to the OS, and asks for a compaction if that would free much more. */
void slabs_shrink(struct slabs *slabs);

/* No other PE may run between the beginning and the end of a compaction. The caller may replace
 * each block whose slab is `evacuating` with a new block. A slab in which any block remains just
 * stays in use. */
void slabs_begin_compaction(struct slabs *slabs);
void slabs_end_compaction(struct slabs *slabs);
