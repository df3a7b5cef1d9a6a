/* How many buffers the run may use now, and how many a reclamation frees.
 *
 * Present events are those that a sequential run would hold at GVT. The *headroom* is what is
 * allowed beyond them; it bounds the future events, and so the optimism. */
#pragma once

#include "memctl/controller.h"
#include <stdbool.h>
#include <stdint.h>

struct budget {
    uint64_t ceiling;
    uint64_t fixed_salvage; /* 0 if it follows the headroom */
    uint32_t pes;
    bool adaptive;

    uint64_t history; /* among the present events; it comes and goes whatever the model does */

    struct control control;
    uint64_t limit, headroom, salvage;
};

void budget_start(struct budget *budget, uint64_t present);

/* At the end of an epoch. It takes effect at the next update. */
void budget_steer(struct budget *budget, const struct sample *sample);

/* `need` is what the regulator is waiting for: only the ceiling may deny it that. */
void budget_update(struct budget *budget, uint64_t present, uint64_t need);
