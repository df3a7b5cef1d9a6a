#include "kernel/model/padding.h"

#include <kneewarp/model.h>
#include <stdlib.h>

enum {
    /* This value in a mask marks a byte that may be padding. No model or compiler writes it
     * there. */
    DOUBTFUL = 0x5a
};

const char padding_advice[] = "only GCC can find padding, and only in a plain type that is not in "
                              "a heap, so use that, or declare by size a type that has none";

void kw_guess_padding_(void *mask, size_t size, size_t alignment)
{
    const bool one_scalar = size == alignment && size <= sizeof(uint64_t);
    for (size_t at = 0; at < size && !one_scalar; at++)
        if (at % alignment)
            ((uint8_t *)mask)[at] = DOUBTFUL;
}

bool padding_split(uint8_t *mask, size_t size, uint8_t **doubtful)
{
    *doubtful = NULL;
    if (size == 0 || !memchr(mask, DOUBTFUL, size))
        return true;
    *doubtful = calloc(size, 1);
    for (size_t at = 0; *doubtful && at < size; at++) {
        if (mask[at] == DOUBTFUL) {
            mask[at] = 0;
            (*doubtful)[at] = UINT8_MAX;
        }
    }
    return *doubtful != NULL;
}
