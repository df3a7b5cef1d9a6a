/* Rollback undoes events, one LP at a time, and cancels their sends by direct cancellation.
 *
 * An event that has run keeps what is needed to restore its LP's state, and points to the events
 * that it sent. Undoing the event restores that state, cancels those events and makes it pending
 * again. */
#pragma once

#include "kernel/warp/warp.h"

/* Undoes a handler that has just returned, before any of its sends has left. */
void rollback_attempt(struct pe *pe, struct lp *lp, struct event *event);

/* Undoes the LP's events that are not before `key`. */
void rollback_to(struct pe *pe, struct lp *lp, const struct key *key);

/* Annihilates an event of this PE, whether or not it has run. */
void rollback_cancel(struct pe *pe, struct event *event);

/* Undoes all that the PE has not committed. */
void rollback_everything(struct pe *pe);

/* Takes the LPs back to their committed states at the end of a run. It cancels no event. */
void rollback_states(struct pe *pe);
