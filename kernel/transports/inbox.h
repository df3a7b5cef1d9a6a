/* Describes how a PE's incoming messages are queued and locked (Wang et al., sections 4.3 and
 * 4.4). Both parallel engines use the same layout: the threads engine takes the locks, and the
 * virtual engine charges for them. */
#pragma once

#include <kneewarp/policy.h>

enum lock_kind {
    LOCK_SPIN,
    LOCK_MUTEX,
    LOCK_READ_WRITE
};

/* Sender s uses queue s % queues, and queue q is guarded by lock q % locks. */
struct inbox_layout {
    uint32_t queues; /* The queues of each receiver, or 0 for lock-free channels. */
    uint32_t locks;
    enum lock_kind kind;
    /* Whether senders may hold a lock together, because each has its own queue. */
    bool senders_share;
};

struct inbox {
    kw_policy policy;
    struct inbox_layout (*lay_out)(const void *params, uint32_t pes);
};

/* Each entry is the first member of a struct inbox. The list ends with NULL. */
extern const kw_policy *const built_in_inboxes[];
