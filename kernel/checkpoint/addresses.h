/* Chooses the addresses of the LPs and their heaps. Pointers into them are saved as they are, so a
 * restored run needs the same addresses. A fresh run therefore asks for addresses that are far from
 * where Linux puts anything. */
#pragma once

#include "kernel/plan.h"

/* Returns addresses that suit the size of the address space. That size is judged from `stack`, an
 * address on the main thread's stack, which lies at the top. */
static inline struct fixed_addresses fixed_addresses_below(uint64_t stack)
{
    /* The addresses are not round numbers, which plain data would often match. The run's digest
     * (its hash of committed results) treats a word that points into these ranges as an offset, so
     * a chance match would make it differ from the digest of a run without checkpoints. */
    const struct fixed_addresses usual = {UINT64_C(0x1197d3a00000), UINT64_C(0x12b5c9e00000)};
    if (stack >= UINT64_C(1) << 46)
        return usual;
    /* In a smaller address space, such as ARM's of 39 bits, the program is loaded two thirds of the
     * way up, so the addresses are chosen well below that. */
    uint64_t top = UINT64_C(1) << 30;
    while (top <= stack)
        top *= 2;
    return (struct fixed_addresses){top / 8 + usual.lps % (top / 64),
                                    top / 4 + usual.heaps % (top / 64)};
}
