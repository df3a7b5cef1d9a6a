/* How generated models use objects: a few that all LPs share, and a queue for each LP. */
#pragma once

#include <kneewarp/object.h>

struct queue {
    kw_name head, tail;
    uint64_t length;
};

struct turnover {
    int32_t versions, growth; /* in buffers: taken by the event, and kept after it */
};

void declare_objects(kw_setup *setup, bool mixed);

/* Returns a hash of all that it saw. */
uint64_t use_objects(kw_context *context, uint64_t seed, uint32_t shared_names, bool mixed,
                     struct queue *queue, struct turnover *turnover);

bool queue_is_whole(const kw_report *report, const struct queue *queue);
