#include "memctl/budget.h"

#include "base/cpu.h"
#include <math.h>

void budget_start(struct budget *budget, uint64_t present)
{
    budget->control = control_start(present, budget->pes);
}

void budget_steer(struct budget *budget, const struct sample *sample)
{
    const uint64_t most = budget->ceiling - MIN(sample->present, budget->ceiling);
    if (budget->adaptive)
        budget->control = control_next(budget->control, sample, budget->pes, (double)most);
}

void budget_update(struct budget *budget, uint64_t present, uint64_t need)
{
    const struct control *control = &budget->control;
    budget->limit = budget->ceiling;
    if (budget->adaptive) {
        budget->control = control_watch(*control, present - MIN(budget->history, present), need,
                                        (double)budget->ceiling);
        const double headroom = MAX(control->headroom, control->surge);
        budget->limit = MIN(present + (uint64_t)headroom, budget->ceiling);
    }
    budget->headroom = budget->limit - MIN(present, budget->limit);
    const uint64_t chosen = (uint64_t)round(control->salvage_share * (double)budget->headroom);
    budget->salvage = budget->fixed_salvage ? budget->fixed_salvage : MAX(chosen, 1);
}
