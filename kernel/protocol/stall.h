/* Deals with an event that cannot finish, or *stalls*: it fails, stops the run, lacks memory, is
 * blocked by another PE's event, or never returns. These cases are rare, and so are kept out of the
 * loop that runs events. */
#pragma once

#include "kernel/warp/pe.h"

/* Deals with an event whose handler failed, lacked memory or called kw_stop. Returns false if the
 * event counts as having run, which happens only when its kw_stop takes effect. */
bool stall_after_handler(struct pe *pe, struct lp *lp, struct event *event);

/* Stalls an event whose handler was not called, because there was no memory to save the state. */
void stall_before_handler(struct pe *pe, struct event *event);

/* Deals with an event whose handler did not return, for example because it crashed or ran too
 * long. */
void stall_after_fault(struct pe *pe);

/* Undoes a handler that could not go on because an earlier event is still writing a shared
 * object. */
void stall_undo_blocked(struct pe *pe, struct lp *lp, struct event *event);

/* Keeps an event that is waiting for a shared object out of the pending set until the batch ends.
 * The later events of its LP are kept out too. Returns whether the batch may go on to another
 * event. */
bool stall_put_off(struct pe *pe, struct event *event);
bool stall_lp_is_put_off(const struct pe *pe, uint32_t lp);

/* Returns to the pending set the events that this batch set aside because they must wait for shared
 * objects. If none of the batch's events ran, the PE then waits until the first of those can
 * run. */
void stall_take_up_put_off(struct pe *pe, bool none_ran);
