/* A model made of a few handlers, with timers, a heap, and 8-byte payloads. */
#pragma once

#include "tests/support/harness.h"
#include <kneewarp/heap.h>

enum {
    SKETCH_HEAP_BYTES = 4064 /* the most for which the largest tier is 4 KiB */
};

struct sketch_state {
    kw_timer timer;
    uint64_t count;
    void *block;
};

/* It has one LP unless `--lps` says otherwise, and lasts until the next call. */
const kw_model *sketch(kw_model handlers);

/* The value of `--variant`. */
uint64_t variant(const kw_context *context);
uint64_t payload_of(const void *payload);
