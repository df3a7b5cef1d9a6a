/* The scheduler's step is the one loop body that every parallel engine runs, whatever the
 * options. */
#pragma once

#include "kernel/warp/warp.h"

/* Takes in the PE's messages, does its part in GVT and reclamation, and runs a batch of events. */
enum pe_state pe_step(struct pe *pe);
