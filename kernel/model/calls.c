/* The public functions that a handler calls to send events, work, log, stop and fail. */
#include "kernel/model/context.h"
#include <float.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

void kw_fail(kw_context *context, const char *format, ...)
{
    struct context *self = context_of(context);
    if (self->effects.failed)
        return;
    SHIELD(self);
    char *text = self->error.text;
    const int used =
        snprintf(text, sizeof self->error.text, "LP %" PRIu32 " at time %.15g%s: ", context->lp,
                 context->now, self->event ? "" : " (init)");
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, sizeof self->error.text - (size_t)used, format, arguments);
    va_end(arguments);
    /* The flag is set last, so that if a bad argument crashes vsnprintf, the crash is reported in
     * place of half a message. */
    self->effects.failed = true;
}

/* Checks a send's destination and payload. If either is wrong, it fails the event and returns
 * false. */
static bool check_send(kw_context *context, uint32_t lp, const void *payload, size_t size)
{
    const struct world *world = context_of(context)->world;
    if (lp >= world->shape.lp_count)
        kw_fail(context, "sent to LP %" PRIu32 ", which does not exist: the LPs are 0 to %" PRIu32,
                lp, world->shape.lp_count - 1);
    else if (size > world->shape.payload.size)
        kw_fail(context, "sent a payload of %zu bytes, but the model declared %zu", size,
                world->shape.payload.size);
    else if (size && !payload)
        kw_fail(context, "sent a NULL payload of %zu bytes", size);
    else
        return true;
    return false;
}

static bool check_delay(struct context *self, double delay)
{
    if (!(delay >= 0)) {
        kw_fail(&self->visible, "sent with a delay of %g; a delay must be zero or more",
                isnan(delay) ? NAN : delay);
        return false;
    }
    if (unlikely(delay > 0 && self->visible.now + delay == self->visible.now) && !self->replaying) {
        const struct lost_delay lost = {self->event->key, delay, self->visible.lp};
        escape_unless(self->escape, lost_delays_add(self->world->lost_delays, &lost) ? self : NULL);
    }
    return true;
}

/* Whether a send to another LP is for a time sooner than the model's lookahead allows. This
 * compares times and not delays, so that it rounds just as the kernel does when it decides which
 * events are safe from rollback. Indexing `least_delay` avoids a branch that the processor could
 * not predict. */
static ALWAYS_INLINE bool breaks_lookahead(const struct context *self, uint32_t lp, double time)
{
    return time < self->visible.now + self->least_delay[lp != self->visible.lp];
}

static bool check_lookahead(struct context *self, uint32_t lp, double time, double delay)
{
    if (!breaks_lookahead(self, lp, time))
        return true;
    /* More digits are shown only if the two numbers would look the same. */
    const double promised = self->world->shape.lookahead;
    const int digits = promised - delay > 1e-5 * promised ? 6 : DBL_DECIMAL_DIG;
    kw_fail(&self->visible,
            "sent to LP %" PRIu32
            " with a delay of %.*g, but the model declared a lookahead of %.*g",
            lp, digits, delay, digits, promised);
    return false;
}

/* Returns the tie-breaker for a send. A send for the current time is one step deeper in the
 * zero-delay chain than its parent, and so sorts after the parent. */
static uint64_t tie_for(struct context *self, double time)
{
    const struct tie_rule *rule = &self->world->shape.ties;
    const uint64_t parents = self->event ? tie_depth(rule, self->event->key.tie) : 0;
    if (time == self->visible.now && parents == tie_depth(rule, UINT64_MAX))
        kw_fail(&self->visible, "a chain of zero delays has passed %" PRIu64 " events", parents);
    return tie_make(rule, time, time == self->visible.now ? parents + 1 : 0, self->effects.priority,
                    self->visible.lp);
}

static ALWAYS_INLINE void fill(struct context *self, struct event *event, uint32_t lp, double time,
                               uint64_t tie, size_t size, struct size_class block)
{
    event->key = (struct key){time, tie, (self->lp->sent++ << SIZE_BITS & COUNT_MASK) | size};
    event->lp = lp;
    event->sibling = self->effects.child;
    self->effects.child = event;
    self->effects.sends++;
    self->effects.sent_bytes += buffer_amount(block).bytes;
}

/* Builds a send and adds it to the handler's effects. Returns NULL if the send is for the end time
 * or later, if the handler is being replayed, or if there is no memory. */
static ALWAYS_INLINE struct event *stage(struct context *self, uint32_t lp, double time,
                                         const void *payload, size_t size)
{
    if (time >= self->world->shape.end || self->replaying) {
        self->effects.late_sends++;
        return NULL;
    }
    struct event *event = context_take(self, lp, buffer_class(size));
    if (!event)
        return NULL;
    fill(self, event, lp, time, tie_for(self, time), size, buffer_class(size));
    if (size)
        copy_bytes(event + 1, payload, size);
    return event;
}

