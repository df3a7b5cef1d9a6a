/* Adds the cost of an inbox's locks to a virtual PE's modelled clock. No real lock is taken, and
 * the messages themselves go through mailbox.h. */
#pragma once

#include "kernel/transports/inbox.h"
#include "kernel/warp/pe.h"

struct locked_model {
    struct inbox_layout layout;
    /* The locks, indexed [receiver][lock], or NULL for lock-free channels. */
    struct modelled_lock *locks;
};

bool locked_model_init(struct locked_model *model, struct inbox_layout layout, uint32_t pes);
void locked_model_destroy(struct locked_model *model);

void locked_model_send(const struct locked_model *model, struct pe *from, uint32_t to);
void locked_model_receive(const struct locked_model *model, struct pe *to);
