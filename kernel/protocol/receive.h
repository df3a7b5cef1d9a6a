/* Receives events, cancellations and notices from other PEs. */
#pragma once

#include "kernel/warp/warp.h"

/* Takes in the messages that have arrived; transport.h explains `everything`. Rollbacks may leave
 * cancellations in the outbox, which the caller must flush. */
void receive_messages(struct pe *pe, bool everything);
