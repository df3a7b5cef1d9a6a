/* A model made ready to run: its parameters, its LPs and the layout of its buffers. */
#pragma once

#include "kernel/event.h"
#include "kernel/heap/heaps.h"
#include "kernel/model/facility.h"
#include "kernel/model/late_timers.h"
#include "kernel/model/lost_delays.h"
#include "kernel/model/ties.h"
#include "kernel/outcome.h"
#include "kernel/plan.h"
#include <kneewarp/checkpoint.h>

/* The kernel's header for an LP. It fills one cache line, which only the LP's own PE writes. The
 * model's state follows it. */
struct lp {
    _Alignas(CACHE_LINE) kw_rng rng;
    /* The number of events that the LP has sent. Each send takes its serial number from this
     * count. */
    uint64_t sent;
    /* This time is no earlier than that of the LP's last uncommitted event. The quick test for a
     * straggler reads only this field. */
    double last_time;
    /* The last event that the LP ran; valid only while `uncommitted` is not zero. */
    struct event *last;
    uint32_t uncommitted;
    uint32_t type;
    uint64_t digest; /* The digest of the LP's committed events so far. */
    uint64_t names;  /* The number of names that the LP has given to objects and timers. */
};

enum {
    TEXT_BYTES = 1024, /* The room for one event's text in the event log. */
    /* Saving a state of more bytes than this is slow enough to be timed separately from the
     * event. */
    LARGE_STATE_BYTES = 512
};

/* One LP's statistics, which only the LP's own PE writes. */
struct lp_stats {
    uint64_t committed, calls, rolled_back, rollbacks, remote_sends;
    double seconds;
    uint32_t pe; /* The PE that owns the LP when the run ends. */
};

/* Describes a kind of model data: a state, a payload, a note or an object. */
struct region {
    size_t size;
    uint8_t *mask;     /* The bits that digests cover. */
    uint8_t *doubtful; /* The bits that may be padding; NULL if there are none. */
};

/* How the events of a batch can be undone. */
enum undo_kind {
    UNDO_NONE,  /* The events cannot be undone, so each is committed as soon as it has run. */
    UNDO_PLAIN, /* The model has nothing to save but the position of its random stream. */
    /* The model has one LP type, whose small state is copied, and no timers, heaps or objects. */
    UNDO_COPY,
    /* Each LP type's saver undoes the state, and the facilities undo timers, heaps and objects. */
    UNDO_GENERAL
};

/* Which constraint sets the memory ceiling: the memory limit, --max-memory, or the RAM. */
enum bound {
    BOUND_BY_LIMIT,
    BOUND_BY_CAP,
    BOUND_BY_RAM
};

struct lp_type {
    const struct saver *saver;
    size_t copied_bytes; /* The bytes of state that are copied into each event's undo info. */
    struct size_class undo_size; /* The size class of an event's undo info. */
    struct region state;
    /* The type as declared, completed with the model's default handlers and its
     * kw_declare_marks. */
    kw_lp_type declared;
    uint32_t lp_count;
};

/* What the model's `setup` declared. */
struct shape {
    uint32_t lp_count, type_count;
    struct lp_type *types;
    uint16_t *type_of; /* Each LP's index in `types`; NULL if the model declares no types. */
    struct region payload, note, object;
    size_t text_offset; /* The text for the event log starts here within the note. */
    double end;
    double lookahead; /* The least delay of a send to another LP. */
    struct tie_rule ties;
    bool timers, parallel_init;
    bool heap_marks; /* The model has called kw_declare_heap_marks. */
    bool foreign;    /* The model has called kw_declare_foreign. */
    bool declares_transfer;
    kw_transfer_fn *transfer; /* NULL if the model has no data of its own for checkpoints. */
};

/* A speculative event takes a block of *undo info* when it runs, to hold what a rollback will need.
 * This struct gives the offsets of the block's parts. An offset of 0 means that the model does not
 * need that part. */
struct undo_layout {
    enum undo_kind kind; /* The cheapest kind that can undo this model's events. */
    /* Some LP type restores its state by coasting forward through earlier events. */
    bool coasts;
    /* Incremental saving covers the LP's heap too, so the heap is not copied while it is in use. */
    bool marks_heap;
    size_t names_offset;  /* The offset of the LP's `names` counter, as it was before the event. */
    bool facilities_save; /* Some facility has work to do before each handler. */
    size_t facility_offsets[MOST_FACILITIES];
    /* The offset of the struct saved_data that describes a copy of the LP's heap. */
    size_t facility_saved_offset;
    size_t note_offset, saved_offset;
};

