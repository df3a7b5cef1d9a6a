/* The kernel's own options, and the plan that they amount to. */
#ifndef KERNEL_API_SETTINGS_H
#define KERNEL_API_SETTINGS_H

#include "kernel/api/parse.h"
#include "kernel/api/policies.h"
#include "kernel/simulate.h"

enum control_kind {
    CONTROL_AUTO,
    CONTROL_FIXED,
    CONTROL_ADAPTIVE
};

/* A choice is an index into its names, which are in the order of the matching enum. */
struct settings {
    unsigned engine, mapping, control, gvt, barrier, placement, pin;
    uint64_t pes, seed, extra, salvage, schedule_seed, sequential_buffers;
    double end, time_limit;
    const char *memory, *machine_name, *trace, *reclaim, *throttle, *inbox, *pool;
    struct memory_size limit; /* from `memory` */
    struct machine machine;   /* from `machine_name` */
    struct policy_menu reclaimers, throttles, inboxes,
        pools; /* the config owns what they point at */
    const char *state_saving;
    struct policy_menu savers;
    bool digest, verify, check_model, check_invariants, locality;
};

struct kernel_option {
    kw_option option;
    bool parallel_only, virtual_only;
    /* It is newer than some released models, so one that has an option of this name keeps it. Set
     * this on every new row. */
    bool yields;
    /* For text with a meaning of its own. Changes `settings` only on success. */
    bool (*interpret)(const char *text, struct settings *settings, kw_error *error);
};

extern const struct kernel_option kernel_options[];
extern const size_t kernel_option_count;

bool option_applies(const struct kernel_option *option, const struct settings *settings);

/* Settles the defaults that depend on the model, the machine or other options. The limit that
 * --extra sets is left to the caller. False if two options conflict. */
bool settle_plan(const kw_config *config, struct settings *in_force, struct plan *plan,
                 kw_error *error);

#endif
