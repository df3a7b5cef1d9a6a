/* The part of --check-model that needs the model's state, which the kernel cannot see. */
#pragma once

#include <kneewarp/model.h>

/* As kw_ross_event. It first runs and undoes the event, and fails if that leaves a trace. */
void kw_ross_check_event(kw_context *context);
