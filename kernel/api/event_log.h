/* Readies the event log of earlier runs for the run that resumes them. */
#pragma once

#include "kernel/checkpoint/state.h"

/* Drops the rows that were written after the checkpoint, since their events will be committed
 * again. False, with the file unchanged, unless it has a row for every event before that. */
bool event_log_cut_back(const char *path, const struct checkpoint_head *head, kw_error *error);
