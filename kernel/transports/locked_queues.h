/* Inboxes with real locks, for threads. */
#pragma once

#include "kernel/transports/inbox.h"
#include "kernel/warp/pe.h"

struct locked_queues {
    struct inbox_layout layout;
    uint32_t pes;
    struct locked_queue *queues; /* [receiver][queue] */
    struct queue_lock *locks;    /* [receiver][lock] */
};

bool locked_queues_init(struct locked_queues *all, struct inbox_layout layout, uint32_t pes);
void locked_queues_destroy(struct locked_queues *all);

/* As in the paper, each message takes its lock, and each look for mail takes them all. */
void locked_queues_send(const struct locked_queues *all, struct pe *from,
                        const struct envelope *envelopes, size_t count);
size_t locked_queues_receive(const struct locked_queues *all, struct pe *to,
                             struct message *messages, size_t capacity);
