/* Finds two restored events with one key, which would roll each other back for ever.
 *
 * A table of all the events might not fit under the cap that they were saved under. So they are
 * dealt into chains by hash, through their own `sibling` links, and one chain is checked at a time.
 */
#pragma once

#include "kernel/event.h"

enum {
    KEY_CHAINS = 1024
};

struct key_chains {
    struct event *first[KEY_CHAINS];
    uint64_t lengths[KEY_CHAINS];
};

void key_chains_add(struct key_chains *chains, struct event *event);

/* Clears the events' links. Returns what is wrong, or NULL if every key is unique. */
const char *key_chains_check(const struct key_chains *chains);
