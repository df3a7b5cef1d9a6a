#include "kernel/checkpoint/restore.h"

#include "kernel/checkpoint/duplicates.h"
#include "kernel/checkpoint/format.h"
#include "kernel/facilities/resident.h"
#include "kernel/heap/blocks.h"
#include "kernel/warp/pe.h"
#include <inttypes.h>
#include <stdlib.h>

enum {
    SHOWN_BYTES = 100 /* An error message shows this much of an option that differs. */
};

static bool refuse(const struct checkpoints *checkpoints, struct outcome *outcome)
{
    fail(outcome, KW_BAD_INPUT, "--%s '%.120s': %s",
         checkpoints->source == checkpoints->path && checkpoints->saves_end ? "resume" : "restore",
         checkpoints->source, checkpoints->archive.error.text);
    return false;
}

static void compare_identities(kw_archive *archive, const char *saved, const char *own)
{
    while (*saved || *own) {
        const size_t saved_length = strcspn(saved, "\n"), length = strcspn(own, "\n");
        if (saved_length != length || memcmp(saved, own, length) != 0) {
            kw_transfer_fail(archive, "it was written with '%.*s', but this run has '%.*s'",
                             (int)MIN(saved_length, SHOWN_BYTES), saved,
                             (int)MIN(length, SHOWN_BYTES), own);
            return;
        }
        saved += length + (saved[length] != '\0');
        own += length + (own[length] != '\0');
    }
}

static void check_identity(kw_archive *archive, const char *own)
{
    uint64_t length;
    kw_transfer(archive, &length, sizeof length);
    char *saved = length <= MOST_IDENTITY_BYTES ? calloc(length + 1, 1) : NULL;
    if (!saved) {
        kw_transfer_fail(archive, "its list of options is too long");
        return;
    }
    kw_transfer(archive, saved, length);
    compare_identities(archive, saved, own);
    free(saved);
}

bool restore_open(struct checkpoints *checkpoints, struct plan *plan, struct outcome *outcome)
{
    kw_archive *archive = &checkpoints->archive;
    archive_open(archive, checkpoints->source);
    checkpoints->is_open = true;
    check_identity(archive, checkpoints->identity);
    kw_transfer(archive, &checkpoints->restored, sizeof checkpoints->restored);
    const struct checkpoint_head *head = &checkpoints->restored;
    plan->restores = true;
    plan->addresses = (struct fixed_addresses){head->lps_address, head->heaps_address};
    if (head->committed > 0 && plan_is_past_stop(plan, head->last_event_time))
        kw_transfer_fail(archive, "it has reached virtual time %.9g, which is not before --stop-at",
                         head->last_event_time);
    if (plan->digest && !head->has_digest)
        kw_transfer_fail(
            archive,
            "it was written without --digest, so this run can have no --digest or --verify");
    return archive_is_sound(archive) || refuse(checkpoints, outcome);
}

static void check_shape(kw_archive *archive, const struct world *world,
                        const struct checkpoint_head *head)
{
    struct saved_shape saved;
    kw_transfer(archive, &saved, sizeof saved);
    const struct saved_shape own = shape_of(world);
    const struct {
        const char *what;
        uint64_t saved, own;
    } rows[] = {{"LPs", saved.lps, own.lps},
                {"bytes for all the LPs", saved.state_bytes, own.state_bytes},
                {"bytes of payload", saved.payload_bytes, own.payload_bytes},
                {"bytes for an object", saved.object_bytes, own.object_bytes},
                {"bytes for a heap", saved.heap_bytes, own.heap_bytes},
                {"as its use of timers", saved.timers, own.timers}};
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        if (rows[i].saved != rows[i].own)
            kw_transfer_fail(archive,
                             "its model declared %" PRIu64 " %s, but this one declares %" PRIu64,
                             rows[i].saved, rows[i].what, rows[i].own);
    if (world->heaps.base && (head->heaps_address != (uintptr_t)world->heaps.base ||
                              head->lps_address != (uintptr_t)world->lps))
        kw_transfer_fail(archive, "its heaps need addresses that are not free in this process");
}

struct reading_walk {
    kw_archive *archive;
    struct context *context;
    struct holdings *held;
};

static bool goes_on(const struct reading_walk *walk)
{
    return archive_is_sound(walk->archive) && !walk->context->effects.starved;
}

