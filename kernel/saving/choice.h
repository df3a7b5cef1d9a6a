/* The savers that --state-saving can name, and which one each LP type gets. */
#pragma once

#include "kernel/saving/saver.h"

/* Each entry is the first member of a struct saver. The list ends with NULL. */
extern const kw_policy *const built_in_savers[];

/* It also lays out the undo info. */
bool choose_savers(struct world *world, struct outcome *outcome);
