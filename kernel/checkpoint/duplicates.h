/* Finds two restored events with the same key, which would roll each other back for ever.
 *
 * A hash table of all the events might not fit under --max-memory. So the events are split by hash
 * into chains, linked through their own `sibling` fields, and one chain is checked at a time. */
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

/* Returns NULL if every event's key is unique, and otherwise a message. It also clears the
 * `sibling` links that made the chains. */
const char *key_chains_check(const struct key_chains *chains);