/* Returns the PE's memory account (its stock) to charge for an LP's heap. Some pools set buffers
 * aside on the PE that pays for a heap, and take them back from the PE that frees it. With such a
 * pool, the LP's own PE must pay. */
static struct stock *payer_for_heap(struct context *first, uint32_t id)
{
    return first->stock.store ? &pe_owning((struct pe *)first, id)->context.stock : &first->stock;
}

static void get_heap(const struct reading_walk *walk, uint32_t id)
{
    const struct heap_view view = lp_heap_view(walk->context->world, id);
    struct lp_heap saved;
    kw_transfer(walk->archive, &saved, sizeof saved);
    if (saved.active % LEAST_TIER || saved.active / 2 >= view.heaps->largest) {
        kw_transfer_fail(walk->archive, "the heap of LP %" PRIu32 " is malformed", id);
        return;
    }
    const struct amount cost = tiers_amount(saved.active);
    const bool capped = walk->context->world->plan->cap_bytes > 0;
    if ((capped && !heap_admit_tiers(walk->context, view, saved.active)) ||
        (cost.bytes && !stock_pay(payer_for_heap(walk->context, id), id, cost))) {
        context_lack(walk->context, cost);
        return;
    }
    amount_add(&walk->held->kept, cost);
    *view.own = saved;
    heap_expose(view);
    for (uint32_t tiers = saved.active; tiers; tiers &= tiers - 1)
        kw_transfer(walk->archive, heap_address(view, tiers & -tiers), tiers & -tiers);
    heap_guard(view, true);
    if (!blocks_are_sound(view))
        kw_transfer_fail(walk->archive, "the heap of LP %" PRIu32 " is malformed", id);
}

static void get_late_timers(const struct reading_walk *walk, uint32_t id)
{
    const struct world *world = walk->context->world;
    struct late_timers *timers = &world->late_timers[id];
    struct saved_late_timers saved;
    kw_transfer(walk->archive, &saved, sizeof saved);
    timers->cancelled = saved.cancelled;
    for (uint64_t i = 0, name; i < saved.standing && goes_on(walk); i++) {
        kw_transfer(walk->archive, &name, sizeof name);
        if (name >= world_lp(world, id)->names || (i > 0 && name <= timers->list[i - 1].name))
            kw_transfer_fail(walk->archive, "a timer of LP %" PRIu32 " is malformed", id);
        if (late_timers_are_full(timers))
            late_timers_make_room(timers, &KEY_FIRST, walk->context->escape);
        late_timers_add(timers, name);
    }
}

static void get_lp(const struct reading_walk *walk, uint32_t id)
{
    const struct world *world = walk->context->world;
    struct lp *lp = world_lp(world, id);
    struct saved_lp saved;
    kw_transfer(walk->archive, &saved, sizeof saved);
    *lp = (struct lp){.rng = saved.rng,
                      .sent = saved.sent,
                      .last_time = -INFINITY,
                      .type = world->shape.type_of ? world->shape.type_of[id] : 0,
                      .digest = saved.digest,
                      .names = saved.names};
    const size_t size = lp_type(world, lp)->state.size;
    if (saved.state_bytes != size)
        kw_transfer_fail(walk->archive,
                         "its LP %" PRIu32 " has %" PRIu64
                         " bytes of state, but this model's has %zu",
                         id, saved.state_bytes, size);
    kw_transfer(walk->archive, lp_state(lp), size);
    if (world->heaps.base)
        get_heap(walk, id);
    if (world->shape.timers && walk->archive->format >= 2 && goes_on(walk))
        get_late_timers(walk, id);
}

static void get_object(const struct reading_walk *walk)
{
    struct context *context = walk->context;
    struct spacetime *spacetime = context->world->spacetime;
    struct saved_object saved;
    kw_transfer(walk->archive, &saved, sizeof saved);
    if (!spacetime || saved.size == 0 || saved.size > context->world->shape.object.size ||
        spacetime_final(spacetime, saved.name)) {
        kw_transfer_fail(walk->archive, "an object in it is malformed");
        return;
    }
    escape_unless(context->escape, client_prepare(&context->visits.client) ? context : NULL);
    struct event *version = context_take(context, 0, buffer_class(saved.size));
    if (!version)
        return;
    *version = (struct event){.key.serial = saved.size};
    kw_transfer(walk->archive, version_data(version), saved.size);
    spacetime_install(spacetime, &context->visits.client, saved.name, version);
    amount_add(&walk->held->kept, buffer_amount(buffer_class(saved.size)));
}

