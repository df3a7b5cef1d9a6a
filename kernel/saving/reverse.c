/* Reverse computation saves no state: the model's reverse handler undoes each event, as in ROSS. */
#include "kernel/model/dispatch.h"
#include "kernel/saving/saver.h"
#include "kernel/warp/pe.h"

static const char *objection(const struct lp_type *type)
{
    return type->declared.reverse ? NULL : "has no reverse handler";
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    (void)last;
    const struct world *world = pe->context.world;
    const double work = context_replay(&pe->context, lp, event, event->undo->saved_rng,
                                       undo_note(world, event), dispatch_reverse);
    protocol_set_work(&pe->protocol, pe->protocol.work_left + work);
    meter_charge(&pe->meter, COST_EVENT, 1);
}

const struct saver reverse_saver = {
    .policy = {"reverse", .summary = "undo each event with the model's reverse handler"},
    .reverses = true,
    .objection = objection,
    .undo = undo,
};
