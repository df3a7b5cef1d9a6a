/* A generated model's check of its own commits. */
#pragma once

#include "tests/support/generated_shape.h"

void audit_init(struct ledger *ledger, const struct outflow *sent);
void audit_commit(const kw_committed *event);
void audit_finish(kw_report *report, const void *params);
