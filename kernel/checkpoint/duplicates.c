#include "kernel/checkpoint/duplicates.h"

#include <kneewarp/random.h>
#include <stdlib.h>

static uint64_t hash_of(const struct key *key)
{
    return kw_random_bits(&(kw_rng){.position = key->serial, .key = key->tie});
}

void key_chains_add(struct key_chains *chains, struct event *event)
{
    const uint64_t chain = hash_of(&event->key) % KEY_CHAINS;
    event->sibling = chains->first[chain];
    chains->first[chain] = event;
    chains->lengths[chain]++;
}

/* Returns whether all keys in the chain differ. The hash table must be empty, and have more slots
 * than the chain has events. */
static bool chain_is_unique(struct event *event, const struct event **table, uint64_t slots)
{
    for (struct event *next; event; event = next) {
        next = event->sibling;
        event->sibling = NULL;
        uint64_t at = hash_of(&event->key) / KEY_CHAINS % slots;
        for (; table[at]; at = (at + 1) % slots)
            if (key_equal(&table[at]->key, &event->key))
                return false;
        table[at] = event;
    }
    return true;
}

const char *key_chains_check(const struct key_chains *chains)
{
    for (size_t chain = 0; chain < KEY_CHAINS; chain++) {
        if (!chains->first[chain])
            continue;
        const uint64_t slots = 2 * chains->lengths[chain];
        const struct event **table = calloc(slots, sizeof(struct event *));
        if (!table)
            return "there is no memory to check its events";
        const bool unique = chain_is_unique(chains->first[chain], table, slots);
        free(table);
        if (!unique)
            return "it holds an event twice";
    }
    return NULL;
}
