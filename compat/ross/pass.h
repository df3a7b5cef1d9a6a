/* The settings of the current pass, which is one execution of the model, and the undo data of its
 * events. The settings are made before `init` and do not change afterwards. */
#pragma once

#include "compat/ross/include/ross.h"

enum {
    SMALL_BYTES = 48 /* Every new event has at least this much room for its message. */
};

struct pass {
    bool undoes;  /* Events may be undone. */
    bool digests; /* Each LP keeps hashes of its state and messages for the kernel's digest. */
    /* Each LP is locked while a handler uses it, since `commit` may run on another thread. */
    bool locks;
    bool commits;  /* Some LP type has a `commit` handler that is not empty. */
    bool attaches; /* The program uses the calls that attach data to an event. */
    unsigned saved_streams;
    size_t message_offset; /* The offset of the message within a struct note. */
    size_t message_bytes;
    size_t draft_bytes; /* The size of a tw_event together with its message. */
};

extern struct pass kw_ross_pass;

/* Data attached to an event: text from tw_output, or a snapshot of the state. */
struct attachment {
    struct attachment *next;
    bool is_text;
    size_t size;
    char data[];
};

/* How an event's handler ended. */
enum ending {
    /* The handler never returned. This must be 0, since a note starts as zeros. */
    ENDING_CRASHED,
    ENDING_WHOLE,
    ENDING_FAILED,    /* The handler ran to its end, but raised an error. */
    ENDING_CUT_SHORT, /* An error jumped out of the handler. */
    ENDING_HARMLESS   /* The model suspended its LP, and says that there is nothing to undo. */
};

/* The data that an event keeps until it is undone or committed. The handler's copy of the message
 * follows `streams`. The handler gets a copy so that each execution starts from the message as it
 * was sent. */
struct note {
    _Alignas(max_align_t) tw_bf bits;
    enum ending ending;
    bool awaits_commit; /* The event may be undone, so its `commit` handler has not been called. */
    tw_stime time_before;
    struct attachment *attachments; /* The attachments, newest first. */
    tw_rng_stream streams[];
};

static inline void *note_message(struct note *note)
{
    return (char *)note + kw_ross_pass.message_offset;
}