struct event *context_stage_send(struct context *context, uint32_t lp, double delay,
                                 const void *payload, size_t size)
{
    return check_send(&context->visible, lp, payload, size) && check_delay(context, delay) &&
                   check_lookahead(context, lp, context->visible.now + delay, delay)
               ? stage(context, lp, context->visible.now + delay, payload, size)
               : NULL;
}

static NOINLINE void send_slow_path(kw_context *context, uint32_t lp, double delay,
                                    const void *payload, size_t size)
{
    struct context *self = context_of(context);
    SHIELD(self);
    context_stage_send(self, lp, delay, payload, size);
}

/* The quick path for a send, which calls no function and so need not save registers. Returns false
 * if the send must take the slow path. */
static ALWAYS_INLINE bool send_quickly(struct context *self, uint32_t lp, double time,
                                       const void *payload, size_t size)
{
    const struct size_class block = size ? (struct size_class){1, 2 * CACHE_LINE} : buffer_class(0);
    struct free_list *list = &self->stock.buffers[block.index];
    if (unlikely(lp >= self->world->shape.lp_count || !(time > self->visible.now) ||
                 time >= self->effects.quick_before ||
                 (self->has_lookahead && breaks_lookahead(self, lp, time)) ||
                 !stock_has_at_hand(&self->stock, list, buffer_amount(block))))
        return false;
    struct event *event = stock_pop(&self->stock, list, buffer_amount(block));
    if (self->owners) /* Prefetching pays only when other PEs are running. */
        stock_prefetch(list, block);
    fill(self, event, lp, time, self->send_tie, size, block);
    copy_few_bytes(event + 1, payload, size);
    return true;
}

static ALWAYS_INLINE bool try_quickly(struct context *self, uint32_t lp, double time,
                                      const void *payload, size_t size)
{
    if (size == 0)
        return send_quickly(self, lp, time, NULL, 0);
    return size <= CACHE_LINE && size <= self->world->shape.payload.size && payload &&
           send_quickly(self, lp, time, payload, size);
}

void kw_send(kw_context *context, uint32_t lp, double delay, const void *payload, size_t size)
{
    if (!try_quickly(context_of(context), lp, context->now + delay, payload, size))
        send_slow_path(context, lp, delay, payload, size);
}

static NOINLINE void send_at_slow_path(kw_context *context, uint32_t lp, double time,
                                       const void *payload, size_t size)
{
    SHIELD(context_of(context));
    if (!(time >= context->now))
        kw_fail(context, "sent for time %.17g, which is not now (%.17g) or later",
                isnan(time) ? NAN : time, context->now);
    else if (check_send(context, lp, payload, size) &&
             check_lookahead(context_of(context), lp, time, time - context->now))
        /* Adding 0.0 turns -0 into +0, which the digest would otherwise take for different
         * times. */
        stage(context_of(context), lp, time + 0.0, payload, size);
}

void kw_send_at(kw_context *context, uint32_t lp, double time, const void *payload, size_t size)
{
    if (!try_quickly(context_of(context), lp, time, payload, size))
        send_at_slow_path(context, lp, time, payload, size);
}

void kw_set_priority(kw_context *context, int priority)
{
    struct context *self = context_of(context);
    if (priority < INT8_MIN || priority > INT8_MAX) {
        kw_fail(context, "set a priority of %d; it must be from %d to %d", priority, INT8_MIN,
                INT8_MAX);
        return;
    }
    self->effects.priority = (int8_t)priority;
    self->send_tie = tie_make(&self->world->shape.ties, context->now, 0, priority, context->lp);
}

void kw_stop(kw_context *context)
{
    struct context *self = context_of(context);
    if (!self->event)
        kw_fail(context, "called kw_stop; only an event can");
    else if (world_may_run_safe_events(self->world))
        kw_fail(context,
                "called kw_stop, which cannot be used with a lookahead, since other LPs may "
                "have run safe events beyond it; remove kw_declare_lookahead, or give "
                "--safe-events=false");
    else
        self->effects.stops = true;
}

void kw_log(kw_context *context, const char *format, ...)
{
    struct context *self = context_of(context);
    if (!self->world->plan->logs_text || !self->event || self->replaying)
        return;
    char *text = (char *)context->note + self->world->shape.text_offset;
    const size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    const int added = vsnprintf(text + used, TEXT_BYTES - used, format, arguments);
    va_end(arguments);
    if (added < 0 || (size_t)added >= TEXT_BYTES - used)
        kw_fail(context, "logged more than the %d bytes that an event may have", TEXT_BYTES - 1);
}

void kw_work(kw_context *context, double seconds)
{
    if (seconds >= 0 && isfinite(seconds))
        context_of(context)->effects.work += seconds;
    else
        kw_fail(context, "asked for %g seconds of work; it must be finite, and zero or more",
                seconds);
}
