/* The handlers that the kernel calls. Each wraps the ROSS model's handler. */
#pragma once

#include <kneewarp/model.h>

void kw_ross_init(kw_context *context);
void kw_ross_event(kw_context *context);
void kw_ross_reverse(kw_context *context);
void kw_ross_commit(const kw_committed *event);
void kw_ross_finish(kw_report *report, const void *params);

/* Runs an event, but sends nothing. */
void kw_ross_try_event(kw_context *context);
