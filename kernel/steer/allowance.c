#include "kernel/steer/allowance.h"

#include "kernel/steer/epoch.h"

void allowance_start(struct warp *warp, uint64_t present)
{
    const struct plan *plan = warp->world->plan;
    warp->steer.budget = (struct budget){.ceiling = warp->world->ceiling,
                                         .fixed_salvage = plan->salvage,
                                         .pes = warp->pe_count,
                                         .adaptive = plan->adaptive};
    budget_start(&warp->steer.budget, present);
    allowance_update(warp, present, 0);
    warp->outcome->salvage = warp->steer.budget.salvage;
}

void allowance_renew(struct pe *closer, const struct gvt_report *tally)
{
    struct warp *warp = closer->warp;
    warp->steer.budget.history = (uint64_t)tally->history;
    epoch_advance(closer, tally);
    allowance_update(warp, (uint64_t)MAX(tally->present, 0), 0);
    warp->steer.tally = (kw_tally){tally->committed, tally->rolled_back};
}

void allowance_update(struct warp *warp, uint64_t present, uint64_t need)
{
    struct budget *budget = &warp->steer.budget;
    const uint64_t before = budget->limit;
    budget_update(budget, present, need);
    ASSUME(budget->limit <= budget->ceiling);
    if (budget->limit != before)
        pool_set_limit(&warp->pool, budget->limit);
    warp->allowance.share = budget->headroom / warp->pe_count;
    warp->allowance.room = (budget->ceiling - MIN(present, budget->ceiling)) / warp->pe_count;
}

void allowance_take(struct pe *pe)
{
    const struct warp *warp = pe->warp;
    pe->steer.share = warp->allowance.share;
    pe->steer.room = warp->allowance.room;
    pe->context.stock.share = warp->algorithm->has_shares ? pe->steer.share : 0;
    if (unlikely(pe->steer.throttle.on))
        pe->steer.throttle.tally = warp->steer.tally;
}
