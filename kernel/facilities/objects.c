/* Publishes, undoes and commits an event's reads and writes of shared objects. The functions that a
 * handler calls are in object_calls.c. */
#include "kernel/facilities/facilities.h"
#include "kernel/observe/audit.h"
#include "kernel/protocol/send.h"

struct object_undo {
    struct access *accesses;
    struct amount versions; /* The memory of the versions that the event made. */
};

static struct client *begin_access(struct pe *pe)
{
    struct client *client = &pe->context.visits.client;
    const struct machine *machine = pe->meter.machine;
    /* A profile's cost for using an object includes any lock that is already in the PE's cache. */
    if (machine)
        client->contention = (struct contention){
            machine->seconds[COST_LOCK], pe->meter.clock, .waits = client->contention.waits,
            .only_transfers = machine->seconds[COST_OBJECT] > 0};
    return client;
}

static void end_access(struct pe *pe)
{
    struct client *client = &pe->context.visits.client;
    pe->meter.clock += client->contention.owed;
    escape_unless(pe->escape, client->lost_notice ? NULL : client);
    /* Each notice tells a PE to undo an event that saw a wrong version of an object. Even a notice
     * for this PE goes through its inbox, since the PE may be in the middle of another rollback. */
    while (client->notices) {
        struct event *notice = client->notices;
        client->notices = notice->sibling;
        send_post(pe, pe->owners[notice->lp], notice, NOTICE);
    }
    if (client->released)
        pe->warp->transport->announce(pe, NEWS_BUFFERS);
    client->released = false;
}

static void save(struct pe *pe, const struct event *event, void *data)
{
    (void)event, (void)data;
    visits_begin(&pe->context.visits);
    begin_access(pe);
}

static void record(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    struct object_undo *info = data;
    end_access(pe);
    *info = (struct object_undo){pe->context.visits.accesses, pe->context.visits.versions};
    pe_add_futures(pe, info->versions);
    for (const struct access *access = info->accesses; pe->meter.machine && access;
         access = access->sibling) {
        meter_charge(&pe->meter, COST_OBJECT, 1);
        meter_charge(&pe->meter, COST_STATE_BYTE,
                     access->version ? event_size(access->version) : 0);
    }
}

static void publish(struct pe *pe, void *data)
{
    const struct object_undo *info = data;
    if (info->versions.buffers == 0)
        return;
    struct client *client = begin_access(pe);
    for (struct access *access = info->accesses; access; access = access->sibling)
        if (access->version)
            spacetime_publish(pe->context.world->spacetime, client, access);
    end_access(pe);
}

static void undo(struct pe *pe, const struct event *event, void *data, bool last)
{
    (void)event, (void)last;
    const struct object_undo *info = data;
    if (!info->accesses)
        return;
    pe_add_futures(pe, amount_negated(info->versions));
    struct client *client = begin_access(pe);
    for (struct access *access = info->accesses; access; access = access->sibling) {
        spacetime_withdraw(pe->context.world->spacetime, client, access);
        context_free_list(&pe->context, access->version);
    }
    visits_recycle(&pe->context.visits, info->accesses);
    end_access(pe);
}

static bool saw_wrong_version(struct context *context, const struct access *access)
{
    while (access &&
           !spacetime_is_doomed(context->world->spacetime, &context->visits.client, access))
        access = access->sibling;
    return access != NULL;
}

/* Commits an event's uses of objects, and frees the old versions that no event can see any more.
 * Returns the memory freed. */
static struct amount commit_accesses(struct context *context, struct access *accesses)
{
    struct amount freed = {0};
    for (struct access *access = accesses; access; access = access->sibling)
        amount_add(&freed,
                   context_free_list(context, spacetime_commit(context->world->spacetime,
                                                               &context->visits.client, access)));
    visits_recycle(&context->visits, accesses);
    return freed;
}

static void commit(struct pe *pe, const struct event *event, void *data)
{
    (void)event;
    const struct object_undo *info = data;
    if (!info->accesses)
        return;
    pe_add_futures(pe, amount_negated(info->versions));
    begin_access(pe);
    for (const struct access *access = info->accesses; pe->meter.machine && access;
         access = access->sibling)
        protocol_count_work(&pe->protocol, pe->meter.machine->seconds[COST_OBJECT]);
    if (pe->observe.audited && saw_wrong_version(&pe->context, info->accesses))
        audit_fail(pe, "an event that saw the wrong version was committed");
    protocol_keep(&pe->protocol,
                  amount_less(info->versions, commit_accesses(&pe->context, info->accesses)));
    end_access(pe);
}

static struct holdings commit_at_once(struct context *context)
{
    const struct amount freed = commit_accesses(context, context->visits.accesses);
    visits_begin(&context->visits);
    return (struct holdings){.kept = freed};
}

static struct holdings held(const void *data)
{
    return (struct holdings){.kept = ((const struct object_undo *)data)->versions};
}

/* An event that used objects cannot be replayed once committed, since the versions that it read may
 * have been freed. */
static bool is_repeatable(const void *data)
{
    return !((const struct object_undo *)data)->accesses;
}

static bool is_invalid(struct pe *pe, const void *data)
{
    begin_access(pe);
    const bool invalid =
        saw_wrong_version(&pe->context, ((const struct object_undo *)data)->accesses);
    end_access(pe);
    return invalid;
}

const struct facility objects_facility = {.undo_bytes = sizeof(struct object_undo),
                                          .gives_names = true,
                                          .is_shared = true,
                                          .record = record,
                                          .undo = undo,
                                          .commit = commit,
                                          .commit_at_once = commit_at_once,
                                          .held = held,
                                          .save = save,
                                          .publish = publish,
                                          .is_repeatable = is_repeatable,
                                          .is_invalid = is_invalid};
