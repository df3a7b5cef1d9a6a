/* Passes pending events from PE to PE when the mapping changes. Nothing may be uncommitted or in
 * transit. */
#pragma once

#include "kernel/warp/warp.h"

/* Gives each pending event to its LP's owner, or all of them to the first PE if that PE is to run
 * `alone`. Returns how many events it handled. */
uint64_t handover_events(struct warp *warp, bool alone, struct escape *escape);

/* Frees a PE's log and its other protocol tables, but not its pending set. Nothing may be
 * uncommitted or in transit. */
void handover_free_tables(struct pe *pe);
