/* Counts what the runs of models with a lookahead exercised. */
#pragma once

#include "tests/support/property_draw.h"

/* `saver` and `gvt` index the lists in property_draw.h. */
void cover_safe_run(const struct run *result, const char *options, uint32_t saver, uint32_t gvt);
/* A run under a memory limit. Unless it is conservative, that is the sequential memory. */
void cover_safe_limit(const struct run *result, bool conservative);
/* A run of a model that may call kw_stop, since none of its events is treated as safe. */
void cover_unsafe_run(const struct run *result);

void print_safe_coverage(uint64_t seeds);
uint32_t safe_coverage_gaps(bool prints);
