#include "compat/ross/addresses.h"

#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

/* Linux puts the memory of a position-independent program between these two addresses. */
static const uint64_t low_addresses = UINT64_C(1) << 32, all_addresses = UINT64_C(1) << 48;

static bool is_address(uintptr_t word)
{
    const uintptr_t program = getauxval(AT_PHDR);
    if (word >= all_addresses)
        return false;
    /* A program that is not position-independent has its malloc area at low addresses, among
     * ordinary integers. The area's extent differs between executions of the model, so the system
     * is not asked what is mapped there. Any aligned value above the program's start counts as a
     * pointer. */
    if (word < low_addresses)
        return word >= program && word % WORD_BYTES == 0;
    const uintptr_t page = (uintptr_t)getpagesize();
    unsigned char resident;
    // NOLINTNEXTLINE(performance-no-int-to-ptr): only the system looks there
    return mincore((void *)(word - word % page), 1, &resident) == 0;
}

static uintptr_t word_at(const void *bytes, size_t size, size_t offset)
{
    uintptr_t word = 0;
    memcpy(&word, (const char *)bytes + offset,
           size - offset < WORD_BYTES ? size - offset : WORD_BYTES);
    return word;
}

bool kw_ross_is_pointer(const void *bytes, size_t size, size_t offset)
{
    return size - offset >= WORD_BYTES && is_address(word_at(bytes, size, offset));
}

uintptr_t kw_ross_data_word(const void *bytes, size_t size, size_t offset)
{
    return kw_ross_is_pointer(bytes, size, offset) ? 0 : word_at(bytes, size, offset);
}
