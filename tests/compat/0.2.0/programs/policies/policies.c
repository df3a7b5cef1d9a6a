#include <kneewarp/policy.h>

struct cap {
    uint64_t events;
};

static const kw_option options[] = {
    {"events", KW_OPTION_COUNT, offsetof(struct cap, events), "100", 1, 1e9, .help = "The cap"},
    {0},
};

static void decide(const void *params, void *state, const kw_throttle_view *view,
                   kw_restraint *restraint)
{
    restraint->cap = ((const struct cap *)params)->events;
}

const kw_throttle capped = {
    .policy = {"capped", "a fixed cap on uncommitted events", options, sizeof(struct cap)},
    .decide = decide,
};

static kw_verdict judge(const void *params, void *state, const kw_reclaim_view *view,
                        const kw_candidate *candidate)
{
    return KW_UNDO;
}

const kw_reclaimer ruthless = {.policy = {"ruthless", "undoes all that it can"}, .judge = judge};
