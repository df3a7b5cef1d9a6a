/* Nothing is saved: the model's own handler undoes each event, as in ROSS. */
#include "kernel/saving/saver.h"
#include "kernel/warp/pe.h"

static const char *objection(const struct world *world)
{
    return world->model->reverse ? NULL : "has no reverse handler";
}

static void undo(struct pe *pe, struct lp *lp, struct event *event, bool last)
{
    (void)last;
    const double work = context_replay(&pe->context, lp, event, pe->context.world.model->reverse);
    protocol_set_work(&pe->protocol, pe->protocol.work_left + work);
    meter_charge(&pe->meter, COST_EVENT, 1);
}

const struct saver reverse_saver = {
    .policy = {"reverse", .summary = "undo each event with the model's reverse handler"},
    .objection = objection,
    .undo = undo,
};
