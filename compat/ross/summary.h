/* The kernel's digest covers only the LP state that the kernel holds, and a ROSS model's state is
 * elsewhere. So each LP's state in the kernel is a summary, made of hashes of the model's state and
 * messages. */
#pragma once

#include "compat/ross/lps.h"
#include <kneewarp/model.h>

struct summary {
    uint64_t state; /* A hash of the state and the random streams, without pointers. */
    /* The sum of the message hashes of the events that have not been undone. */
    uint64_t messages;
};

void kw_ross_summarise(const struct slot *slot);
uint64_t kw_ross_hash_message(const kw_context *context);
