/* Reads the truth table of a look-up table (LUT) gate. The table is a hexadecimal number, whose bit
 * n is the output in row n. */
#include "workloads/circuit/netlist.h"

#include <string.h>

const char *lut_read(uint32_t *words, uint32_t fan_in, const char *text, uint32_t length)
{
    static const char digits[] = "0123456789abcdef0123456789ABCDEF";
    if (length < 3 || text[0] != '0' || (text[1] | 0x20) != 'x' ||
        strspn(text + 2, digits) != length - 2)
        return "is not a hexadecimal number such as 0x8";
    for (uint32_t place = 0; place < length - 2; place++) {
        const uint32_t digit = (uint32_t)(strchr(digits, text[length - 1 - place]) - digits) % 16;
        for (uint32_t bit = 0; bit < 4; bit++) {
            const uint64_t row = 4 * (uint64_t)place + bit;
            if (!(digit >> bit & 1))
                continue;
            if (row >> fan_in)
                return "has more rows than its inputs can choose";
            words[row / 32] |= UINT32_C(1) << row % 32;
        }
    }
    return NULL;
}
