#include "base/escape.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include <stdlib.h>

enum {
    /* Before a table grows by this many bytes, the OS is asked for the process's size. Smaller
     * growth is not worth the cost. */
    LARGE_GROWTH = 256 << 10
};

void *escape_unless(struct escape *escape, void *memory)
{
    if (!memory)
        longjmp(escape->target, 1);
    return memory;
}

void escape_unless_room(struct escape *escape, size_t bytes)
{
    if (bytes >= LARGE_GROWTH && !os_may_grow(bytes, escape->most_resident))
        longjmp(escape->target, 1);
}

void *grow(struct escape *escape, void *array, size_t *capacity, size_t count, size_t item_size)
{
    if (count <= *capacity)
        return array;
    const size_t wanted = MAX(count, *capacity + *capacity / 2 + 16);
    escape_unless_room(escape, (wanted - *capacity) * item_size);
    array = escape_unless(escape, reallocarray(array, wanted, item_size));
    *capacity = wanted;
    return array;
}
