/* A PE's log has a record for each uncommitted event. Stragglers leave it out of key order, but
 * each LP's records are always in order.
 *
 * A pause sorts it. Under tight memory one pause follows another, and each then costs only what has
 * changed: fossils are at the start of the sorted part, and victims at its end. */
#pragma once

#include "base/escape.h"
#include "kernel/event.h"
#include "memctl/amount.h"

struct record {
    double time;
    struct event *event; /* NULL once undone or committed */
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
    size_t first;  /* the records before this are empty */
    size_t sorted; /* and those before this are in key order */
    size_t kept;   /* unsorted, by the last fossil collection */
    uint32_t base; /* the `slot` of the first record, so that all can move with no event touched */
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

/* After `first` has moved on by itself, perhaps past `sorted`. */
void log_forget_start(struct log *log);

/* The unsorted part must have no empty record. Returns how many records it moved. */
size_t log_sort(struct log *log, struct escape *escape);
