/* Manages the files traces/RUN.csv, which are renumbered with their runs when a sweep grows. During
 * the move a file's name holds both numbers, so after a kill the next sweep can finish or undo
 * it. */
#pragma once

#include "analysis/sweep/folder.h"

bool traces_make_room(const struct folder *folder, const struct sweep_plan *plan, kw_error *error);

/* Starts to renumber a trace file, for a run whose number changes from `from` to `to` as the sweep
 * grows. */
bool traces_lift(const struct folder *folder, size_t from, size_t to, kw_error *error);

/* Finishes the renumbering that traces_lift began if the sweep did grow, and otherwise undoes
 * it. */
bool traces_settle(const struct folder *folder, kw_error *error);
