/* The part of --check-model that compares a ROSS model's states. The kernel cannot do that itself,
 * because the states are not in its memory. */
#pragma once

#include <kneewarp/model.h>

/* Works like kw_ross_event, but first runs and undoes the event, and fails if the state is then
 * different. */
void kw_ross_check_event(kw_context *context);
