/* The part of --check-model that needs the model's state, which the kernel cannot see. */
#pragma once

#include <kneewarp/model.h>

/* Works like kw_ross_event, but first runs and undoes the event, and fails if the state is then
 * different. */
void kw_ross_check_event(kw_context *context);
