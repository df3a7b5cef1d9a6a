/* The kernel's own options. */
#pragma once

#include "kernel/api/parse.h"
#include "kernel/api/policies.h"
#include "kernel/plan.h"

enum control_kind {
    CONTROL_AUTO,
    CONTROL_FIXED,
    CONTROL_ADAPTIVE
};

/* The options that name a policy. */
enum menu {
    NO_MENU,
    MENU_RECLAIM,
    MENU_SAVER,
    MENU_THROTTLE,
    MENU_POOL,
    MENU_INBOX,
    MENU_CONTROLLER,
    MENUS
};

extern const struct menu_row {
    const char *option;
    const kw_policy *const *built_in;
    size_t text; /* The offset of the option's value in struct settings. */
} menu_rows[MENUS];

/* The values of the kernel's options. A choice is stored as an index into its names, which are in
 * the order of the matching enum. */
struct settings {
    unsigned engine, mapping, control, gvt, barrier, placement, pin, ties, allot;
    uint64_t gvt_interval, pes, seed, extra, salvage, schedule_seed, sequential_buffers,
        sequential_bytes;
    double end, time_limit, stop_at;
    const char *memory, *max_memory, *machine_name, *paths[SHEETS], *reclaim, *throttle, *inbox,
        *pool;
    struct memory_size limit; /* The parsed value of `memory`. */
    uint64_t cap_bytes;       /* The parsed value of `max_memory`. */
    /* The text of --extra if it was given as a size, in which case `extra` counts bytes. Otherwise
     * NULL. */
    const char *extra_size;
    struct machine machine; /* The profile that `machine_name` names. */
    const char *state_saving, *controller;
    struct policy_menu menus[MENUS]; /* The config owns the memory that the menus point at. */
    const char *checkpoint, *restore, *resume;
    double checkpoint_every;
    bool safe_events, contain_faults, digest, verify, check_model, check_invariants, locality;
};

struct kernel_option {
    kw_option option;
    bool parallel_only, virtual_only;
    /* If a model has an option of the same name, the model keeps the name and this option is
     * hidden. Set this on every new row, so that released models keep working. */
    bool yields;
    enum menu menu;
    bool parses_itself; /* `interpret` stores the value, so parse_option is not called. */
    /* An optional parser for text with a syntax of its own. It changes `settings` only on
     * success. */
    bool (*interpret)(const char *text, struct settings *settings, kw_error *error);
};

extern const struct kernel_option kernel_options[];
extern const size_t kernel_option_count;

bool option_applies(const struct kernel_option *option, const struct settings *settings);
