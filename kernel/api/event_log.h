/* Prepares the event log that an earlier run wrote, so that a resumed run can add to it. */
#pragma once

#include "kernel/checkpoint/state.h"

/* Drops the rows that were written after the checkpoint, since their events will be committed
 * again. If the log lacks a row for any event before the checkpoint, it returns false and leaves
 * the file unchanged. */
bool event_log_cut_back(const char *path, const struct checkpoint_head *head, kw_error *error);
