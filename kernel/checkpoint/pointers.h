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

/* NULL for want of memory. The other functions accept that, and find nothing. */
struct pointer_finder *pointers_begin(const struct world *world);
void pointers_end(struct pointer_finder *finder);

/* `owner` is the LP, or the name of an object. */
void pointers_scan(struct pointer_finder *finder, enum data_kind kind, uint64_t owner,
                   const void *data, size_t size);

enum pointer_verdict {
    POINTER_NONE,
    POINTER_LIKELY,
    POINTER_EVIDENT /* it recurs so regularly that chance is no explanation */
};

/* Unless there is none, `place` gets the strongest case, as in "byte 8 of the state of LP 0". */
enum pointer_verdict pointers_judge(const struct pointer_finder *finder, kw_error *place);
