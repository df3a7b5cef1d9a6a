#include "compat/ross/call.h"

#include "compat/ross/addresses.h"
#include "compat/ross/fatal.h"

enum {
    LEVELS = 127, /* The number of kernel priorities above the default. */
    /* A handler that raises more errors than this in one event is taken to be looping. */
    MOST_ERRORS = 1000,
    ERROR_BYTES = 400
};

struct pass kw_ross_pass;
_Thread_local struct call kw_ross_call;

struct spill {
    _Alignas(tw_event) struct spill *next;
};

bool kw_ross_copy_is_whole(const struct call *call)
{
    const size_t size = call->slot->lp.type->state_sz;
    for (size_t at = 0; call->has_copy && at < size; at += WORD_BYTES)
        if (kw_ross_is_pointer(call->state_before, size, at))
            return false;
    return call->has_copy;
}

/* Fails the event, and normally jumps out of its handler. But if the event may be undone and
 * restoring a copy of the state is not enough for that, the handler continues, because the model's
 * reverse handler expects a complete event. */
static void raise_text(const char *text)
{
    struct call *call = this_call();
    if (call->phase == PHASE_REVERSE && call->errors > 0 && ++call->errors < 2 * MOST_ERRORS)
        return;
    if (call->phase != PHASE_INIT && call->phase != PHASE_EVENT)
        kw_ross_die(CODE_ERROR, "%s%s",
                    call->phase == PHASE_REVERSE ? "in a reverse handler: " : "", text);
    kw_fail(call->context, "%s", text);
    call->ending = ENDING_FAILED;
    if (++call->errors < MOST_ERRORS && call->phase == PHASE_EVENT && call->undoes &&
        !kw_ross_copy_is_whole(call))
        return;
    call->ending = ENDING_CUT_SHORT;
    ESCAPE(call);
}

