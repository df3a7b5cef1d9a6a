/* How PEs reach each other. Each parallel engine supplies one. */
#pragma once

#include "kernel/event.h"

/* Events travel by pointer. A cancellation is the same pointer sent again. */
struct message {
    struct event *event;
    double time; /* the event's; or CANCELLATION */
};

#define CANCELLATION (-1.0)
/* In place of a time: the message is no event, but names one that saw a wrong version of an object.
 */
#define NOTICE (-2.0)

struct envelope {
    struct message message;
    uint32_t to;
};

enum news {
    NEWS_GVT,    /* a round or a pause has moved on: this interrupts synthetic work */
    NEWS_BUFFERS /* the depot may now serve a PE that it refused */
};

struct pe;

struct transport {
    /* Messages from one PE to another arrive in the order sent. */
    void (*send)(struct pe *from, const struct envelope *envelopes, size_t count);
    /* Fewer than `capacity` means that there are no more. With `everything`, that includes all
     * whose sending happened before this call, however slow they would otherwise be. */
    size_t (*receive)(struct pe *to, struct message *messages, size_t capacity, bool everything);
    /* Tells PEs that are waiting to take another step. */
    void (*announce)(struct pe *from, enum news news);
};
