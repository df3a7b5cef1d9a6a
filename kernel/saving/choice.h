/* Lists the ways to save state (savers) that --state-saving can name, and chooses one for each LP
 * type. */
#pragma once

#include "kernel/saving/saver.h"

/* The savers' policies, ending with NULL. Each entry is the first member of a struct saver. */
extern const kw_policy *const built_in_savers[];

/* Gives each LP type its saver, and lays out the undo info. Returns false, with the reason in
 * `outcome`, if a saver cannot work for its type. */
bool choose_savers(struct world *world, struct outcome *outcome);
