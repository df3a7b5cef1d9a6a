#include "kernel/plan.h"

#include "memctl/pools/scheme.h"

bool plan_needs_equal_buffers(const struct plan *plan)
{
    return plan->engine != ENGINE_SEQUENTIAL && (plan->pool->open || plan->reclaim->quotas);
}
