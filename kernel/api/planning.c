#include "kernel/api/planning.h"

#include "base/os/os.h"
#include "kernel/api/built_in.h"
#include "kernel/saving/saver.h"
#include "kernel/transports/inbox.h"
#include "memctl/pools/scheme.h"

enum {
    /* The papers usually use 8 PEs. Defaulting to the host's CPU count would make virtual results
     * depend on the host. */
    VIRTUAL_PES = 8
};

/* Refuses the virtual engine's options on threads. Real timings could otherwise be mistaken for
 * those of the machine named by --machine. */
static bool check_threads_options(const kw_config *config, kw_error *error)
{
    for (size_t i = 0; i < kernel_option_count; i++) {
        const char *name = kernel_options[i].option.name;
        if (kernel_options[i].virtual_only && config_was_given(config, name))
            return reject(error, "--%s needs --engine virtual", name);
    }
    return true;
}

/* Refuses an inbox or barrier that sleeps if the profile has no cost for waking. If sleeping were
 * free, it would look as good as spinning. */
static bool check_sleep_is_priced(const struct plan *plan, kw_error *error)
{
    const bool sleeps = plan->barrier != BARRIER_TOURNAMENT ||
                        plan->inbox->lay_out(plan->inbox_params, plan->pes).kind != LOCK_SPIN;
    return !sleeps || !isnan(plan->machine.seconds[COST_WAKE]) ||
           reject(error, "this --inbox or --barrier sleeps, but the machine profile has no 'wake' "
                         "cost; add one under [costs]");
}

/* Returns whether LPs must stay on their PEs. The papers' pools and quotas charge each event to the
 * PE of its LP, so moving an LP would upset their accounts. */
static bool needs_fixed_homes(const struct settings *settings)
{
    return ((const struct scheme *)settings->menus[MENU_POOL].chosen.policy)->open ||
           ((const kw_reclaimer *)settings->menus[MENU_RECLAIM].chosen.policy)->quotas;
}

/* Returns whether the kernel may choose to use fewer PEs. It may not if the user set a Time Warp
 * option, because a single PE would not exercise that option. */
static bool may_shed_pes(const kw_config *config, const struct settings *settings)
{
    for (size_t i = 0; i < kernel_option_count; i++) {
        const char *name = kernel_options[i].option.name;
        if (kernel_options[i].parallel_only && config_was_given(config, name) &&
            strcmp(name, "mapping") != 0 && strcmp(name, "control") != 0 &&
            strcmp(name, "pin") != 0)
            return false;
    }
    return settings->engine == ENGINE_THREADS && config->settings.pes == 0 &&
           !settings->check_invariants && settings->control == CONTROL_ADAPTIVE &&
           settings->mapping == MAPPING_ADAPTIVE;
}

static void settle_defaults(const kw_config *config, struct settings *settings)
{
    if (settings->engine == ENGINE_SEQUENTIAL) {
        settings->pes = 1;
    } else if (settings->pes == 0 && settings->engine == ENGINE_VIRTUAL) {
        settings->pes = VIRTUAL_PES;
    } else if (settings->pes == 0) {
        const uint32_t cpus = os_usable_cpus("");
        settings->pes = cpus < MAX_PES ? cpus : MAX_PES;
    }
    if (settings->control == CONTROL_AUTO) {
        const bool limited = settings->memory || config_was_given(config, "extra");
        settings->control = limited ? CONTROL_FIXED : CONTROL_ADAPTIVE;
    }
    if (settings->mapping == MAPPING_AUTO)
        settings->mapping = settings->control == CONTROL_ADAPTIVE && !needs_fixed_homes(settings)
                                ? MAPPING_ADAPTIVE
                                : MAPPING_MODEL;
    if (settings->mapping == MAPPING_MODEL && !config->model->map)
        settings->mapping = MAPPING_BLOCK;
    for (size_t i = NO_MENU + 1; i < MENUS; i++)
        *(const char **)((char *)settings + menu_rows[i].text) = settings->menus[i].chosen.in_force;
    if (settings->control == CONTROL_FIXED)
        settings->controller = NULL;
    settings->digest |= settings->verify;
}

