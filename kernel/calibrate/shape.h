/* Asks the OS for the shape of this machine: its nodes, cores and caches. */
#pragma once

#include "kernel/machine/machine.h"

/* Fills in the topology and the unpriced cache, for the CPUs that the process may use. What the OS
 * does not report, or a profile cannot hold, is left as zeros. */
void shape_describe(struct machine *machine);
