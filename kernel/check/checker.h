/* --check-model: runs each event, undoes it in every way that the model offers, and runs it again.
 * A model that is not rollback-safe is caught even if no real rollback would ever come. */
#pragma once

#include "kernel/check/globals.h"
#include "kernel/model/context.h"

/* All that one run of a handler did, but for its state. */
struct record_of_run {
    struct effects effects;
    uint64_t position;
    struct bytes sends;     /* each a buffer's first line and payload */
    struct bytes cancelled; /* the names of timers */
    struct bytes heap;
    struct bytes objects; /* each an access and its version's data */
};

struct checker {
    struct globals globals;
    uint64_t events;
    uint64_t doubted_event; /* the first to differ in bytes that may be padding; or 0 */
    struct lp *lp_before;   /* with its state */
    char *state_after, *undone, *params, *payload;
    struct bytes marks, heap_before;
    struct record_of_run first, second;
};

bool checker_open(struct checker *checker, const struct world *world);
void checker_close(struct checker *checker);

/* Acts as the handler of the context's event. What it finds wrong shows as a model error. */
void checker_run(struct checker *checker, struct context *context);

/* Warns of what it could not decide. */
void checker_conclude(const struct checker *checker, struct outcome *outcome);
