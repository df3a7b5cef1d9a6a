#include "kernel/reclaim/victims.h"

#include "kernel/protocol/trail.h"
#include "kernel/saving/undo.h"

/* A cursor points to the latest record in one PE's sorted log that has not yet been offered to the
 * policy. */
struct cursor {
    struct pe *pe;
    const struct record *record;
};

static bool is_earlier(const struct cursor *a, const struct cursor *b)
{
    return entry_before((struct entry){a->record->time, a->record->event},
                        (struct entry){b->record->time, b->record->event});
}

/* Restores the order of the priority queue, which has the latest cursor on top. */
static void sift_down(struct cursor *queue, size_t count, size_t at)
{
    const struct cursor moved = queue[at];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        if (child + 1 < count)
            child += is_earlier(&queue[child], &queue[child + 1]);
        if (!is_earlier(&moved, &queue[child]))
            break;
        queue[at] = queue[child];
    }
    queue[at] = moved;
}

/* Moves the cursor to the latest event before index `from`, and returns whether that event may be
 * undone. The GVT event may not, though it can be in a log while its synthetic work runs. Nor may
 * an event that is earlier than a safe (irreversible) event of the same PE, since running it again
 * would put the PE's record of safe events out of order. */
static bool step_back(struct cursor *cursor, size_t from)
{
    const struct log *log = &cursor->pe->protocol.log;
    const struct key last_safe = trail_end(&cursor->pe->protocol.trail);
    while (from-- > log->first) {
        cursor->record = &log->records[from];
        if (cursor->record->event)
            return key_before(&cursor->pe->gvt.key, &cursor->record->event->key) &&
                   key_before(&last_safe, &cursor->record->event->key);
    }
    return false;
}

/* Describes the cursor's event to the policy. `short_pe` is the PE that is short of memory, or NULL
 * if the policy has no quotas. */
static kw_candidate describe(const struct cursor *cursor, const struct pe *short_pe)
{
    const struct record *record = cursor->record;
    const struct world *world = cursor->pe->warp->world;
    /* Even an event that holds no buffer may hold bytes of saved state, or keep alive the earlier
     * events that its LP needs for coasting forward. */
    const bool holds_memory =
        world->undo.coasts || (world->limits.by_bytes && world->undo.kind != UNDO_PLAIN);
    const uint32_t held =
        MAX(record->sends + (uint32_t)undo_held(world, record->event).kept.buffers,
            (uint32_t)holds_memory);
    kw_candidate shown = {record->time, record->event->lp, held, .own = cursor->pe == short_pe};
    for (const struct event *child = short_pe ? record->event->child : NULL; child;
         child = child->sibling)
        shown.inputs += short_pe->owners[child->lp] == short_pe->index;
    return shown;
}

static void add_victim(const struct cursor *cursor, kw_reclaim_view *view, struct escape *escape)
{
    struct pe *pe = cursor->pe;
    pe->reclaim.victims = grow(escape, pe->reclaim.victims, &pe->reclaim.victim_capacity,
                               pe->reclaim.victim_count + 1, sizeof(struct event *));
    pe->reclaim.victims[pe->reclaim.victim_count++] = cursor->record->event;
    view->victims++;
    view->victim_lp = cursor->record->event->lp;
}

bool victims_choose(struct pe *leader, const struct pe *short_pe, uint64_t salvage)
{
    struct warp *warp = leader->warp;
    struct cursor queue[MAX_PES];
    size_t count = 0;
    for (struct pe *pe = warp->pes; pe < warp->pes + warp->pe_count; pe++) {
        queue[count].pe = pe;
        count += step_back(&queue[count], pe->protocol.log.count);
    }
    meter_charge(&leader->meter, COST_SCAN, warp->pe_count);
    for (size_t at = count / 2; at-- > 0;)
        sift_down(queue, count, at);

    const struct plan *plan = warp->world->plan;
    const bool quotas = plan->reclaim->quotas;
    kw_reclaim_view view = {.salvage = salvage};
    while (count > 0) {
        const struct record *latest = queue->record;
        const kw_candidate shown = describe(queue, quotas ? short_pe : NULL);
        const kw_verdict verdict =
            plan->reclaim->judge(plan->reclaim_params, warp->reclaim.policy_state, &view, &shown);
        meter_charge(&leader->meter, COST_SCAN, 1);
        if (verdict == KW_STOP)
            break;
        if (verdict == KW_UNDO) {
            add_victim(queue, &view, leader->escape);
            view.freed += shown.inputs + (shown.own || !quotas ? shown.sends : 0);
        }
        if (!step_back(queue, (size_t)(latest - queue->pe->protocol.log.records)))
            queue[0] = queue[--count];
        sift_down(queue, count, 0);
    }
    for (uint32_t pe = 0; view.freed == 0 && pe < warp->pe_count; pe++)
        warp->pes[pe].reclaim.victim_count = 0;
    return view.freed > 0;
}
