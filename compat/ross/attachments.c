/* The ROSS calls that attach data to an event. Only a program that uses one of them links this
 * file, so other programs do not need commit callbacks to release that data. */
#include "compat/ross/call.h"
#include "compat/ross/fatal.h"

static __attribute__((constructor)) void announce(void)
{
    kw_ross_pass.attaches = true;
}

static bool may_be_undone(void)
{
    const struct call *call = this_call();
    return call->phase == PHASE_EVENT && call->undoes;
}

static char *attach(bool is_text, size_t size)
{
    struct note *note = this_call()->context->note;
    struct attachment *attachment = kw_ross_need(malloc(sizeof *attachment + size + 1));
    *attachment = (struct attachment){note->attachments, is_text, size};
    note->attachments = attachment;
    return attachment->data;
}

int tw_output(tw_lp *lp, const char *format, ...)
{
    (void)lp;
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    const bool later = may_be_undone() || this_call()->phase == PHASE_REVERSE;
    const int length = later ? vsnprintf(NULL, 0, format, arguments) : vprintf(format, arguments);
    if (may_be_undone() && length > 0)
        (void)vsnprintf(attach(true, (size_t)length), (size_t)length + 1, format, again);
    va_end(again);
    va_end(arguments);
    return length;
}

void tw_snapshot(tw_lp *lp, size_t size)
{
    if (may_be_undone())
        memcpy(attach(false, size), lp->cur_state, size);
}

/* ROSS compresses the snapshot to a difference here, and returns its size. Kneewarp keeps the whole
 * copy, so this returns the full size. */
long tw_snapshot_delta(tw_lp *lp, size_t size)
{
    (void)lp;
    return (long)size;
}

void tw_snapshot_restore(tw_lp *lp, size_t size)
{
    const struct call *call = this_call();
    const struct attachment *saved =
        call->phase == PHASE_REVERSE ? ((struct note *)call->context->note)->attachments : NULL;
    while (saved && saved->is_text)
        saved = saved->next;
    if (saved && saved->size >= size)
        memcpy(lp->cur_state, saved->data, size);
    else
        kw_ross_raise("tw_snapshot_restore needs a tw_snapshot in the event that it undoes");
}
