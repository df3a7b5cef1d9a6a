/* What becomes of an event that cannot finish: it fails, stops the run, lacks memory, is blocked by
 * another PE's event, or never returns. These are the cold branches of the event path. */
#pragma once

#include "kernel/warp/pe.h"

/* Deals with an event whose handler failed, lacked memory or called kw_stop. Returns false if the
 * event stands after all, as the last of the run. */
bool stall_after_handler(struct pe *pe, struct lp *lp, struct event *event);

/* Stalls an event whose handler was not called, because there was no memory to save the state. */
void stall_before_handler(struct pe *pe, struct event *event);

/* Deals with an event whose handler did not return, for example because it crashed or ran too
 * long. */
void stall_after_fault(struct pe *pe);

/* Undoes a handler that was blocked. */
void stall_undo_blocked(struct pe *pe, struct lp *lp, struct event *event);

/* Keeps a blocked event out of the pending set until the batch ends, and with it the later events
 * of its LP. Says whether the batch may go on to another event. */
bool stall_put_off(struct pe *pe, struct event *event);
bool stall_lp_is_put_off(const struct pe *pe, uint32_t lp);

/* Makes the events that were put off pending again. If none of the batch's events ran, the PE then
 * waits for the first of them to be unblocked. */
void stall_take_up_put_off(struct pe *pe, bool none_ran);