/* How much memory the run may take. */
struct limits {
    bool by_bytes;   /* The limit's units are bytes, and not buffers. */
    int64_t ceiling; /* The most buffers or bytes that the options and the machine allow. */
    enum bound ceiling_from;
    /* Both fields limit the resident bytes of the whole process. Memory for events is refused
     * beyond `most_resident`. The kernel's tables may go on to `most_with_tables`, so that they
     * always have room to grow. */
    uint64_t most_resident, most_with_tables;
};

/* The model made ready to run. Each execution of the model has one world, which all PEs share and
 * nothing changes after set-up. */
struct world {
    const struct plan *plan;
    const kw_model *model;
    void *params;
    bool set_up; /* The model's `setup` was called, so its `cleanup` must be too. */

    struct shape shape;
    struct undo_layout undo;
    struct limits limits;

    void (*event)(kw_context *context); /* The model's handler, or a wrapper that leads to it. */
    const struct facility *facilities[MOST_FACILITIES];
    uint32_t facility_count;
    bool wraps_handlers; /* Some facility acts around each handler, or may end one early. */
    bool shares_state;   /* An event's outcome can depend on other LPs' events. */

    /* Events that no straggler can reach run without saving anything. See protocol/safe.h. */
    bool runs_safe_events;

    /* A commit has more to do than free the event: it feeds the digest, the model or modelled
     * time. */
    bool observed;
    bool unobserved_alone; /* It has nothing more to do while one PE runs alone. */
    bool tells;            /* A commit must call the model's `commit` or write to the event log. */
    /* The engine is parallel, and must call `commit` and write the event log in key order. */
    bool orders_commits;

    char *lps;
    size_t lp_bytes;   /* The size of each LP, if all have one size. */
    uint64_t *offsets; /* Where each LP lies if their sizes differ; otherwise NULL. */
    size_t all_lp_bytes;
    size_t state_line; /* The offset of an LP's second cache line; 0 if LPs have only one. */

    /* Each of the next three fields is empty unless the model uses that facility. */
    struct heaps heaps;
    struct spacetime *spacetime;
    struct late_timers *late_timers; /* One list for each LP. */

    struct lp_stats *stats; /* One for each LP, if a CSV file is to show them; otherwise NULL. */
    struct lost_delays *lost_delays;
    /* The sum of the hashes of the bytes in committed payloads that may be padding. It orders no
     * other memory. */
    _Atomic uint64_t *doubtful_sum;
};

/* Whether the model and the options allow safe events, which no straggler can reach and which run
 * without saving anything. They also need a parallel engine and ample memory. */
static inline bool world_may_run_safe_events(const struct world *world)
{
    return world->shape.lookahead > 0 && world->plan->safe_events && !world->shape.object.size;
}

/* The offset of an event's second cache line, for prefetching; 0 if events have only one. */
static inline size_t world_payload_line(const struct world *world)
{
    return world->shape.payload.size ? sizeof(struct event) : 0;
}

/* Ends the run as out of memory: the model needs `needed` at once, but may have only `ceiling`
 * buffers or bytes. */
void world_fail_for_memory(struct outcome *outcome, const struct world *world, int64_t ceiling,
                           struct amount needed, double time);

static inline int64_t world_units(const struct world *world, struct amount amount)
{
    return amount_units(amount, world->limits.by_bytes);
}

/* Finds an LP. Setting `alike` skips a test, and is allowed only if all LPs have one size. */
static ALWAYS_INLINE struct lp *world_find_lp(const struct world *world, uint32_t id, bool alike)
{
    const bool listed = !alike && unlikely(world->offsets);
    return (struct lp *)(world->lps + (listed ? world->offsets[id] : id * world->lp_bytes));
}

static inline struct lp *world_lp(const struct world *world, uint32_t id)
{
    return world_find_lp(world, id, false);
}

static inline void *lp_state(struct lp *lp)
{
    return lp + 1;
}

static inline const struct lp_type *lp_type(const struct world *world, const struct lp *lp)
{
    return &world->shape.types[lp->type];
}

static inline size_t lp_heap_offset(const struct lp_type *type)
{
    return sizeof(struct lp) + round_up(type->state.size, _Alignof(struct lp_heap));
}

static inline struct heap_view lp_heap_view(const struct world *world, uint32_t id)
{
    struct lp *lp = world_lp(world, id);
    return (struct heap_view){&world->heaps,
                              (struct lp_heap *)((char *)lp + lp_heap_offset(lp_type(world, lp))),
                              id, NULL};
}

/* Returns the start of the random stream of LP `id`. */
static inline kw_rng stream_of(uint64_t seed, uint32_t id)
{
    kw_rng by_seed = {.position = seed};
    kw_rng by_lp = {.position = kw_random_bits(&by_seed), .key = (uint64_t)id << 32};
    const uint64_t position = kw_random_bits(&by_lp);
    return (kw_rng){position, kw_random_bits(&by_lp)};
}
