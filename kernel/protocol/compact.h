/* Compaction of all PEs' events. */
#pragma once

#include "kernel/warp/warp.h"

/* For the leader of a pause, once messages have settled. */
void compact_memory(struct pe *leader);
