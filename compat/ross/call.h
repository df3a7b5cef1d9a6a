/* Tracks the model handler that is running on this thread, with the events it sends and the errors
 * it raises. */
#pragma once

#include "compat/ross/lps.h"
#include "compat/ross/pass.h"
#include <kneewarp/model.h>
#include <setjmp.h>

enum {
    /* The room for a handler's new events. Those that do not fit come from malloc. */
    DRAFT_BYTES = 4096,
    /* An LP's state is copied before each event, to recover from an error, only up to this size. A
     * larger copy would cost more than a light event. */
    COPIED_STATE_BYTES = 2048
};

/* Every event sets a jump target for tw_error. GCC's built-in setjmp takes a third of the time of
 * the C library's, but sanitizers cannot follow it. */
#if defined(__clang__) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define MARK_ESCAPE(call) _setjmp((call)->escape)
#define ESCAPE(call) _longjmp((call)->escape, 1)
#else
#define MARK_ESCAPE(call) __builtin_setjmp((void **)(call)->escape)
#define ESCAPE(call) __builtin_longjmp((void **)(call)->escape, 1)
#endif

enum phase {
    PHASE_NONE,
    PHASE_INIT,
    PHASE_EVENT,
    PHASE_REVERSE
};

struct call {
    enum phase phase;
    /* The errors raised in this event. The count carries over to the `reverse` call that follows
     * it. */
    unsigned errors;
    kw_context *context;
    struct slot *slot;
    enum ending ending; /* How the event will have ended if its handler returns. */
    bool undoes;        /* The running event may be undone. */
    bool has_copy;
    /* Sent events are queued here until the handler ends, since it may still write to a message
     * that it has sent. */
    tw_event *first_sent, **next_sent;
    size_t drafted; /* The bytes of `drafts` in use. */
    struct spill *spills;
    jmp_buf escape;
    _Alignas(max_align_t) char drafts[DRAFT_BYTES];
    /* The LP's state before the event. It is valid only if `has_copy` is set. */
    _Alignas(max_align_t) char state_before[COPIED_STATE_BYTES];
};

extern _Thread_local struct call kw_ross_call __attribute__((tls_model("initial-exec")));

/* Returns this thread's `struct call`. The empty asm hides the address from the compiler. Otherwise
 * UBSan's test for NULL would use the CPU flags of an addition that the linker replaces. */
static inline struct call *this_call(void)
{
    struct call *call = &kw_ross_call;
    __asm__("" : "+r"(call));
    return call;
}

static inline void call_begin(struct call *call, enum phase phase, kw_context *context,
                              struct slot *slot)
{
    call->phase = phase;
    call->errors = 0;
    call->context = context;
    call->slot = slot;
    call->ending = ENDING_WHOLE;
    call->next_sent = &call->first_sent;
    call->drafted = 0;
}

/* Ends a call of `init` or `event`. Its events go to the kernel if `send` is true, and are
 * otherwise discarded. */
void kw_ross_end_call(struct call *call, bool send);

/* Whether restoring `state_before` is enough to undo the event. That is so if the copy was made and
 * holds no pointers. */
bool kw_ross_copy_is_whole(const struct call *call);

/* Raises a model error, as tw_error does. */
void kw_ross_raise(const char *format, ...) KW_PRINTF(1);

/* Warns if two different ROSS priorities were mapped to the same kernel priority. */
void kw_ross_review_priorities(void);
