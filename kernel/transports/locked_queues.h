/* Inboxes made of queues behind real locks, for the threads engine. */
#pragma once

#include "kernel/transports/inbox.h"
#include "kernel/warp/pe.h"

struct locked_queues {
    struct inbox_layout layout;
    uint32_t pes;
    struct locked_queue *queues; /* The queues, indexed [receiver][queue]. */
    struct queue_lock *locks;    /* The locks, indexed [receiver][lock]. */
};

bool locked_queues_init(struct locked_queues *all, struct inbox_layout layout, uint32_t pes);
void locked_queues_destroy(struct locked_queues *all);

/* As in Wang et al., a sender takes the lock for each message, and a receiver takes all of its
 * locks each time it checks for messages. */
void locked_queues_send(const struct locked_queues *all, struct pe *from,
                        const struct envelope *envelopes, size_t count);
size_t locked_queues_receive(const struct locked_queues *all, struct pe *to,
                             struct message *messages, size_t capacity);
