#include "compat/ross/handlers.h"

#include "compat/ross/addresses.h"
#include "compat/ross/call.h"
#include "compat/ross/fatal.h"
#include "compat/ross/summary.h"
#include <kneewarp/foreign.h>
#include <sched.h>

/* Takes the LP's lock, if this run needs locks. The acquire pairs with the release in unlock. */
static void lock(struct slot *slot)
{
    while (kw_ross_pass.locks && atomic_exchange_explicit(&slot->busy, true, memory_order_acquire))
        sched_yield();
}

static void unlock(struct slot *slot)
{
    if (kw_ross_pass.digests)
        kw_ross_summarise(slot);
    atomic_store_explicit(&slot->busy, false, memory_order_release);
}

/* Calls an LP's `init` or `pre_run` handler, and returns false if it raised an error. */
static bool start_lp(kw_context *context, struct slot *slot, init_f handler)
{
    struct call *call = this_call();
    call_begin(call, PHASE_INIT, context, slot);
    if (handler) {
        if (MARK_ESCAPE(call) == 0)
            handler(slot->lp.cur_state, &slot->lp);
    }
    kw_ross_end_call(call, true);
    return call->ending == ENDING_WHOLE;
}

static void tell_rank(pe_init_f handler)
{
    if (handler)
        handler(g_tw_pe);
}

/* ROSS calls every LP's `init` before any `pre_run`, so all the `pre_run` handlers are called after
 * the last LP's `init`. */
void kw_ross_init(kw_context *context)
{
    struct slot *slot = slot_at(context->lp);
    slot->summary = context->state;
    if (context->lp == 0)
        tell_rank(g_tw_pe->type.pre_lp_init);
    if (!start_lp(context, slot, slot->lp.type->init) || context->lp + 1 < kw_ross_lps.count)
        return;
    tell_rank(g_tw_pe->type.post_lp_init);
    for (uint32_t id = 0; id < kw_ross_lps.count; id++)
        if (!start_lp(context, slot_at(id), slot_at(id)->lp.type->pre_run))
            return;
    for (uint32_t id = 0; kw_ross_pass.digests && id < kw_ross_lps.count; id++)
        kw_ross_summarise(slot_at(id));
    g_tw_sim_started = 1;
}

/* Copies 8 to 32 bytes inline, as two halves that may overlap, since most messages and states are
 * too small to be worth a call to memcpy. base/copy.h uses the same trick, but this layer may
 * include only public headers, and a copy routine does not belong in the public interface. */
static inline void copy(char *into, const char *from, size_t size)
{
    if (size >= 8 && size <= 16) {
        memcpy(into, from, 8);
        memcpy(into + size - 8, from + size - 8, 8);
    } else if (size > 16 && size <= 32) {
        memcpy(into, from, 16);
        memcpy(into + size - 16, from + size - 16, 16);
    } else {
        memcpy(into, from, size);
    }
}

/* Saves what is needed to undo the event. That includes the random streams, because normal variates
 * are made in pairs, and no reverse handler can restore the one that a stream keeps for later. */
static inline void save(struct call *call, const struct slot *slot, struct note *note)
{
    const size_t size = slot->lp.type->state_sz;
    note->awaits_commit = true;
    note->time_before = slot->lp.now;
    copy((char *)note->streams, (const char *)slot->streams,
         kw_ross_pass.saved_streams * sizeof *note->streams);
    call->has_copy = size <= sizeof call->state_before;
    if (call->has_copy)
        copy(call->state_before, slot->lp.cur_state, size);
}

static __attribute__((noinline)) void call_event(struct call *call, tw_lp *lp, struct note *note)
{
    if (MARK_ESCAPE(call) != 0)
        return;
    if (lp->type->event)
        lp->type->event(lp->cur_state, &note->bits, note_message(note), lp);
    else
        kw_ross_raise("got an event, but its type has no event handler");
}

static void release_attachments(struct attachment *latest, bool print)
{
    struct attachment *first = NULL;
    for (struct attachment *next; latest; first = latest, latest = next) {
        next = latest->next;
        latest->next = first;
    }
    for (struct attachment *next; first; first = next) {
        if (print && first->is_text)
            fwrite(first->data, 1, first->size, stdout);
        next = first->next;
        free(first);
    }
}

static inline __attribute__((always_inline)) void run_event(kw_context *context, bool send)
{
    struct call *call = this_call();
    struct slot *slot = slot_at(context->lp);
    struct note *note = context->note;
    tw_lp *lp = &slot->lp;
    /* While the kernel is using only one PE, no event can be undone, so each runs as it does in a
     * sequential run. */
    const bool undoes = call->undoes = kw_ross_pass.undoes && !(send && kw_runs_alone(context));
    copy(note_message(note), context->payload, kw_ross_pass.message_bytes);
    if (undoes) {
        lock(slot);
        save(call, slot, note);
    }
    if (kw_ross_pass.digests)
        slot->summary->messages += kw_ross_hash_message(context);
    lp->now = context->now;
    call_begin(call, PHASE_EVENT, context, slot);
    call_event(call, lp, note);
    kw_ross_end_call(call, send);
    note->ending = call->ending;
    if (!undoes && note->attachments)
        release_attachments(note->attachments, true);
    /* If the event did not end normally, the kernel undoes it at once, and the undo unlocks the
     * LP. */
    if (note->ending != ENDING_WHOLE)
        return;
    if (!undoes && kw_ross_pass.commits && lp->type->commit)
        lp->type->commit(lp->cur_state, &note->bits, note_message(note), lp);
    unlock(slot);
}

