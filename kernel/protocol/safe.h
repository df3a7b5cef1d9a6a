/* An event is safe if no straggler can reach it. It then runs with nothing saved, and is not
 * logged.
 *
 * A model's lookahead is the least delay of a send to another LP. Every event that is yet to run or
 * to be undone is at GVT or later, so its sends to other LPs are at GVT + lookahead or later. That
 * time is the *safe horizon*. A PE adopts it only after it has taken in the messages that were sent
 * before that GVT was computed. Jefferson and Barnes call this scheme Unified Virtual Time. */
#pragma once

#include "kernel/warp/warp.h"

/* If the PE has learnt a new GVT, this takes in its messages and then advances its safe horizon,
 * the time before which no straggler can arrive. */
void safe_follow_gvt(struct pe *pe);

/* What a PE is to do about its earliest event. */
enum safe_verdict {
    SAFE_RAN,  /* The event was safe from stragglers, and a batch of such events has run. */
    SAFE_WAIT, /* The event must wait until no straggler can reach it. */
    SAFE_NOT   /* The event is not safe, but may run speculatively. */
};

/* Runs a batch of up to `most` safe events if it can. The PE must have a pending event. */
enum safe_verdict safe_run(struct pe *pe, uint32_t most, uint32_t *ran);

/* Lets the sends of a safe event leave, now that its synthetic work is over. */
void safe_finish_work(struct pe *pe);
