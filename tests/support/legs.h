/* What the tests of runs with many legs share. A leg ends whenever LPs move. */
#pragma once

/* It has no ties, so a time alone says which events are committed. */
#define PHOLD "--lps 32 --start-events 8 --remote 0.5 --lookahead 0.1 --state-size 64"
enum {
    POPULATION = 32 * 8
};

/* The default engine, which on one CPU is a PE alone from the start, and then those that shuffle.
 */
extern const char *const leg_engines[];
extern const char *const *const shuffling_engines;

/* A cmocka setup that keeps the process to the CPU that it is on. */
int keep_to_this_cpu(void **state);
