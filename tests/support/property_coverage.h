/* Counts what the property test's runs exercised, since a pass means little for what they missed.
 */
#pragma once

#include "tests/support/property_draw.h"

bool lps_moved(const struct run *result);

/* The sequential run of a model that audits its commits. */
void cover_reference(const struct run *reference);
void cover_run(const struct run *result, const struct draw *draw);
/* A run that had the sequential memory or more, and yet ran out. */
void cover_giving_up(uint32_t protocol);
/* A run in which LPs might move, in exactly the sequential memory. */
void cover_least_memory(const struct run *result, bool in_bytes);

bool runs_are_modelled(void);
void print_coverage(uint64_t models);

/* The number of things that no run has exercised yet. `prints` names each. */
uint32_t coverage_gaps(bool prints);

/* Between these two calls, each REQUIRE that does not hold counts as a gap. */
void begin_requiring(bool prints);
uint32_t unmet_requirements(void);

#define REQUIRE(condition) require(condition, #condition)
void require(bool holds, const char *condition);
