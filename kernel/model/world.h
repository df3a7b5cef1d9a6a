/* A model made ready to run: its parameters, its LPs and the layout of its buffers. */
#pragma once

#include "kernel/event.h"
#include "kernel/model/lost_delays.h"
#include "kernel/outcome.h"
#include "kernel/plan.h"

/* One cache line, written only by the LP's own PE. The model's state follows it. */
struct lp {
    _Alignas(CACHE_LINE) kw_rng rng;
    uint64_t sent;
    double last_time;   /* of the last event run, or less: the straggler test reads only this */
    struct event *last; /* meaningful while `uncommitted` is not zero */
    uint64_t uncommitted;
    uint64_t digest; /* of the committed events so far */
    uint64_t names;  /* that kw_alloc has given out */
};

struct region {
    size_t size;
    size_t offset;     /* within a buffer */
    uint8_t *mask;     /* the bits that digests cover */
    uint8_t *doubtful; /* and those that may be padding; or NULL */
};

struct world {
    const struct plan *plan;
    const kw_model *model;
    void *params;
    bool set_up; /* so `cleanup` is owed */
    double end;
    bool observed;       /* committing an event involves the digest or the model */
    bool orders_commits; /* the engine is parallel, and must tell the model in order */

    uint32_t lp_count;
    char *lps;
    size_t lp_bytes;

    struct region payload, note, state;
    size_t buffer_size; /* in memory, on a parallel engine */

    bool plain; /* state is copied and there are no objects, so events have no undo info */
    bool marks_writes;
    const struct saver *saver;
    size_t undo_info_offset;
    size_t own_bytes; /* for saved state, at `state.offset` */
    struct region object;
    struct spacetime *spacetime; /* NULL with no objects */

    struct lost_delays *lost_delays;
    _Atomic uint64_t *doubtful_sum; /* over committed payloads; it orders nothing */

    uint64_t ceiling;    /* the most buffers that the plan and the machine allow */
    bool ceiling_is_ram; /* and not the user's limit */
};

/* The model needs `needed` buffers at once, and `ceiling` is all that there are. */
void world_fail_for_buffers(struct outcome *outcome, const struct world *world, uint64_t ceiling,
                            uint64_t needed, double time);

/* Calls the model's `commit`. */
void world_tell_model(const struct world *world, const struct event *event);

static inline struct lp *world_lp(const struct world *world, uint32_t id)
{
    return (struct lp *)(world->lps + id * world->lp_bytes);
}

static inline void *lp_state(struct lp *lp)
{
    return lp + 1;
}
