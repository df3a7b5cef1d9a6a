/* The event path is written once, and compiled a few times over for speed. A form is a set of
 * constants that lets the compiler drop from one copy what its events never need. */
#pragma once

#include "kernel/model/world.h"

struct form {
    enum undo_kind undo;
    bool simple; /* All LPs have one size, and the model uses no facility. */
    bool bare;   /* Events have no state, payload or note either, and nobody observes them. */
    bool safe;   /* The events cannot be undone, although other PEs are running. */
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
