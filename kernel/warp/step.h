/* The scheduler: the one loop body that every parallel engine and every option goes through. */
#pragma once

#include "kernel/warp/warp.h"

/* Takes in messages, does its part in GVT and reclamation, and runs a batch of events. */
enum pe_state pe_step(struct pe *pe);
