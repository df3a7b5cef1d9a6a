#include "kernel/mapping/sampler.h"

#include <stdlib.h>

enum {
    /* The most samples that a PE keeps. Only a sudden burst comes near this. */
    MOST_PER_PE = 1 << 15
};

/* The seconds that a message between threads costs at each end: about half of a cache line's
 * transfer. */
static const double real_message_seconds = 15e-9;
/* A message between PEs also risks a rollback and a wait, so its cost is multiplied by this. */
static const double message_risk = 2;
/* At least this share of a PE's time per event is put down to the event itself, and not to its
 * messages. */
static const double least_own_share = 0.25;

static double busy_ticks(const struct meter *meter)
{
    return meter->spent[TIME_EVENT] + meter->spent[TIME_TIMEWARP] + meter->spent[TIME_SAVING] +
           meter->spent[TIME_FOSSIL];
}

static void begin_if_first(struct pe *pe)
{
    struct pe_mapping *own = &pe->mapping;
    if (own->count > 0)
        return;
    own->busy_ticks = busy_ticks(&pe->meter);
    own->all_ticks = pe->meter.since;
    own->processed = pe->protocol.counters.processed;
    own->rolled_back = pe->protocol.counters.rolled_back;
}

static void add_sample(struct pe *pe, const struct key *key, uint32_t lp, double work)
{
    struct pe_mapping *own = &pe->mapping;
    own->events =
        grow(pe->escape, own->events, &own->capacity, own->count + 1, sizeof *own->events);
    own->events[own->count++] = (struct sampled_event){
        lp, tie_sender(&pe->context.world->shape.ties, key), pe->steer.sampling.slice, (float)work};
}

void sampler_read_log(struct pe *pe)
{
    struct pe_mapping *own = &pe->mapping;
    const struct log *log = &pe->protocol.log;
    begin_if_first(pe);
    size_t at = log->first + own->skip;
    const size_t before = own->count;
    for (; at < log->count && own->count < MOST_PER_PE; at += pe->steer.sampling.stride) {
        const struct record *record = &log->records[at];
        if (record->event && key_before(&record->event->key, &pe->gvt.key))
            add_sample(pe, &record->event->key, record->event->lp, record->work);
    }
    own->skip = (own->skip + 1) % pe->steer.sampling.stride;
    meter_charge(&pe->meter, COST_SCAN, own->count - before);
}

void sampler_read_trail(struct pe *pe, const struct trail_entry *entries, size_t count)
{
    struct pe_mapping *own = &pe->mapping;
    begin_if_first(pe);
    const size_t before = own->count;
    for (size_t at = own->skip; at < count && own->count < MOST_PER_PE;
         at += pe->steer.sampling.stride)
        add_sample(pe, &entries[at].key, entries[at].lp, entries[at].work);
    meter_charge(&pe->meter, COST_SCAN, own->count - before);
}

/* Estimates the seconds that each of the PE's sampled events took, since timing each would slow the
 * run. An event is taken to cost its own synthetic work plus the PE's mean for everything else.
 * Using the PE's own mean makes the events of a slow core look dearer. */
static void price(struct pe *pe, double ticks_per_second, double message_seconds, uint32_t ends)
{
    struct pe_mapping *own = &pe->mapping;
    if (own->count == 0)
        return;
    double work = 0;
    for (size_t i = 0; i < own->count; i++)
        work += own->events[i].seconds;
    const double ran = fmax((double)(pe->protocol.counters.processed - own->processed), 1);
    const double each = fmax((busy_ticks(&pe->meter) - own->busy_ticks) / ticks_per_second / ran -
                                 work / (double)own->count,
                             0);
    const double rest =
        fmax(each - message_seconds * ends / (double)own->count, least_own_share * each);
    for (size_t i = 0; i < own->count; i++)
        own->events[i].seconds += (float)rest;
}

static double useful_share(const struct pe *pe)
{
    const struct pe_mapping *own = &pe->mapping;
    const struct counters *counters = &pe->protocol.counters;
    const double ticks = pe->meter.since - own->all_ticks;
    if (own->count == 0 || ticks <= 0 || counters->processed == own->processed)
        return 0;
    const double undone = (double)(counters->rolled_back - own->rolled_back) /
                          (double)(counters->processed - own->processed);
    return fmax(1 - undone, 0) * (busy_ticks(&pe->meter) - own->busy_ticks) / ticks;
}

/* Merges the PEs' samples in order of time slice. Each PE's own samples are in that order
 * already. */
static void merge(const struct warp *warp, struct sampled_event *events, size_t count)
{
    size_t taken[MAX_PES] = {0}, at = 0;
    for (uint32_t slice = 0; at < count; slice++)
        for (uint32_t i = 0; i < warp->pe_count; i++)
            for (const struct pe_mapping *own = &warp->pes[i].mapping;
                 taken[i] < own->count && own->events[taken[i]].slice <= slice;)
                events[at++] = own->events[taken[i]++];
}

struct survey sampler_gather(struct warp *warp, double ticks_per_second)
{
    const struct machine *machine = warp->pes->meter.machine;
    struct survey survey = {
        .lps = warp->world->shape.lp_count,
        .pes = warp->pe_count,
        .owners = warp->owners,
        .message_seconds =
            machine ? (machine->seconds[COST_REMOTE_SEND] + machine->seconds[COST_RECEIVE]) / 2
                    : real_message_seconds};
    uint32_t ends[MAX_PES] = {0};
    for (const struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        survey.count += pe->mapping.count;
        survey.useful += useful_share(pe) / warp->pe_count;
        for (size_t i = 0; i < pe->mapping.count; i++) {
            const uint32_t from = warp->owners[pe->mapping.events[i].sender];
            ends[from] += from != pe->index;
            ends[pe->index] += from != pe->index;
        }
    }
    for (uint32_t i = 0; i < warp->pe_count; i++)
        price(&warp->pes[i], ticks_per_second, survey.message_seconds, ends[i]);
    survey.message_seconds *= message_risk;
    struct sampled_event *events = calloc(survey.count + 1, sizeof *events);
    if (events)
        merge(warp, events, survey.count);
    survey.events = events;
    return survey;
}

void sampler_reset(struct warp *warp)
{
    warp->mapping.sampling = (struct sampling){0};
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_total; pe++)
        pe->mapping.count = 0;
}
