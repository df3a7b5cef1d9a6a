/* What a handler calls to send, mark, work and fail. */
#include "kernel/model/context.h"
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

static const uint64_t one_deeper = UINT64_C(1) << 32;

void kw_fail(kw_context *context, const char *format, ...)
{
    struct context *self = context_of(context);
    if (self->effects.failed)
        return;
    self->effects.failed = true;
    char *text = self->error.text;
    const int used =
        snprintf(text, sizeof self->error.text, "LP %" PRIu32 " at time %.15g%s: ", context->lp,
                 context->now, self->event ? "" : " (init)");
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text + used, sizeof self->error.text - (size_t)used, format, arguments);
    va_end(arguments);
}

static COLD void refuse_send(kw_context *context, uint32_t lp, double delay, size_t size)
{
    const struct world *world = &context_of(context)->world;
    if (lp >= world->lp_count)
        kw_fail(context, "sent to LP %" PRIu32 ", which does not exist: the LPs are 0 to %" PRIu32,
                lp, world->lp_count - 1);
    else if (!(delay >= 0))
        kw_fail(context, "sent with a delay of %g; a delay must be zero or more",
                isnan(delay) ? NAN : delay);
    else if (size > world->payload.size)
        kw_fail(context, "sent a payload of %zu bytes, but the model declared %zu", size,
                world->payload.size);
    else
        kw_fail(context, "sent a NULL payload of %zu bytes", size);
}

/* A send for the same instant is one deeper than its parent, and so sorts after it. */
static NOINLINE uint64_t chain_depth(struct context *context, double delay)
{
    /* In `init` the time is 0, which absorbs nothing. */
    if (delay > 0 && context->event) {
        const struct lost_delay lost = {context->event->key, delay, context->visible.lp};
        escape_unless(context->escape,
                      lost_delays_add(context->world.lost_delays, &lost) ? context : NULL);
    }
    const uint64_t depth = context->event ? context->event->key.rank & ~(one_deeper - 1) : 0;
    if (depth + one_deeper == 0)
        kw_fail(&context->visible, "a chain of zero delays has passed 2^32 events");
    return depth + one_deeper;
}

static ALWAYS_INLINE void fill(struct context *self, struct event *event, uint32_t lp, double time,
                               uint64_t depth, size_t size, struct size_class block)
{
    event->key = (struct key){time, depth | self->visible.lp, self->lp->sent++ << SIZE_BITS | size};
    event->lp = lp;
    event->sibling = self->effects.child;
    self->effects.child = event;
    self->effects.sends++;
    self->effects.sent_bytes += buffer_amount(block).bytes;
}

static NOINLINE void send_in_any_case(kw_context *context, uint32_t lp, double delay,
                                      const void *payload, size_t size)
{
    struct context *self = context_of(context);
    const struct world *world = &self->world;
    if (unlikely(lp >= world->lp_count || !(delay >= 0) ||
                 (size && (size > world->payload.size || !payload)))) {
        refuse_send(context, lp, delay, size);
        return;
    }
    const double time = context->now + delay;
    if (time >= world->end) {
        self->effects.late_sends++;
        return;
    }
    struct event *event = context_take(self, lp, buffer_class(size));
    if (!event)
        return;
    /* The times are compared, not the delay: a tiny delay can vanish in the sum. */
    fill(self, event, lp, time, time == context->now ? chain_depth(self, delay) : 0, size,
         buffer_class(size));
    if (size)
        copy_bytes(event + 1, payload, size);
}

/* The common cases call nothing, and so save no registers. */
static ALWAYS_INLINE bool send_quickly(struct context *self, uint32_t lp, double delay,
                                       const void *payload, size_t size)
{
    const double time = self->visible.now + delay;
    const struct size_class block = size ? (struct size_class){1, 2 * CACHE_LINE} : buffer_class(0);
    struct free_list *list = &self->stock.buffers[block.index];
    if (unlikely(lp >= self->world.lp_count || !(time > self->visible.now) ||
                 time >= self->world.end ||
                 !stock_has_at_hand(&self->stock, list, buffer_amount(block))))
        return false;
    struct event *event = stock_pop(&self->stock, list, buffer_amount(block));
    fill(self, event, lp, time, 0, size, block);
    copy_few_bytes(event + 1, payload, size);
    return true;
}

void kw_send(kw_context *context, uint32_t lp, double delay, const void *payload, size_t size)
{
    struct context *self = context_of(context);
    if (size == 0 ? send_quickly(self, lp, delay, NULL, 0)
                  : size <= CACHE_LINE && size <= self->world.payload.size && payload &&
                        send_quickly(self, lp, delay, payload, size))
        return;
    send_in_any_case(context, lp, delay, payload, size);
}

void kw_mark_(kw_context *context, const void *part, size_t size)
{
    struct context *self = context_of(context);
    const size_t offset = (uintptr_t)part - (uintptr_t)context->state;
    const size_t state_size = lp_type(&self->world, self->lp)->state.size;
    if (unlikely(size > state_size || offset > state_size - size)) {
        kw_fail(context, "marked %zu bytes that are not all within its state", size);
        return;
    }
    struct bytes *marks = self->marks;
    const struct mark mark = {(uint32_t)offset, (uint32_t)size};
    const size_t end = marks->size + size + sizeof mark;
    if (unlikely(end > marks->capacity)) {
        escape_unless(self->escape, end <= LARGEST_BLOCK ? marks : NULL);
        marks->data = grow(self->escape, marks->data, &marks->capacity, end, 1);
    }
    memcpy(marks->data + marks->size, part, size);
    memcpy(marks->data + end - sizeof mark, &mark, sizeof mark);
    marks->size = end;
}

/* Latest first, since marks may overlap. */
void marks_restore(void *state, const char *marks, size_t size)
{
    while (size > 0) {
        struct mark mark;
        memcpy(&mark, marks + size - sizeof mark, sizeof mark);
        size -= sizeof mark + mark.size;
        memcpy((char *)state + mark.offset, marks + size, mark.size);
    }
}

void kw_work(kw_context *context, double seconds)
{
    if (seconds >= 0 && isfinite(seconds))
        context_of(context)->effects.work += seconds;
    else
        kw_fail(context, "asked for %g seconds of work; it must be finite, and zero or more",
                seconds);
}
