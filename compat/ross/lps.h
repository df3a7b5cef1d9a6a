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
    /* The LP's lock. It is needed because `commit` may run on a different thread from the LP's
     * events. */
    atomic_bool busy;
    /* Hashes of the LP's state and messages, which stand in for them in the kernel's digest. They
     * are kept only if a digest is wanted. */
    struct summary *summary;
    tw_rng_stream streams[];
};

/* The table of all LPs. It does not change while events run. */
struct lps {
    char *slots;
    size_t slot_bytes;
    uint32_t count;
    unsigned streams; /* The number of random streams per LP. */
    /* A gid below this needs no look-up. It is the number of LPs if every `gid` equals its LP's
     * `id`, and otherwise 0. */
    tw_lpid numbered;
    uint32_t *by_gid;    /* The ids sorted by gid, or NULL if ids and gids are the same. */
    bool gids_are_dense; /* The gids are 0 to count - 1, in some order. */
};

extern struct lps kw_ross_lps;

static inline struct slot *slot_at(uint32_t id)
{
    return (struct slot *)(kw_ross_lps.slots + id * kw_ross_lps.slot_bytes);
}

/* Checks the types and the mapping, and gives each LP its state. */
void kw_ross_complete_lps(void);

uint32_t kw_ross_search_lps(tw_lpid gid);

/* Returns the id of the LP with this `gid`, or NO_LP if there is none. */
static inline uint32_t id_of(tw_lpid gid)
{
    return gid < kw_ross_lps.numbered ? (uint32_t)gid : kw_ross_search_lps(gid);
}
