/* How this process runs the model. Set before `init`, and constant from then on. */
#pragma once

#include "compat/ross/include/ross.h"

enum {
    SMALL_BYTES = 48 /* the least room for a message that is being written */
};

struct pass {
    bool undoes;   /* events may be undone */
    bool digests;  /* each LP keeps a summary */
    bool locks;    /* the LPs' locks are in use */
    bool commits;  /* some LP type has a `commit` that does anything */
    bool attaches; /* the program has the calls that attach data to an event */
    unsigned saved_streams;
    size_t message_offset; /* in a note */
    size_t message_bytes;
    size_t draft_bytes; /* of a tw_event and its message */
};

extern struct pass kw_ross_pass;

/* Text from tw_output, or a snapshot of the state. */
struct attachment {
    struct attachment *next;
    bool is_text;
    size_t size;
    char data[];
};

/* How an event's handler ended. */
enum ending {
    ENDING_CRASHED, /* first, since a note starts as zeros */
    ENDING_WHOLE,
    ENDING_FAILED,    /* whole, but with an error */
    ENDING_CUT_SHORT, /* by an error */
    ENDING_HARMLESS   /* the model has suspended its LP, and says that there is nothing to undo */
};

/* What an event keeps until it is undone or committed. The handler's copy of the message follows
 * the streams. Each run of the event starts from the message as it was sent. */
struct note {
    _Alignas(max_align_t) tw_bf bits;
    enum ending ending;
    tw_stime time_before;
    struct attachment *attachments; /* the latest first */
    tw_rng_stream streams[];
};

static inline void *note_message(struct note *note)
{
    return (char *)note + kw_ross_pass.message_offset;
}
