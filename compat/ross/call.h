/* The call of a model's handler that is under way on this thread: its sends and its errors. */
#pragma once

#include "compat/ross/lps.h"
#include "compat/ross/pass.h"
#include <kneewarp/model.h>
#include <setjmp.h>

enum {
    DRAFT_BYTES = 4096,       /* a handler that writes more events than fit gets them from malloc */
    COPIED_STATE_BYTES = 2048 /* beyond this, the copy would cost more than a light event */
};

/* Every event marks a place for tw_error to jump to. GCC's own way takes a third of the time of the
 * C library's, but sanitizers cannot follow it. */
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
    unsigned errors; /* in this event, and so also for the `reverse` that follows it */
    kw_context *context;
    struct slot *slot;
    enum ending ending; /* that the event will have if its handler returns */
    bool has_copy;
    /* Sends wait for the handler's end, since it may still write a message that it has sent. */
    tw_event *first_sent, **next_sent;
    size_t drafted; /* bytes of `drafts` */
    struct spill *spills;
    jmp_buf escape;
    _Alignas(max_align_t) char drafts[DRAFT_BYTES];
    _Alignas(max_align_t) char state_before[COPIED_STATE_BYTES]; /* if `has_copy` */
};

extern _Thread_local struct call kw_ross_call __attribute__((tls_model("initial-exec")));

/* The address is hidden from the compiler. UBSan's test for NULL would use the flags of an addition
 * that the linker replaces. */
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

/* Ends a call of `init` or `event`. What it sent goes to the kernel, or nowhere. */
void kw_ross_end_call(struct call *call, bool send);

/* Whether the copy from before the event shows all that the event can have changed. */
bool kw_ross_copy_is_whole(const struct call *call);

/* As tw_error. */
void kw_ross_raise(const char *format, ...) KW_PRINTF(1);

/* Warns if the run has treated two priorities as one. */
void kw_ross_review_priorities(void);
