/* The model's LPs. They exist before the kernel's run and after it, so their memory is not the
 * kernel's. The kernel's number for an LP is its local `id`. */
#pragma once

#include "compat/ross/include/ross.h"
#include <stdatomic.h>

enum {
    LINE_BYTES = 64
};

#define NO_LP UINT32_MAX

struct slot {
    _Alignas(LINE_BYTES) tw_lp lp;
    atomic_bool busy; /* a lock, since `commit` may run on another thread than the LP's events */
    struct summary *summary; /* the kernel's state of this LP, in a pass with a digest */
    tw_rng_stream streams[];
};

/* Constant while events run. */
struct lps {
    char *slots;
    size_t slot_bytes;
    uint32_t count;
    unsigned streams;    /* of each */
    tw_lpid numbered;    /* the count if every `gid` is its LP's `id`, and else 0 */
    uint32_t *by_gid;    /* the ids, in the order of their gids; NULL if they are the same */
    bool gids_are_dense; /* they are 0 to count - 1, in some order */
};

extern struct lps kw_ross_lps;

static inline struct slot *slot_at(uint32_t id)
{
    return (struct slot *)(kw_ross_lps.slots + id * kw_ross_lps.slot_bytes);
}

/* Checks the types and the mapping, and gives each LP its state. */
void kw_ross_complete_lps(void);

uint32_t kw_ross_search_lps(tw_lpid gid);

/* NO_LP if there is none. */
static inline uint32_t id_of(tw_lpid gid)
{
    return gid < kw_ross_lps.numbered ? (uint32_t)gid : kw_ross_search_lps(gid);
}
