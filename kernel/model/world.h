/* A model made ready to run: its parameters, its LPs and the layout of its buffers. */
#pragma once

#include "kernel/event.h"
#include "kernel/heap/heaps.h"
#include "kernel/model/late_timers.h"
#include "kernel/model/lost_delays.h"
#include "kernel/model/rank.h"
#include "kernel/outcome.h"
#include "kernel/plan.h"
#include <kneewarp/checkpoint.h>

/* One cache line, written only by the LP's own PE. The model's state follows it. */
struct lp {
    _Alignas(CACHE_LINE) kw_rng rng;
    uint64_t sent;
    double last_time;   /* of the last event run, or less: the straggler test reads only this */
    struct event *last; /* meaningful while `uncommitted` is not zero */
    uint32_t uncommitted;
    uint32_t type;
    uint64_t digest; /* of the committed events so far */
    uint64_t names;  /* that objects and timers have been given */
};

enum {
    TEXT_BYTES = 1024,      /* for an event's text in the log: a long line */
    LARGE_STATE_BYTES = 512 /* above this, saving is slow enough to time apart from the event */
};

/* Written only by the LP's own PE. */
struct lp_figures {
    uint64_t committed, calls, rolled_back, rollbacks, remote_sends;
    double seconds;
    uint32_t pe; /* that has it at the end */
};

struct region {
    size_t size;
    uint8_t *mask;     /* the bits that digests cover */
    uint8_t *doubtful; /* and those that may be padding; or NULL */
};

/* What events need in order to be undone. The hot loops are compiled for each. */
enum undo_kind {
    UNDO_PLAIN, /* no undo info: there is no state to save, no note and no extras */
    UNDO_COPY,  /* there is one type, whose small state is copied, and no extras */
    UNDO_GENERAL,
    UNDO_OBJECTS
};

enum bound {
    BOUND_BY_LIMIT,
    BOUND_BY_CAP,
    BOUND_BY_RAM
};

struct lp_type {
    const struct saver *saver;
    size_t copied_bytes;         /* of the state, into each event's undo info */
    struct size_class undo_size; /* of that info */
    struct region state;
    kw_lp_type declared; /* with the model's handlers and promise filled in */
    uint32_t lp_count;
};

struct world {
    const struct plan *plan;
    const kw_model *model;
    void *params;
    bool set_up; /* so `cleanup` is owed */
    double end;
    bool observed;       /* committing an event involves the digest, the model or modelled time */
    bool tells;          /* it involves the model's `commit` or the event log */
    bool orders_commits; /* the engine is parallel, and must tell the model in order */

    uint32_t lp_count;
    uint32_t quick_lps; /* the same, or 0 if no send may take the quick path */
    char *lps;
    size_t lp_bytes;                 /* of each, if all have one size */
    uint64_t *offsets;               /* of each, if not; or NULL */
    size_t state_line, payload_line; /* offsets to prefetch at; 0 if there is no such line */
    size_t all_lp_bytes;
    void (*event)(kw_context *context); /* the one type's, or one that finds the LP's own */
    struct lp_type *types;
    uint32_t type_count;
    uint16_t *type_of; /* by LP, if the model declares types; or NULL */

    struct region payload, note;
    enum undo_kind undo_kind;
    bool coasts;                       /* some type's saver does */
    size_t note_offset, saved_offset;  /* within undo info */
    size_t timers_offset, heap_offset; /* likewise, where the model has them */
    size_t text_offset;                /* within the note, of the text for the event log */
    bool timers, parallel_init;
    bool foreign; /* as kw_declare_foreign describes */
    bool declares_transfer;
    kw_transfer_fn *transfer; /* or NULL */
    bool extras;              /* it has objects, timers or heaps */
    struct heaps heaps;
    struct ranking ranking;
    struct lp_figures *figures; /* by LP, if a file is to have them; or NULL */
    struct region object;
    struct spacetime *spacetime; /* NULL with no objects */

    struct late_timers *late_timers; /* by LP, if the model has timers; or NULL */
    struct lost_delays *lost_delays;
    _Atomic uint64_t *doubtful_sum; /* over committed payloads; it orders nothing */

    bool by_bytes;   /* the limit's units are bytes, and not buffers */
    int64_t ceiling; /* the most units that the plan and the machine allow */
    enum bound ceiling_from;
    /* Bytes of the whole process. Events stop it at the first, which leaves tables room to grow. */
    uint64_t most_resident, most_with_tables;
};

/* The model needs `needed` at once, and `ceiling` units are all that there are. */
void world_fail_for_memory(struct outcome *outcome, const struct world *world, int64_t ceiling,
                           struct amount needed, double time);

static inline int64_t world_units(const struct world *world, struct amount amount)
{
    return amount_units(amount, world->by_bytes);
}

/* `alike` promises that all LPs have one size. */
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
    return &world->types[lp->type];
}

static inline size_t lp_heap_offset(const struct lp_type *type)
{
    return sizeof(struct lp) + round_up(type->state.size, _Alignof(struct lp_heap));
}

static inline struct heap_view lp_heap_view(const struct world *world, uint32_t id)
{
    struct lp *lp = world_lp(world, id);
    return (struct heap_view){
        &world->heaps, (struct lp_heap *)((char *)lp + lp_heap_offset(lp_type(world, lp))), id};
}

static inline kw_rng stream_of(uint64_t seed, uint32_t id)
{
    kw_rng by_seed = {.position = seed};
    kw_rng by_lp = {.position = kw_random_bits(&by_seed), .key = (uint64_t)id << 32};
    const uint64_t position = kw_random_bits(&by_lp);
    return (kw_rng){position, kw_random_bits(&by_lp)};
}
