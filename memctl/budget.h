/* Decides how much memory the run may use now, and how many buffers a reclamation frees.
 *
 * Present events are those that a sequential run would hold at GVT. The *headroom* is the memory
 * allowed beyond them. It bounds the future events, and so the optimism. Under a limit in bytes,
 * the headroom is also counted in *typical* buffers. A typical buffer is a present event of the
 * mean size together with the state saved for it. */
#pragma once

#include "memctl/amount.h"
#include "memctl/surge.h"

struct budget {
    int64_t ceiling; /* The most that the limit may ever be, in units (bytes or buffers). */
    bool by_bytes;
    bool adaptive;
    /* If set, the headroom takes only half of what the ceiling leaves, because the tables that
     * speculation needs must fit under the ceiling too. */
    bool sparing;
    /* The number of buffers that a reclamation frees, or 0 to use `salvage_share`. */
    uint64_t fixed_salvage;
    uint32_t pes;
    int64_t saved_bytes;   /* The bytes of state saved for a typical event. */
    int64_t largest_saved; /* The most bytes of state saved for any event. */
    int64_t state_bytes;   /* The total size of all LPs' states. */
    uint32_t lps;
    bool heaps; /* The present memory includes LPs' heaps. */
    /* The kernel may choose to use fewer PEs, and prefers that to keeping a copy of every large
     * LP. */
    bool elastic;

    /* The memory that periodic state saving keeps for coasting forward. It is included in the
     * present memory, but its changes say nothing about the model's own needs. */
    struct amount history;

    /* The headroom (the memory allowed for speculation) that the controller has chosen, in bytes or
     * buffers. */
    double wanted;
    double salvage_share; /* The share of the headroom that a reclamation frees. */
    struct surge surge;
    /* The size of a typical event with its saved state, in the limit's units. It is 1 for a limit
     * in buffers. */
    int64_t buffer_units;
    int64_t limit, spare;  /* The limit now in force and the headroom within it, in units. */
    int64_t history_limit; /* The most that `history` may take, in units. */
    /* In buffers: the memory in use at GVT, the memory allowed beyond that for speculation, and the
     * memory that one reclamation frees. */
    uint64_t present, headroom, salvage;
};

/* Returns the bytes of a typical buffer: an event of the mean size, with the state saved for it. */
int64_t budget_buffer_bytes(const struct budget *budget, struct amount present);

void budget_start(struct budget *budget, struct amount present);

/* Returns the greatest headroom (memory for speculation) that a controller may choose, in bytes or
 * buffers. */
int64_t budget_most(const struct budget *budget, struct amount present);

/* Works out the memory limit anew, and how much a reclamation frees. `need` is the bytes or buffers
 * that the PE with the GVT event is waiting for. The new limit leaves room for them unless the
 * ceiling prevents it. */
void budget_update(struct budget *budget, struct amount present, int64_t need);
