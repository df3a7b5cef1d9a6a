/* What the generated models and their audit share. */
#pragma once

#include "tests/support/generated_heap.h"
#include "tests/support/generated_objects.h"

#define END_TIME 16.0 /* unless --span says otherwise */
#define WORK_SECONDS 5e-6

enum {
    MAX_LPS = 24,
    MAX_FILLER = 200,
    MAX_TYPES = 3,
    TIMERS = 3,
    MAX_BULK = 40000 /* of a mixed model's payloads and states: beyond the largest small block */
};

/* A keeper has a keeper among its children, so the model stays alive. Other lines die out within
 * a few generations, so it stays small. */
struct message {
    uint64_t token;
    uint8_t is_keeper, generations, sender;
    uint8_t timer;  /* 1 more than its slot; or 0 */
    uint32_t order; /* among ties: by depth, and then by priority */
    unsigned char filler[MAX_BULK];
};

/* Messages that took a buffer. */
struct outflow {
    uint64_t messages;
    uint64_t token_sum;
    uint64_t zero_delays, least_delays;
    uint64_t cancelled, cancelled_at_once, late_timers;
};

struct alarm {
    kw_timer name;  /* kept after it has fired or been cancelled */
    uint64_t token; /* 0 unless it is pending */
};

struct extras {
    struct alarm alarms[TIMERS];
    struct hoard hoard;
};

struct state {
    uint64_t hash;
    struct outflow from_init;
    struct queue queue;
    struct extras extras;
    unsigned char filler[MAX_BULK];
};

struct note {
    uint64_t hash_before, hash_after;
    struct outflow sent;
    struct turnover objects;
    struct queue queue_before;
    struct extras extras_before;
    uint64_t heap_bytes;
    uint32_t filler_at;
    bool stops;
    unsigned char filler_before;
};

/* One per LP, since the commits of different LPs may overlap. */
struct account {
    uint64_t commits, hash, history, token_balance;
    uint64_t broken_links, ties, zero_delays, least_delays, widest_fan_out;
    uint64_t fired, cancelled, cancelled_at_once, late_timers, ranked, stops;
    uint64_t heap_bytes, heaps_emptied;
    uint32_t order;
    double time;
};

struct ledger {
    struct account accounts[MAX_LPS];
    int64_t growth, peak_growth; /* in buffers, apart from heaps */
    uint64_t sequence;           /* a hash of all the commits, in order */
};

struct shape {
    uint64_t seed;
    bool tally_buffers;
    bool objects;
    bool mixed, unmarked;
    bool timers, priorities, exact, stops, heap, errors;
    double span, skew;
    bool learns, faults;
    bool marked_heap, breaks;
    double lookahead;
    uint64_t crowd;

    uint32_t shared_names;
    uint32_t lps, keepers, max_fan_out, generations;
    uint32_t payload_filler;
    uint32_t types, state_fillers[MAX_TYPES];
    double burst_chance, remote_chance, zero_chance, tie_chance, death_chance;
    double tide_period; /* bursts come only in every other period */
    uint32_t slow_lp;   /* often beyond the last LP */
    struct ledger *ledger;
};

static inline uint64_t mix(uint64_t hash, uint64_t value)
{
    return kw_random_bits(&(kw_rng){.position = hash, .key = value});
}

/* Mostly short, in a mixed model. */
static inline uint32_t filler_of(const struct shape *shape, uint64_t token)
{
    return shape->mixed ? (uint32_t)(token % (shape->payload_filler + 1)) >> (token >> 40) % 8
                        : shape->payload_filler;
}

/* It has the size that was sent, and then zeros. */
static inline bool is_whole(const struct shape *shape, const struct message *message, size_t size)
{
    const uint32_t filler = filler_of(shape, message->token);
    return size == offsetof(struct message, filler) + filler &&
           (filler <= MAX_FILLER ||
            message->filler[filler - 1] == (unsigned char)(message->token | 1)) &&
           (filler == shape->payload_filler ||
            (message->filler[filler] == 0 && message->filler[shape->payload_filler - 1] == 0));
}
