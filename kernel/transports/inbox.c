#include "kernel/transports/inbox.h"

#include "base/cpu.h"
#include "kernel/plan.h"

struct params {
    uint64_t queues;
    unsigned lock;
};

static const char *const lock_names[] = {
    [LOCK_SPIN] = "spin", [LOCK_MUTEX] = "mutex", [LOCK_READ_WRITE] = "rwlock", NULL};

#define LOCK_OPTION                                                                                \
    {                                                                                              \
        "lock", KW_OPTION_CHOICE, offsetof(struct params, lock), "spin",                           \
            .help = "spin, mutex or rwlock", .choices = lock_names                                 \
    }

static const kw_option single_options[] = {LOCK_OPTION, {0}};

static const kw_option per_sender_options[] = {
    LOCK_OPTION,
    {"queues", KW_OPTION_COUNT, offsetof(struct params, queues), "1024", 1, MAX_PES,
     .help = "The most queues; beyond that, senders share them"},
    {0},
};

static const kw_option hybrid_options[] = {
    {"queues", KW_OPTION_COUNT, offsetof(struct params, queues), "8", 1, MAX_PES,
     .help = "Groups of senders' queues, each behind one lock"},
    {0},
};

static struct inbox_layout lay_out_channels(const void *parameters, uint32_t pes)
{
    (void)parameters;
    (void)pes;
    return (struct inbox_layout){0};
}

static struct inbox_layout lay_out_single(const void *parameters, uint32_t pes)
{
    const struct params *params = parameters;
    (void)pes;
    return (struct inbox_layout){.queues = 1, .locks = 1, .kind = (enum lock_kind)params->lock};
}

static struct inbox_layout lay_out_per_sender(const void *parameters, uint32_t pes)
{
    const struct params *params = parameters;
    const uint32_t queues = (uint32_t)MIN(params->queues, pes);
    const bool share = params->lock == LOCK_READ_WRITE && queues == pes;
    return (struct inbox_layout){queues, share ? 1 : queues, (enum lock_kind)params->lock, share};
}

static struct inbox_layout lay_out_hybrid(const void *parameters, uint32_t pes)
{
    const struct params *params = parameters;
    return (struct inbox_layout){pes, (uint32_t)MIN(params->queues, pes), LOCK_READ_WRITE, true};
}

static const struct inbox inboxes[] = {
    {{"channels", "a lock-free channel from each sender", NULL, 0, 0}, lay_out_channels},
    {{"single", "one locked queue for all senders", single_options, sizeof(struct params), 0},
     lay_out_single},
    {{"per-sender", "a locked queue for each sender", per_sender_options, sizeof(struct params), 0},
     lay_out_per_sender},
    {{"hybrid", "a queue for each sender, behind a few reader-writer locks", hybrid_options,
      sizeof(struct params), 0},
     lay_out_hybrid},
};

const kw_policy *const built_in_inboxes[] = {&inboxes[0].policy, &inboxes[1].policy,
                                             &inboxes[2].policy, &inboxes[3].policy, NULL};
