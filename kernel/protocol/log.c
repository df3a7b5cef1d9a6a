#include "kernel/protocol/log.h"

#include <stdlib.h>
#include <string.h>

void log_erase(struct log *log, const struct event *event)
{
    log->records[log_index(log, event)].event = NULL;
    while (log->count && !log->records[log->count - 1].event)
        log->count--;
    log->first = MIN(log->first, log->count);
    log->sorted = MIN(log->sorted, log->count);
}

void log_forget_start(struct log *log)
{
    const size_t gone = log->first;
    log->sorted = MAX(log->sorted, gone);
    if (2 * gone <= log->count)
        return;
    memmove(log->records, log->records + gone, (log->count - gone) * sizeof *log->records);
    log->base += (uint32_t)gone;
    log->first = 0;
    log->sorted -= gone;
    log->count -= gone;
}

static bool is_before(const struct record *a, const struct record *b)
{
    return a->time != b->time ? a->time < b->time : key_before(&a->event->key, &b->event->key);
}

static int by_key(const void *a, const void *b)
{
    return is_before(a, b) ? -1 : 1;
}

static size_t close_up(struct log *log)
{
    size_t kept = 0;
    for (size_t i = log->first; i < log->count; i++)
        if (log->records[i].event)
            log_place(log, kept++, &log->records[i]);
    log->first = 0;
    log->count = log->sorted = kept;
    return kept;
}

size_t log_sort(struct log *log, struct escape *escape)
{
    size_t newer = log->count - log->sorted, older = log->sorted, at = log->count;
    if (newer > 0) {
        log->records =
            grow(escape, log->records, &log->capacity, log->count + newer, sizeof *log->records);
        struct record *aside = log->records + log->count;
        memcpy(aside, log->records + older, newer * sizeof *aside);
        qsort(aside, newer, sizeof *aside, by_key);
        while (newer > 0) {
            const struct record *last = older > log->first ? &log->records[older - 1] : NULL;
            const bool older_is_later =
                last && (!last->event || is_before(&aside[newer - 1], last));
            log_place(log, --at, older_is_later ? &log->records[--older] : &aside[--newer]);
        }
    }
    const size_t moved = log->count - at;
    log->sorted = log->count;
    log->kept = 0;
    return moved + (2 * log->first > log->count ? close_up(log) : 0);
}
