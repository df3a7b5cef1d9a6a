#include "memctl/pools/registry.h"

static const struct scheme shared_scheme = {
    .policy = {.name = "shared", .summary = "A private stock for each PE, in front of one depot"}};

const kw_policy *const built_in_pools[] = {
    &shared_scheme.policy,
    &receiver_scheme.policy,
    &sender_scheme.policy,
    &partitioned_scheme.policy,
    &partitioned_adaptive_scheme.policy,
    &bna_scheme.policy,
    &bna_fq_scheme.policy,
    &bna_sb_scheme.policy,
    &dsn_scheme.policy,
    NULL,
};

bool pools_open(struct pool *pool, const struct pool_choice *choice)
{
    return choice && choice->scheme->open ? store_open(pool, choice) : shared_open(pool);
}
