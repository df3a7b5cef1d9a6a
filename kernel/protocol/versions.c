#include "kernel/protocol/versions.h"

#include "kernel/heap/calls.h"
#include "kernel/observe/audit.h"
#include "kernel/protocol/send.h"

static struct client *begin_dealing(struct pe *pe)
{
    struct client *client = &pe->context.visits.client;
    if (pe->meter.machine)
        client->contention =
            (struct contention){pe->meter.machine->seconds[COST_LOCK], pe->meter.clock,
                                .waits = client->contention.waits};
    return client;
}

static void end_dealing(struct pe *pe)
{
    struct client *client = &pe->context.visits.client;
    pe->meter.clock += client->contention.owed;
    escape_unless(pe->escape, client->lost_notice ? NULL : client);
    /* Also to this PE itself, which may be in the middle of another rollback. */
    while (client->notices) {
        struct event *notice = client->notices;
        client->notices = notice->sibling;
        send_post(pe, pe->owners[notice->lp], notice, NOTICE);
    }
    if (client->released)
        pe->warp->transport->announce(pe, NEWS_BUFFERS);
    client->released = false;
}

/* Gives the handler a way out, for when the cap leaves no room to record what it reads. */
static NOINLINE void run_under_cap(struct context *context, struct lp *lp, struct event *event)
{
    jmp_buf way_out;
    context->visits.way_out = lp_type(&context->world, lp)->saver->reverses ? NULL : &way_out;
    if (!setjmp(way_out))
        context_run(context, lp, event, undo_note(&context->world, event));
    else if (context->world.heaps.base)
        heap_end_call(context);
    context->visits.way_out = NULL;
}

void versions_run(struct pe *pe, struct lp *lp, struct event *event)
{
    struct context *context = &pe->context;
    undo_objects(event)->names = lp->names;
    visits_begin(&context->visits);
    begin_dealing(pe);
    if (unlikely(context->world.plan->cap_bytes))
        run_under_cap(context, lp, event);
    else
        context_run(context, lp, event, undo_note(&context->world, event));
}

void versions_record(struct pe *pe, const struct event *event)
{
    const struct context *context = &pe->context;
    struct object_undo *info = undo_objects(event);
    end_dealing(pe);
    info->accesses = context->visits.accesses;
    info->versions = context->visits.versions;
    pe_add_futures(pe, info->versions);
    for (const struct access *access = info->accesses; pe->meter.machine && access;
         access = access->sibling)
        meter_charge(&pe->meter, COST_STATE_BYTE,
                     access->version ? event_size(access->version) : 0);
}

void versions_publish(struct pe *pe, struct event *event)
{
    const struct world *world = &pe->context.world;
    const struct object_undo *info = undo_objects(event);
    if (info->versions.buffers == 0)
        return;
    struct client *client = begin_dealing(pe);
    for (struct access *access = info->accesses; access; access = access->sibling)
        if (access->version)
            spacetime_publish(world->spacetime, client, access);
    end_dealing(pe);
}

void versions_withdraw(struct pe *pe, struct lp *lp, const struct event *event)
{
    const struct object_undo *info = undo_objects(event);
    lp->names = info->names;
    if (!info->accesses)
        return;
    pe_add_futures(pe, amount_negated(info->versions));
    const struct world *world = &pe->context.world;
    struct client *client = begin_dealing(pe);
    for (struct access *access = info->accesses; access; access = access->sibling) {
        spacetime_withdraw(world->spacetime, client, access);
        context_free_list(&pe->context, access->version);
    }
    visits_recycle(&pe->context.visits, info->accesses);
    end_dealing(pe);
}

void versions_commit(struct pe *pe, const struct event *event)
{
    const struct object_undo *info = undo_objects(event);
    if (!info->accesses)
        return;
    pe_add_futures(pe, amount_negated(info->versions));
    struct spacetime *spacetime = pe->context.world.spacetime;
    struct client *client = begin_dealing(pe);
    struct amount growth = info->versions;
    for (struct access *access = info->accesses; access; access = access->sibling) {
        if (pe->observe.audited && spacetime_is_doomed(spacetime, client, access))
            audit_fail(pe, "an event that saw the wrong version was committed");
        growth = amount_less(
            growth, context_free_list(&pe->context, spacetime_commit(spacetime, client, access)));
    }
    visits_recycle(&pe->context.visits, info->accesses);
    protocol_keep(&pe->protocol, growth);
    end_dealing(pe);
}

bool versions_are_doomed(struct pe *pe, const struct event *event)
{
    const struct world *world = &pe->context.world;
    struct client *client = begin_dealing(pe);
    const struct access *access = undo_objects(event)->accesses;
    while (access && !spacetime_is_doomed(world->spacetime, client, access))
        access = access->sibling;
    end_dealing(pe);
    return access != NULL;
}
