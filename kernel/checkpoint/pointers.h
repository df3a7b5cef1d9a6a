/* Looks for pointers that a checkpoint could not restore: words that point into this process, but
 * not at the LPs and their heaps.
 *
 * Any integer may match an address by chance, so one word proves nothing. Words are counted by
 * their offset. A field that is a pointer hits mapped memory in every LP, whereas a field of
 * integers that hits now and then lands beside it far more often. */
#pragma once

#include "kernel/model/world.h"

enum data_kind {
    DATA_STATE,
    DATA_HEAP,
    DATA_OBJECT,
    DATA_PAYLOAD,
    DATA_KINDS
};

struct pointer_finder;

/* Returns NULL if there is no memory. The other functions accept a NULL finder, and then find
 * nothing. */
struct pointer_finder *pointers_begin(const struct world *world);
void pointers_end(struct pointer_finder *finder);

/* Counts the words in `data` that look like pointers. `owner` is the LP's number, or an object's
 * name. */
void pointers_scan(struct pointer_finder *finder, enum data_kind kind, uint64_t owner,
                   const void *data, size_t size);

enum pointer_verdict {
    POINTER_NONE,
    POINTER_LIKELY,
    POINTER_EVIDENT /* The same field looks like a pointer in too many LPs for chance. */
};

/* Returns how sure it is that the scanned data hold a pointer. Unless that is POINTER_NONE, `place`
 * gets the pointer's location, as in "byte 8 of the state of LP 0". */
enum pointer_verdict pointers_judge(const struct pointer_finder *finder, kw_error *place);
