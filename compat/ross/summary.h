/* The kernel's digest sees only its own state of an LP. So that holds hashes of the model's. */
#pragma once

#include "compat/ross/lps.h"
#include <kneewarp/model.h>

struct summary {
    uint64_t state;    /* with the streams, and without pointers */
    uint64_t messages; /* a sum over the events that stand */
};

void kw_ross_summarise(const struct slot *slot);
uint64_t kw_ross_hash_message(const kw_context *context);
