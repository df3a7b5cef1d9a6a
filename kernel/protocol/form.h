/* The code that runs and commits events is written once, and compiled several times for speed. A
 * *form* is the set of constants for one such copy, which lets the compiler drop whatever that
 * copy's events never need. */
#pragma once

#include "kernel/model/world.h"

struct form {
    enum undo_kind undo;
    bool simple; /* All LPs have one size, and the model has no timers, heaps or objects. */
    /* The model also has no state, payload or note, and a commit only frees the event. */
    bool bare;
    bool safe; /* The events cannot be undone, although other PEs are running. */
};

#define FORM_BARE ((struct form){.undo = UNDO_NONE, .simple = true, .bare = true})
#define FORM_SIMPLE ((struct form){.undo = UNDO_NONE, .simple = true})
#define FORM_NO_UNDO ((struct form){.undo = UNDO_NONE})
#define FORM_SAFE_BARE                                                                             \
    ((struct form){.undo = UNDO_NONE, .simple = true, .bare = true, .safe = true})
#define FORM_SAFE_SIMPLE ((struct form){.undo = UNDO_NONE, .simple = true, .safe = true})
#define FORM_SAFE ((struct form){.undo = UNDO_NONE, .safe = true})
#define FORM_PLAIN ((struct form){.undo = UNDO_PLAIN, .simple = true})
#define FORM_COPY ((struct form){.undo = UNDO_COPY, .simple = true})
#define FORM_GENERAL ((struct form){.undo = UNDO_GENERAL})

static inline bool world_is_simple(const struct world *world)
{
    return !world->offsets && world->facility_count == 0;
}

static inline bool world_is_bare(const struct world *world)
{
    return world_is_simple(world) && !world->state_line && !world->shape.payload.size &&
           !world->shape.note.size && !world->observed;
}
