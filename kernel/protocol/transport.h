/* A transport carries messages between PEs. Each parallel engine supplies one. */
#pragma once

#include "kernel/event.h"

/* Events travel by pointer. A cancellation is the same pointer sent again. */
struct message {
    union {
        struct event *event;
        /* A null message carries this. With the sign bit set, its bits are never a null pointer's.
         */
        double negated_bound;
    };
    double time; /* The event's time, or one of the negative codes below. */
};

enum {
    NULL_MESSAGE_CODE = 3,
    PACKET_CODE = 32
};

#define CANCELLATION (-1.0)
/* A message with this time is a notice. It is not an event to run, but names an event that saw a
 * wrong version of a shared object. */
#define NOTICE (-2.0)
/* A message with a time from this down to PACKET is a null message. The difference from this value
 * tells who sent it; see null_messages.c. */
#define NULL_MESSAGE (-(double)NULL_MESSAGE_CODE)
/* A message with a time below this points to a packet of events, and not to one event. The
 * difference is the packet's length in bytes. */
#define PACKET (-(double)PACKET_CODE)

struct envelope {
    struct message message;
    uint32_t to;
};

enum news {
    /* A GVT round or a pause has moved on. This news interrupts synthetic work. */
    NEWS_GVT,
    NEWS_BUFFERS /* The pool may now have memory for a PE that it refused. */
};

struct pe;

struct transport {
    /* Messages from one PE to another arrive in the order sent. */
    void (*send)(struct pe *from, const struct envelope *envelopes, size_t count);
    /* Returns how many messages it stored; fewer than `capacity` means that there are no more. With
     * `everything`, it delivers every message sent before this call, even those that it would
     * otherwise still delay. */
    size_t (*receive)(struct pe *to, struct message *messages, size_t capacity, bool everything);
    /* Tells PEs that are waiting to take another step. */
    void (*announce)(struct pe *from, enum news news);
};
