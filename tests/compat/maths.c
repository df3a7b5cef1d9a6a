/* Names the C library's maths functions by their last bits, on which most digests depend. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

int main(void)
{
    uint64_t hash = 0;
    for (int i = 1; i < 100000; i++) {
        const double x = i / 100000.0, results[] = {log(x), exp(x), pow(x, -0.7), sin(x), cos(x)};
        uint64_t bits[sizeof results / sizeof *results];
        memcpy(bits, results, sizeof bits);
        for (size_t j = 0; j < sizeof bits / sizeof *bits; j++)
            hash = (hash ^ bits[j]) * UINT64_C(0x100000001b3);
    }
    printf("%08" PRIx64 "\n", hash >> 32);
    return 0;
}
