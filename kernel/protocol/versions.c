#include "kernel/protocol/versions.h"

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

void versions_run(struct pe *pe, struct lp *lp, struct event *event, struct undo_info *info)
{
    struct context *context = &pe->context;
    visits_begin(&context->visits);
    begin_dealing(pe);
    context_run(context, lp, event);
    end_dealing(pe);
    info->accesses = context->visits.accesses;
    info->versions = context->effects.versions;
    pe->meter.buffers += info->versions;
    meter_charge(&pe->meter, COST_STATE_BYTE, info->versions * context->world.object.size);
}

void versions_publish(struct pe *pe, struct event *event)
{
    const struct world *world = &pe->context.world;
    const struct undo_info *info = undo_info_of(world, event);
    if (info->versions == 0)
        return;
    struct client *client = begin_dealing(pe);
    for (struct access *access = info->accesses; access; access = access->sibling)
        if (access->version)
            spacetime_publish(world->spacetime, client, access);
    end_dealing(pe);
}

void versions_withdraw(struct pe *pe, const struct undo_info *info)
{
    const struct world *world = &pe->context.world;
    struct client *client = begin_dealing(pe);
    for (struct access *access = info->accesses; access; access = access->sibling) {
        spacetime_withdraw(world->spacetime, client, access);
        if (access->version)
            pe_free(pe, access->version);
    }
    visits_recycle(&pe->context.visits, info->accesses);
    end_dealing(pe);
}

void versions_commit(struct pe *pe, const struct undo_info *info)
{
    struct spacetime *spacetime = pe->context.world.spacetime;
    struct client *client = begin_dealing(pe);
    int64_t growth = info->versions;
    for (struct access *access = info->accesses; access; access = access->sibling) {
        if (pe->observe.audited && spacetime_is_doomed(spacetime, client, access))
            audit_fail(pe, "an event that saw the wrong version was committed");
        growth -= pe_free_list(pe, spacetime_commit(spacetime, client, access));
    }
    visits_recycle(&pe->context.visits, info->accesses);
    protocol_hold(&pe->protocol, 0, growth);
    end_dealing(pe);
}

bool versions_are_doomed(struct pe *pe, const struct event *event)
{
    const struct world *world = &pe->context.world;
    struct client *client = begin_dealing(pe);
    const struct access *access = undo_info_of(world, event)->accesses;
    while (access && !spacetime_is_doomed(world->spacetime, client, access))
        access = access->sibling;
    end_dealing(pe);
    return access != NULL;
}
