/* A family of awkward models, one for each value of `--shape`: fan-out from 0 to 8, ties, zero
 * delays, a population that swells and ebbs, and a state that depends on the order of events.
 * With `--mixed` they have LP types, and payloads, states and objects of many sizes.
 * `--timers`, `--priorities`, `--exact`, `--stops` and `--heap` each add that feature. With
 * `--lookahead`, a send to another LP that would be sooner has exactly that delay.
 *
 * Each audits its own commits, so that a fault which all engines share still shows. Its results:
 *   broken_links   commits that do not carry on from the LP's previous one, in time, state and rank
 *   unbalanced     1 unless every message that a committed event sent was committed exactly once
 *                  or cancelled; 0 after a stop
 *   history        a hash of all commits, which does not rely on the kernel's digest
 *   widest_fan_out, ties, zero_delays, and others   what the committed events exercised
 *   needed_buffers with `--tally-buffers`, on the sequential engine only: M_seq from the commits,
 *                  less the heaps */
#pragma once

#include <kneewarp/model.h>

enum {
    GENERATED_MAX_FAN_OUT = 8
};

/* It must run to its default end time. */
extern const kw_model generated_model;
