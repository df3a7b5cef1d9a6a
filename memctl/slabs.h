/* The real memory behind a run's blocks. It knows nothing of the limit, only of the resident size.
 *
 * A slab that falls empty can serve any size. A few stragglers would keep most slabs from that when
 * a model's mix of sizes changes, so the kernel then *compacts*: it moves the blocks of the
 * emptiest slabs into the others. */
#pragma once

#include "base/spinlock.h"
#include "memctl/slab.h"
#include "memctl/topology.h"

struct node_slabs {
    struct slab *open[SIZE_CLASSES]; /* with both used and vacant blocks */
    struct slab *idle, *absent;      /* empty ones that are resident, and that are not */
    char *unused, *unused_end;       /* what is left of the last mapping, for further segments */
};

struct slabs {
    struct placer *placer;
    uint64_t most_resident; /* bytes of the whole process; 0 for any */
    uint32_t node_count;
    bool capped; /* several PEs share a cap, so a large block is made resident as it is taken */
    atomic_bool wants_compaction, refused; /* they order nothing */

    OWN_LINE struct spinlock lock; /* guards what follows */
    struct node_slabs *nodes;
    struct segment *segments;
    struct slab *large;
    uint64_t slabs_opened, segment_count;
    uint64_t held_back;                            /* of `most_resident`, for vital memory alone */
    uint64_t open_bytes, vacant_bytes, idle_bytes; /* in small slabs */
    uint64_t lasting_vacancy;                      /* that the last compaction left */
    uint64_t vetted_bytes;                         /* of growth that the OS has been asked about */
    uint64_t untrimmed_bytes;                      /* freed to the C library, which may hold them */
};

bool slabs_init(struct slabs *slabs, struct placer *placer, uint32_t node_count,
                uint64_t most_resident);
void slabs_destroy(struct slabs *slabs);

/* Takes up to `most` blocks, and returns how many: none only if there is no memory. A `vital` block
 * may pass `most_resident` by a little. */
uint32_t slabs_take(struct slabs *slabs, uint32_t node, struct size_class size, void **blocks,
                    uint32_t most, bool vital);
void slabs_put(struct slabs *slabs, void *const *blocks, size_t count);

/* For memory that is not a block: whether the process may grow by so much. */
bool slabs_may_grow(struct slabs *slabs, size_t bytes, bool vital);
/* Makes a range resident, a part at a time, for as long as the process may grow. So pages that are
 * resident already cost nothing, and two PEs cannot both count on the same room. */
bool slabs_make_resident(struct slabs *slabs, void *memory, size_t bytes, bool vital);
/* Keeps so many bytes of `most_resident` for what is vital, and forgets any refusal. */
void slabs_hold_back(struct slabs *slabs, uint64_t bytes);

/* Whether most of the memory held is idle. */
bool slabs_are_roomy(struct slabs *slabs);
/* Gives idle memory back to the OS, and asks for a compaction if that would free much more. */
void slabs_shrink(struct slabs *slabs);

/* Between these two, no other PE may run. Each block whose slab is `evacuating` may be replaced by
 * a new one; a slab in which any remains just stays in use. */
void slabs_begin_compaction(struct slabs *slabs);
void slabs_end_compaction(struct slabs *slabs);
