/* Receives events and cancellations from other PEs, and notices that an event saw a wrong version
 * of a shared object. */
#pragma once

#include "kernel/warp/warp.h"

/* Takes in the messages that have arrived; transport.h explains `everything`. Rollbacks may leave
 * cancellations in the outbox, which the caller must flush. */
void receive_messages(struct pe *pe, bool everything);
