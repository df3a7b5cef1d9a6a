/* How much memory the run may use now, and how many buffers a reclamation frees.
 *
 * Present events are those that a sequential run would hold at GVT. The *headroom* is what is
 * allowed beyond them; it bounds the future events, and so the optimism. Under a limit in bytes it
 * is counted in *typical* buffers: a present event of the mean size, and the state saved for it. */
#pragma once

#include "memctl/amount.h"
#include "memctl/surge.h"

struct budget {
    int64_t ceiling; /* in units */
    bool by_bytes;
    bool adaptive;
    bool sparing;           /* speculation's tables must fit under the ceiling too */
    uint64_t fixed_salvage; /* 0 if it follows the headroom */
    uint32_t pes;
    int64_t saved_bytes;   /* for a typical event */
    int64_t largest_saved; /* for any, in bytes */
    int64_t state_bytes;   /* of all LPs */

    struct amount history; /* among the present events; it comes and goes whatever the model does */

    double wanted;        /* the headroom that the controller has chosen, in units */
    double salvage_share; /* of the headroom */
    struct surge surge;
    int64_t buffer_units;                /* of a typical buffer */
    int64_t limit, spare;                /* in units; the second is the headroom */
    int64_t history_limit;               /* in units */
    uint64_t present, headroom, salvage; /* in buffers */
};

/* Of a typical buffer. */
int64_t budget_buffer_bytes(const struct budget *budget, struct amount present);

void budget_start(struct budget *budget, struct amount present);

/* The greatest headroom that a controller may choose, in units. */
int64_t budget_most(const struct budget *budget, struct amount present);

/* `need` is the units that the regulator is waiting for: only the ceiling may deny it those. */
void budget_update(struct budget *budget, struct amount present, int64_t need);
