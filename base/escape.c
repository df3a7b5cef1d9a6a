#include "base/escape.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include <stdlib.h>

enum {
    LARGE_GROWTH = 256 << 10 /* bytes; enough to repay asking the OS */
};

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
    const size_t added = (wanted - *capacity) * item_size;
    if (added >= LARGE_GROWTH && !os_may_grow(added, escape->most_resident))
        longjmp(escape->target, 1);
    array = escape_unless(escape, reallocarray(array, wanted, item_size));
    *capacity = wanted;
    return array;
}
