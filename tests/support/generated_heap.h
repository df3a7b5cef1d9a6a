/* How generated models use the heap: a few blocks that swell and ebb, and check their own bytes. */
#pragma once

#include <kneewarp/heap.h>

enum {
    HOARD_BLOCKS = 4,
    HOARD_LARGEST = 6000 /* bytes, so that blocks span six tiers */
};

struct hoard {
    struct piece {
        unsigned char *bytes;
        uint32_t size, fill;
    } pieces[HOARD_BLOCKS];
};

void declare_hoard(kw_setup *setup, bool marked);

/* Returns a hash of all that it saw. */
uint64_t use_hoard(kw_context *context, uint64_t seed, struct hoard *hoard, bool marked);

bool hoard_is_whole(const struct hoard *hoard);
uint64_t hoard_bytes(const struct hoard *hoard);
