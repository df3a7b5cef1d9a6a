/* Compares a model's steady state with theory, over independent seeds. */
#pragma once

#include "tests/support/harness.h"

enum {
    REPLICAS = 16
};

/* Each seed is run to the end of the warm-up and again to the end. The shorter run is a prefix of
 * the longer, so their difference is free of the start's bias. */
struct replicas {
    const struct run *warm[REPLICAS], *whole[REPLICAS];
};

struct replicas replicate(const kw_model *model, double warm_up, double end, const char *options);

/* Reads a quantity that accumulates as a run goes on. */
typedef double total_fn(const struct run *run, const char *name);

double counted(const struct run *run, const char *name);

/* After the warm-up, `top` grows by `expected` for each unit of `bottom` (both are field names),
 * to within five standard errors: by Student's t, a right model fails for 1 set of seeds in 6,000.
 * It also fails if that margin is above `precision` times `expected`, as the sample is too small.
 */
#define assert_ratio(replicas, top, bottom, expected, precision)                                   \
    check_ratio(replicas, counted, top, bottom, expected, precision)

/* The same, with `read` for the top. */
void check_ratio(const struct replicas *replicas, total_fn *read, const char *top,
                 const char *bottom, double expected, double precision);
