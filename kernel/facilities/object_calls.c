/* The public functions that a handler calls to use shared objects. */
#include "kernel/saving/saver.h"
#include <inttypes.h>
#include <kneewarp/object.h>

/* An object name from kw_alloc has its top bit set. Below that bit comes the LP's number, and the
 * lowest NAME_COUNT_BITS count the names that the LP has made. */
enum {
    NAME_COUNT_BITS = 33
};

enum {
    /* The tables of objects in use ask for at least this many bytes at a time, so that the
     * process's memory is seldom measured. */
    LEAST_GROWTH_BYTES = 64 << 10
};

/* Keeps the tables of the objects that a handler has used within --max-memory. The limit on buffers
 * does not count these tables, and they can be far larger than the objects. If they may not grow,
 * the handler is ended, and its event runs again later if that is possible. */
static NOINLINE void keep_to_cap(struct context *context, kw_name name)
{
    struct visits *visits = &context->visits;
    const size_t growth = visits_growth(visits, context->world->spacetime, name);
    if (growth > visits->allowed_bytes) {
        const bool can_retry = context->owners && context->event && can_undo_half_an_event(context);
        const size_t asked = MAX(growth, LEAST_GROWTH_BYTES);
        if (!stock_may_grow(&context->stock, asked, !can_retry)) {
            context_lack(context, (struct amount){1, (int64_t)asked});
            context->effects.outside = true;
            longjmp(can_retry ? *context->handler_exit : context->escape->target, 1);
        }
        visits->allowed_bytes = asked;
    }
    visits->allowed_bytes -= growth;
}

/* Opens an object for the running handler. Returns NULL if the model has no objects. It also does
 * so while the kernel calls the model to undo or replay an event, because the kernel rolls objects
 * back itself. */
static struct visit *visit(kw_context *visible, kw_name name, enum intent intent)
{
    struct context *context = context_of(visible);
    if (!context->world->spacetime || context->replaying) {
        kw_fail(visible, "used an object, but setup did not declare any");
        return NULL;
    }
    SHIELD(context);
    if (unlikely(context->world->plan->cap_bytes))
        keep_to_cap(context, name);
    context->facilities_to_commit = true;
    const struct access wanted = {
        .key = context->event ? context->event->key : KEY_FIRST, .name = name, .lp = visible->lp};
    return visits_open(&context->visits, context->world->spacetime, context->escape, &wanted,
                       intent);
}

/* Takes a buffer for a new version of the object. If no buffer is free, the handler writes to its
 * private copy instead, and the event is undone afterwards. */
static void take_version(struct context *context, struct visit *visit, size_t size)
{
    const struct size_class block = buffer_class(size);
    struct event *version = context_take(context, context->visible.lp, block);
    if (!version) {
        if (visit->exists)
            memmove(visit->copy, visit->data, size);
        visit->data = visit->copy;
        return;
    }
    amount_add(&context->visits.versions, buffer_amount(block));
    version->key.serial = size;
    version->sibling = visit->access->version;
    if (visit->exists)
        memcpy(version_data(version), visit->data, size);
    visit->access->version = version;
    visit->data = version_data(version);
}

/* Gives the object a writable version of this size, which is zeroed if the object is new. */
static void *change(kw_context *visible, struct visit *visit, size_t size, bool exists)
{
    struct context *context = context_of(visible);
    SHIELD(context);
    if (!visit->claimed && !context->visits.blocked) {
        visit->claimed = true;
        spacetime_claim(context->world->spacetime, &context->visits.client, visit->access);
    }
    if (!visit->changed || size != visit->size)
        take_version(context, visit, size);
    if (!visit->exists)
        memset(visit->data, 0, size);
    visit->changed = true;
    visit->size = size;
    visit->exists = exists;
    visit->access->erases = !exists;
    return visit->data;
}

/* Returns `size` if it is valid. Otherwise it fails the event and returns the largest size, so that
 * the handler still has an object to write to. */
static size_t checked_size(kw_context *context, size_t size)
{
    const size_t most = context_of(context)->world->shape.object.size;
    if (most == 0 || (size > 0 && size <= most))
        return size;
    kw_fail(context, "made an object of %zu bytes, but the model declared from 1 to %zu", size,
            most);
    return most;
}

void *kw_make_sized(kw_context *context, kw_name name, size_t size)
{
    if (name > KW_MAX_NAME) {
        kw_fail(context, "made an object named %" PRIu64 "; a name may be at most %" PRIu64, name,
                KW_MAX_NAME);
        return NULL;
    }
    struct visit *found = visit(context, name, INTENT_MAKE);
    return found && !found->exists ? change(context, found, checked_size(context, size), true)
                                   : NULL;
}

void *kw_make(kw_context *context, kw_name name)
{
    return kw_make_sized(context, name, context_of(context)->world->shape.object.size);
}

void *kw_alloc_sized(kw_context *context, kw_name *name, size_t size)
{
    const uint64_t count = context_of(context)->lp->names++;
    *name = ~KW_MAX_NAME | (uint64_t)context->lp << NAME_COUNT_BITS | count;
    if (count >> NAME_COUNT_BITS)
        kw_fail(context, "has allocated more than 2^%d objects", NAME_COUNT_BITS);
    struct visit *found = visit(context, *name, INTENT_MAKE);
    if (!found)
        return NULL;
    /* The name is new, but an event that will be rolled back may already have made an object with
     * it. That object is ignored, and this one starts empty. */
    found->exists = false;
    return change(context, found, checked_size(context, size), true);
}

void *kw_alloc(kw_context *context, kw_name *name)
{
    return kw_alloc_sized(context, name, context_of(context)->world->shape.object.size);
}

size_t kw_object_size(kw_context *context, kw_name name)
{
    const struct visit *found = visit(context, name, INTENT_READ);
    return found && found->exists ? found->size : 0;
}

const void *kw_read(kw_context *context, kw_name name)
{
    const struct visit *found = visit(context, name, INTENT_READ);
    return found && found->exists ? found->data : NULL;
}

void *kw_write(kw_context *context, kw_name name)
{
    struct visit *found = visit(context, name, INTENT_CHANGE);
    return found && found->exists ? change(context, found, found->size, true) : NULL;
}

bool kw_free(kw_context *context, kw_name name)
{
    struct visit *found = visit(context, name, INTENT_CHANGE);
    return found && found->exists && change(context, found, found->size, false);
}
