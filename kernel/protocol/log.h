/* A PE's log has a record for each event that has run and is not yet committed. Stragglers leave
 * the log out of key order, but each LP's records are always in order.
 *
 * A pause sorts the log. Under tight memory one pause follows another, and keeping the log sorted
 * makes each of them cheap: the fossils are at the start of the sorted part, and the events that
 * reclamation undoes are at its end. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"
#include "memctl/amount.h"

struct record {
    double time;
    struct event *event; /* The event, or NULL once it is undone or committed. */
    double work;
    int64_t sent_bytes;
    uint32_t sends, late_sends;
};

static inline struct amount record_sent(const struct record *record)
{
    return (struct amount){record->sends, record->sent_bytes};
}

struct log {
    struct record *records;
    size_t count, capacity;
    size_t first;  /* The records before this index are empty. */
    size_t sorted; /* The records before this index are in key order. */
    size_t kept;   /* The number of unsorted records that the last fossil collection left. */
    /* An event's `slot` is its record's index plus this base, so all records can shift without a
     * write to any event. */
    uint32_t base;
};

static inline uint32_t log_index(const struct log *log, const struct event *event)
{
    return event->slot - log->base;
}

static inline bool log_holds(const struct log *log, const struct event *event)
{
    const uint32_t index = log_index(log, event);
    return index < log->count && log->records[index].event == event;
}

static inline void log_place(struct log *log, size_t index, const struct record *record)
{
    log->records[index] = *record;
    if (record->event)
        record->event->slot = log->base + (uint32_t)index;
}

void log_erase(struct log *log, const struct event *event);

/* Call this after advancing `first`, perhaps past `sorted`. It drops the empty records at the start
 * once they are more than half of the log. */
void log_forget_start(struct log *log);

/* Sorts the log by key, and returns how many records it moved. The unsorted part must have no empty
 * record. */
size_t log_sort(struct log *log, struct escape *escape);
