/* The files traces/RUN.csv, which follow their runs when a sweep grows. On the way, a file's name
 * holds both numbers, so whenever a kill comes, the next sweep can finish or undo the move. */
#pragma once

#include "analysis/sweep/folder.h"

bool traces_make_room(const struct folder *folder, const struct sweep_plan *plan, kw_error *error);

/* Run `from` will be run `to` in the folder's next stage. */
bool traces_lift(const struct folder *folder, size_t from, size_t to, kw_error *error);

/* Gives each lifted file the number that it has in the folder's present stage. */
bool traces_settle(const struct folder *folder, kw_error *error);
