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
    size_t text; /* the offset of the option's value in struct settings */
} menu_rows[MENUS];

/* A choice is an index into its names, which are in the order of the matching enum. */
struct settings {
    unsigned engine, mapping, control, gvt, barrier, placement, pin, ties, allot;
    uint64_t gvt_interval, pes, seed, extra, salvage, schedule_seed, sequential_buffers,
        sequential_bytes;
    double end, time_limit, stop_at;
    const char *memory, *max_memory, *machine_name, *paths[SHEETS], *reclaim, *throttle, *inbox,
        *pool;
    struct memory_size limit; /* from `memory` */
    uint64_t cap_bytes;       /* from `max_memory` */
    const char *extra_size;   /* --extra as given, if that is in bytes; `extra` then has them */
    struct machine machine;   /* from `machine_name` */
    const char *state_saving, *controller;
    struct policy_menu menus[MENUS]; /* the config owns what they point at */
    const char *checkpoint, *restore, *resume;
    double checkpoint_every;
    bool contain_faults, digest, verify, check_model, check_invariants, locality;
};

struct kernel_option {
    kw_option option;
    bool parallel_only, virtual_only;
    /* It is newer than some released models, so one that has an option of this name keeps it. Set
     * this on every new row. */
    bool yields;
    enum menu menu;
    bool parses_itself; /* `interpret` also stores the value */
    /* For text with a meaning of its own. Changes `settings` only on success. */
    bool (*interpret)(const char *text, struct settings *settings, kw_error *error);
};

extern const struct kernel_option kernel_options[];
extern const size_t kernel_option_count;

bool option_applies(const struct kernel_option *option, const struct settings *settings);
