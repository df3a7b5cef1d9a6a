/* A family of models with no note and no `commit`, one for each value of `--bare`. The kernel has
 * its quickest paths for these. They have no state without `--stateful`, and no payload without
 * `--payloads`. Their other options mean what they do in `generated_model`.
 *
 * Every delay, destination and fan-out comes from the LP's random stream. So a wrong rollback
 * changes the number of events and the last event's time, even in a run with no digest. Results:
 *   states   a hash of the final states, with `--stateful` */
#pragma once

#include <kneewarp/model.h>

extern const kw_model bare_model;