bool settle_plan(const kw_config *config, struct settings *in_force, struct plan *plan,
                 kw_error *error)
{
    *in_force = config->settings;
    settle_defaults(config, in_force);

    const bool extra = config_was_given(config, "extra");
    if (extra && in_force->memory)
        return reject(error, "--memory and --extra each set the limit: give only one of them");
    if (!extra && config_was_given(config, "sequential-buffers"))
        return reject(error, "--sequential-buffers needs --extra");
    if (!extra && config_was_given(config, "sequential-bytes"))
        return reject(error, "--sequential-bytes needs --extra");
    if (in_force->control == CONTROL_FIXED && config_was_given(config, "controller"))
        return reject(error, "--controller has nothing to steer under fixed control, which a limit "
                             "implies; add --control adaptive");
    if (in_force->mapping >= MAPPING_ADAPTIVE && needs_fixed_homes(in_force))
        return reject(error, "LPs cannot move under this --pool or --reclaim, which keeps accounts "
                             "for each PE; use --mapping model");
    if (in_force->engine == ENGINE_THREADS && !check_threads_options(config, error))
        return false;

    *plan = (struct plan){
        .model = config->model,
        .params = config->params,
        .engine = (enum engine_kind)in_force->engine,
        .pes = (uint32_t)in_force->pes,
        .elastic = may_shed_pes(config, in_force),
        .mapping = (enum mapping)in_force->mapping,
        .end = in_force->end,
        .stops_early = config_was_given(config, "stop-at") && isfinite(in_force->stop_at),
        .stop_at = in_force->stop_at,
        .seed = in_force->seed,
        .random_ties = in_force->ties != 0,
        .logs_text = in_force->paths[SHEET_EVENTS] != NULL,
        .limit_buffers = in_force->limit.buffers,
        .limit_bytes = in_force->limit.bytes,
        .cap_bytes = in_force->cap_bytes,
        .resident_before = os_resident_bytes(),
        .limit_from_extra = extra,
        .controller = in_force->control == CONTROL_ADAPTIVE
                          ? (const kw_controller *)in_force->menus[MENU_CONTROLLER].chosen.policy
                          : NULL,
        .controller_params = in_force->menus[MENU_CONTROLLER].chosen.params,
        .gvt_interval = in_force->gvt_interval,
        .first_come = in_force->allot != 0,
        .salvage = in_force->salvage,
        .reclaim = (const kw_reclaimer *)in_force->menus[MENU_RECLAIM].chosen.policy,
        .throttle = (const kw_throttle *)in_force->menus[MENU_THROTTLE].chosen.policy,
        .safe_events = in_force->safe_events,
        .conservative =
            in_force->menus[MENU_THROTTLE].chosen.policy == &conservative_throttle.policy,
        .reclaim_params = in_force->menus[MENU_RECLAIM].chosen.params,
        .throttle_params = in_force->menus[MENU_THROTTLE].chosen.params,
        .saver = (const struct saver *)in_force->menus[MENU_SAVER].chosen.policy,
        .saver_params = in_force->menus[MENU_SAVER].chosen.params,
        .gvt = (enum gvt_kind)in_force->gvt,
        .inbox = (const struct inbox *)in_force->menus[MENU_INBOX].chosen.policy,
        .inbox_params = in_force->menus[MENU_INBOX].chosen.params,
        .barrier = (enum barrier_kind)in_force->barrier,
        .pool = (const struct scheme *)in_force->menus[MENU_POOL].chosen.policy,
        .pool_params = in_force->menus[MENU_POOL].chosen.params,
        .placement = (enum placement)in_force->placement,
        .placement_asked = config_was_given(config, "placement"),
        .locality = in_force->locality,
        .pin = (enum pinning)in_force->pin,
        .machine = in_force->machine,
        .jitter = in_force->engine == ENGINE_VIRTUAL && config_was_given(config, "schedule-seed"),
        .schedule_seed = in_force->schedule_seed,
        .digest = in_force->digest,
        .contains_faults = in_force->contain_faults,
        .check_invariants = in_force->check_invariants,
        .time_limit = in_force->time_limit,
        .progress = config->progress,
        .progress_user = config->progress_user,
    };
    if (plan->conservative && !plan->safe_events)
        return reject(error, "--throttle conservative runs only safe events, which "
                             "--safe-events=false forbids");
    if (plan->conservative && needs_fixed_homes(in_force))
        return reject(error,
                      "--throttle conservative cannot be used with this --pool or "
                      "--reclaim, which may refuse memory to an event that cannot be undone");
    if (plan->pool->open && plan->pes > STORE_MAX_PES)
        return reject(error, "--pool %s takes at most %d PEs; lower --pes, or use --pool shared",
                      plan->pool->policy.name, STORE_MAX_PES);
    return plan->engine != ENGINE_VIRTUAL || check_sleep_is_priced(plan, error);
}
