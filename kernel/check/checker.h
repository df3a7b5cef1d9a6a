/* This is --check-model. It runs each event, undoes it in every way that the model offers, and runs
 * it again. A model that is not rollback-safe is caught even if no real rollback would ever
 * come. */
#pragma once

#include "kernel/check/globals.h"
#include "kernel/model/context.h"

/* Everything that one run of a handler did, apart from changing the LP's state. */
struct record_of_run {
    struct effects effects;
    uint64_t position;
    struct bytes sends;     /* The header and payload of each event sent. */
    struct bytes cancelled; /* The keys of the timers cancelled. */
    struct bytes heap;
    struct bytes objects; /* Each access that wrote an object, with the version that it wrote. */
};

struct checker {
    struct globals globals;
    uint64_t events;
    /* The number of the first event that differed in bytes that may be padding, or 0 if none
     * did. */
    uint64_t doubted_event;
    struct lp *lp_before; /* A copy of the LP and its state from before the event. */
    char *state_after, *undone, *params, *payload;
    struct bytes marks, heap_before, heap_undone;
    struct record_of_run first, second;
};

bool checker_open(struct checker *checker, const struct world *world);
void checker_close(struct checker *checker);

/* Runs and checks the context's event, in place of the model's handler. Any fault that it finds is
 * raised as a model error. */
void checker_run(struct checker *checker, struct context *context);

/* Adds a warning if some event differed only in bytes that may be padding. */
void checker_conclude(const struct checker *checker, struct outcome *outcome);
