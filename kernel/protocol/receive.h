/* Receiving events, cancellations and notices. */
#pragma once

#include "kernel/warp/warp.h"

/* Takes in what has arrived. Cancellations may leave more in the outbox. */
void receive_messages(struct pe *pe, bool everything);