static bool is_possible(const struct world *world, const struct event *event)
{
    const uint32_t sender = tie_sender(&world->shape.ties, &event->key);
    if (!(event->key.time >= 0 && event->key.time < world->shape.end) ||
        event_size(event) > world->shape.payload.size || sender >= world->shape.lp_count)
        return false;
    /* The event's serial number must be below its sender's count of sends (or of names, for a
     * timer). Otherwise a later send could get the same key. */
    const uint64_t count = (event->key.serial & ~TIMER_BIT) >> SIZE_BITS;
    const struct lp *lp = world_lp(world, sender);
    return event_is_timer(event) ? world->shape.timers && sender == event->lp && count < lp->names
                                 : count < lp->sent;
}

static void get_event(const struct reading_walk *walk, struct key_chains *chains,
                      deliver_fn *deliver, void *user)
{
    struct context *context = walk->context;
    struct saved_event saved;
    kw_transfer(walk->archive, &saved, sizeof saved);
    const struct event read = {.key = saved.key, .lp = (uint32_t)saved.lp};
    if (saved.lp >= context->world->shape.lp_count || !is_possible(context->world, &read)) {
        kw_transfer_fail(walk->archive, "an event in it is malformed");
        return;
    }
    struct event *event = context_take(context, read.lp, event_class(&read));
    if (!event)
        return;
    *event = read;
    kw_transfer(walk->archive, event + 1, event_size(event));
    key_chains_add(chains, event);
    deliver(event, user);
    amount_add(&walk->held->events, buffer_amount(event_class(event)));
}

static void get_events(const struct reading_walk *walk, uint64_t events, deliver_fn *deliver,
                       void *user)
{
    kw_archive *archive = walk->archive;
    if (events > (archive->left + archive->filled) / sizeof(struct saved_event)) {
        kw_transfer_fail(archive, "it holds fewer events than it says");
        return;
    }
    struct key_chains chains = {0};
    for (uint64_t i = 0; i < events && goes_on(walk); i++)
        get_event(walk, &chains, deliver, user);
    const char *fault = key_chains_check(&chains);
    if (fault)
        kw_transfer_fail(archive, "%s", fault);
}

bool restore_run(struct context *context, struct holdings *held, struct outcome *outcome,
                 deliver_fn *deliver, void *user)
{
    const struct world *world = context->world;
    struct checkpoints *checkpoints = world->plan->checkpoints;
    const struct checkpoint_head *head = &checkpoints->restored;
    const struct reading_walk walk = {&checkpoints->archive, context, held};
    *held = (struct holdings){0};
    visits_begin(&context->visits);
    check_shape(walk.archive, world, head);
    for (uint32_t id = 0; id < world->shape.lp_count && goes_on(&walk); id++)
        get_lp(&walk, id);
    for (uint64_t i = 0; i < head->objects && goes_on(&walk); i++)
        get_object(&walk);
    get_events(&walk, head->events, deliver, user);
    const struct amount in_use = amount_sum(held->events, held->kept);
    if (context->effects.starved) {
        world_fail_for_memory(outcome, world, context->stock.pool->ceiling,
                              amount_sum(in_use, context->missing), head->gvt);
        return false;
    }
    if (world->shape.transfer && goes_on(&walk))
        world->shape.transfer(walk.archive, world->params);
    checkpoints->is_open = false;
    if (!archive_close(walk.archive, true))
        return refuse(checkpoints, outcome);
    *world->doubtful_sum = head->doubtful_sum;
    amount_raise_to(&outcome->peak, in_use);
    outcome->counters.late_sends = head->late_sends;
    outcome->stopped = head_was_stopped(head);
    if (head_is_final(head))
        add_warning(outcome,
                    "the run in '%.120s' had already finished, so these are its results and no "
                    "event was run; remove the file to start again",
                    checkpoints->source);
    outcome->restored = true;
    outcome->restored_events = head->committed;
    outcome->restored_time = head->last_event_time;
    return true;
}
