/* Crashes that only speculation can meet: on states that the last sequential run did not reach. */
#pragma once

#include <kneewarp/model.h>

void forget_real_states(void);
void learn_real_state(uint64_t hash);
void crash_unless_real(kw_context *context, uint64_t hash);