void kw_ross_raise(const char *format, ...)
{
    char text[ERROR_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    raise_text(text);
}

void tw_error(const char *file, int line, const char *format, ...)
{
    char text[ERROR_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (size_t length = strlen(text); length > 0 && strchr(" \n", text[length - 1]);)
        text[--length] = '\0';
    kw_ross_raise("%s:%d: %s", file, line, text);
}

void kw_ross_exit(int code)
{
    struct call *call = this_call();
    if (call->phase != PHASE_EVENT || (code == 0 && call->errors == 0))
        (exit)(code);
    kw_fail(call->context, "called exit with code %d", code);
    call->ending = ENDING_CUT_SHORT;
    ESCAPE(call);
}

void tw_lp_suspend(tw_lp *lp, int reverse_this_event, int code)
{
    struct call *call = this_call();
    if (call->phase != PHASE_EVENT || lp != &call->slot->lp)
        kw_ross_die(CODE_ERROR, "tw_lp_suspend works only in an event, and on that event's LP");
    kw_fail(call->context, "called tw_lp_suspend with code %d, and no rollback can lift that",
            code);
    call->errors++;
    call->ending = reverse_this_event ? ENDING_FAILED : ENDING_HARMLESS;
}

static __attribute__((noinline)) tw_event *draft_elsewhere(struct call *call)
{
    if (call->phase != PHASE_INIT && call->phase != PHASE_EVENT)
        kw_ross_die(CODE_ERROR, "tw_event_new works only in init, pre-run and event handlers");
    struct spill *spill = kw_ross_need(calloc(1, sizeof *spill + kw_ross_pass.draft_bytes));
    spill->next = call->spills;
    call->spills = spill;
    return (tw_event *)(spill + 1);
}

/* A bad time or LP is reported only when the event is sent, so this function need not jump out of
 * the handler. */
tw_event *tw_event_new(tw_lpid gid, tw_stime offset, tw_lp *sender)
{
    struct call *call = this_call();
    const size_t bytes = kw_ross_pass.draft_bytes;
    tw_event *event;
    if ((call->phase == PHASE_EVENT || call->phase == PHASE_INIT) &&
        call->drafted + bytes <= sizeof call->drafts) {
        event = (tw_event *)(call->drafts + call->drafted);
        call->drafted += bytes;
    } else {
        event = draft_elsewhere(call);
    }
    *event = (tw_event){.recv_ts = sender->now + offset, .dest_lpid = gid};
    /* A small message is cleared with a memset of constant size, which the compiler inlines. */
    if (bytes <= sizeof *event + SMALL_BYTES)
        memset(event + 1, 0, SMALL_BYTES);
    else
        memset(event + 1, 0, kw_ross_pass.message_bytes);
    return event;
}

/* Detects different ROSS priorities that map to one kernel level. `seen` holds each level's first
 * priority plus 1, or 0 if it is unused, and `merged` records a clash. The struct comes from malloc
 * so that --check-model does not take it for a model's variable. The atomics order no other
 * data. */
static struct priorities {
    _Atomic double seen[LEVELS + 1];
    atomic_bool merged;
} * priorities;

static __attribute__((constructor)) void make_priorities(void)
{
    priorities = kw_ross_need(calloc(1, sizeof *priorities));
}

static int level_of(double priority)
{
    const int level = (int)ceil((1 - priority) * LEVELS);
    double seen = priorities->seen[level];
    if (seen == 0 && atomic_compare_exchange_strong(&priorities->seen[level], &seen, priority + 1))
        return level;
    if (seen != priority + 1 && !priorities->merged)
        priorities->merged = true;
    return level;
}

void kw_ross_review_priorities(void)
{
    if (priorities->merged)
        kw_ross_note("warning: some priorities differ by less than 1/%d, and were taken as equal",
                     LEVELS);
}

tw_event *tw_event_new_user_prio(tw_lpid gid, tw_stime offset, tw_lp *sender, tw_stime priority)
{
    tw_event *event = tw_event_new(gid, offset, sender);
    if (priority >= 0 && priority <= 1)
        event->level = level_of(priority);
    else
        kw_ross_raise("gave an event the priority %g; it must be from 0 to 1", priority);
    return event;
}

void tw_event_send(tw_event *event)
{
    struct call *call = this_call();
    if (event->sent || (call->phase != PHASE_EVENT && call->phase != PHASE_INIT)) {
        kw_ross_raise("tw_event_send takes an event once, in the handler that made it");
        return;
    }
    event->sent = true;
    *call->next_sent = event;
    call->next_sent = &event->next_sent;
}

/* Handles an event that cannot be delivered. As in ROSS, an event at or after the end time is no
 * error, whatever its destination. */
static __attribute__((noinline)) void drop(struct call *call, const tw_event *event)
{
    kw_context *context = call->context;
    if (event->recv_ts >= g_tw_ts_end) {
        kw_send_at(context, context->lp, INFINITY, NULL, 0);
        return;
    }
    if (event->recv_ts >= context->now)
        kw_fail(context, "sent to LP %" PRIu64 ", which does not exist", event->dest_lpid);
    else
        kw_fail(context, "sent with an offset of %g; it must be zero or more",
                event->recv_ts - context->now);
    call->errors++;
    call->ending = ENDING_FAILED;
}

static void send_all(struct call *call)
{
    kw_context *context = call->context;
    int level = 0;
    *call->next_sent = NULL;
    for (const tw_event *event = call->first_sent; event; event = event->next_sent) {
        const uint32_t id = id_of(event->dest_lpid);
        if (event->level != level)
            kw_set_priority(context, level = event->level);
        if (id != NO_LP && event->recv_ts >= context->now && event->recv_ts < g_tw_ts_end)
            kw_send_at(context, id, event->recv_ts, event + 1, kw_ross_pass.message_bytes);
        else
            drop(call, event);
    }
    if (level != 0)
        kw_set_priority(context, 0);
}

void kw_ross_end_call(struct call *call, bool send)
{
    if (send && call->ending == ENDING_WHOLE)
        send_all(call);
    for (struct spill *spill; (spill = call->spills); free(spill))
        call->spills = spill->next;
    call->phase = PHASE_NONE;
}