void kw_ross_event(kw_context *context)
{
    run_event(context, true);
}

void kw_ross_try_event(kw_context *context)
{
    run_event(context, false);
}

static void call_reverse(struct call *call, kw_context *context, tw_lp *lp)
{
    struct note *note = context->note;
    call->phase = PHASE_REVERSE;
    call->context = context;
    lp->now = context->now;
    if (lp->type->event)
        lp->type->revent(lp->cur_state, &note->bits, note_message(note), lp);
    call->phase = PHASE_NONE;
}

/* Restores the state from its copy after an event that failed, because reverse handlers are not
 * written for such events. Pointers are left alone, since they may now rightly have other
 * values. */
static void restore_data(const struct call *call, const tw_lp *lp)
{
    const size_t size = call->has_copy ? lp->type->state_sz : 0;
    for (size_t at = 0; at < size; at += WORD_BYTES)
        if (!kw_ross_is_pointer(call->state_before, size, at))
            memcpy((char *)lp->cur_state + at, call->state_before + at,
                   ROSS_MIN(size - at, WORD_BYTES));
}

/* Undoes an event whose handler crashed, or ends the program if the state copy is not enough. If
 * the handler raised an error first, it is assumed to have crashed because of that error, before it
 * changed anything behind a pointer. */
static void undo_half_an_event(struct call *call, const kw_context *context, const tw_lp *lp)
{
    kw_ross_end_call(call, false);
    if (!kw_ross_copy_is_whole(call) && !(call->has_copy && call->errors > 0))
        kw_ross_die(CODE_ERROR,
                    "LP %" PRIu32 " at time %.15g crashed or exited in an event. That may be only "
                    "speculation's doing, but a reverse handler cannot undo half an event; "
                    "--synch=1 will tell",
                    context->lp, context->now);
    memcpy(lp->cur_state, call->state_before, lp->type->state_sz);
}

void kw_ross_reverse(kw_context *context)
{
    struct call *call = this_call();
    struct slot *slot = slot_at(context->lp);
    struct note *note = context->note;
    if (note->ending == ENDING_WHOLE) {
        lock(slot);
        call->errors = 0;
        call_reverse(call, context, &slot->lp);
    } else if (note->ending == ENDING_FAILED) {
        call_reverse(call, context, &slot->lp);
        restore_data(call, &slot->lp);
    } else if (note->ending != ENDING_HARMLESS) {
        undo_half_an_event(call, context, &slot->lp);
    }
    release_attachments(note->attachments, false);
    slot->lp.now = note->time_before;
    for (unsigned i = 0; i < kw_ross_pass.saved_streams; i++)
        slot->streams[i] = note->streams[i];
    if (kw_ross_pass.digests)
        slot->summary->messages -= kw_ross_hash_message(context);
    unlock(slot);
}

void kw_ross_commit(const kw_committed *event)
{
    /* Casting away const is safe, since nothing reads the note after the commit. */
    struct note *note = (struct note *)event->note;
    if (!note->awaits_commit)
        return;
    struct slot *slot = slot_at(event->lp);
    tw_lp *lp = &slot->lp;
    release_attachments(note->attachments, true);
    if (!kw_ross_pass.commits)
        return;
    lock(slot);
    const tw_stime latest = lp->now;
    lp->now = event->time;
    if (lp->type->commit)
        lp->type->commit(lp->cur_state, &note->bits, note_message(note), lp);
    lp->now = latest;
    unlock(slot);
}

/* Calls the `final` handlers. As in ROSS, the time that each LP sees is that of the last event in
 * its KP, which is ROSS's group of LPs. */
void kw_ross_finish(kw_report *report, const void *params)
{
    (void)report, (void)params;
    puts("*** END SIMULATION ***\n");
    for (uint32_t id = 0; id < kw_ross_lps.count; id++) {
        const tw_lp *lp = &slot_at(id)->lp;
        if (lp->kp)
            lp->kp->end_time = fmax(lp->kp->end_time, lp->now);
    }
    for (uint32_t id = 0; id < kw_ross_lps.count; id++) {
        tw_lp *lp = &slot_at(id)->lp;
        lp->now = lp->kp ? lp->kp->end_time : lp->now;
        if (lp->type->final)
            lp->type->final(lp->cur_state, lp);
    }
    tell_rank(g_tw_pe->type.final);
    kw_ross_review_priorities();
}
