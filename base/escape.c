#include "base/escape.h"

#include "base/cpu.h"
#include <stdlib.h>

void *escape_unless(struct escape *escape, void *memory)
{
    if (!memory)
        longjmp(escape->target, 1);
    return memory;
}

void *grow(struct escape *escape, void *array, size_t *capacity, size_t count, size_t item_size)
{
    if (count <= *capacity)
        return array;
    const size_t wanted = MAX(count, *capacity + *capacity / 2 + 16);
    array = escape_unless(escape, reallocarray(array, wanted, item_size));
    *capacity = wanted;
    return array;
}
