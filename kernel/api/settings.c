#include "kernel/api/settings.h"

#include "base/os/os.h"
#include "kernel/api/config.h"
#include "kernel/engines/inbox.h"
#include "kernel/machine/profile.h"
#include "kernel/saving/saver.h"
#include "memctl/pools/store.h"

enum {
    VIRTUAL_PES = 8 /* the papers' usual count; the host's would make results depend on it */
};

static bool interpret_memory(const char *text, struct settings *settings, kw_error *error)
{
    return parse_memory(text, &settings->limit, error);
}

static bool interpret_machine(const char *text, struct settings *settings, kw_error *error)
{
    return profile_load(text, &settings->machine, error);
}

static bool interpret_reclaim(const char *text, struct settings *settings, kw_error *error)
{
    return menu_choose(&settings->reclaimers, text, error);
}

static bool interpret_throttle(const char *text, struct settings *settings, kw_error *error)
{
    return menu_choose(&settings->throttles, text, error);
}

static bool interpret_saver(const char *text, struct settings *settings, kw_error *error)
{
    return menu_choose(&settings->savers, text, error);
}

static bool interpret_inbox(const char *text, struct settings *settings, kw_error *error)
{
    return menu_choose(&settings->inboxes, text, error);
}

static bool interpret_pool(const char *text, struct settings *settings, kw_error *error)
{
    return menu_choose(&settings->pools, text, error);
}

#define AT(field) offsetof(struct settings, field)
#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

const struct kernel_option kernel_options[] = {
    {.option = {"engine", KW_OPTION_CHOICE, AT(engine), "threads",
                CHOICES("sequential", "threads", "virtual"), .help = "What runs the model"}},
    {.option = {"pes", KW_OPTION_COUNT, AT(pes), NULL, 1, MAX_PES,
                .help =
                    "Processing elements (default: the CPUs that the process may use, within its "
                    "cgroup quota; 8 on the virtual engine)"}},
    {.option = {"machine", KW_OPTION_TEXT, AT(machine_name), "ksr",
                .help = "The virtual engine's costs: a name from 'list', or a profile file"},
     .virtual_only = true,
     .interpret = interpret_machine},
    {.option = {"schedule-seed", KW_OPTION_COUNT, AT(schedule_seed),
                .help = "Perturb the virtual engine's timing, never its answer, with this seed"},
     .virtual_only = true},
    {.option = {"mapping", KW_OPTION_CHOICE, AT(mapping), "model",
                CHOICES("model", "block", "round-robin"),
                .help = "How LPs are dealt to PEs; a model with no mapping of its own gets blocks"},
     .parallel_only = true},
    {.option = {"end", KW_OPTION_REAL, AT(end), NULL, 0, INFINITY,
                .help = "Events before this virtual time run; inf runs until none is left"}},
    {.option = {"seed", KW_OPTION_COUNT, AT(seed), "1", .help = "Seeds every LP's random stream"}},
    {.option = {"memory", KW_OPTION_TEXT, AT(memory),
                .help = "Hard limit, in buffers (2000) or bytes (64MiB) (default: set by the "
                        "memory available)"},
     .interpret = interpret_memory},
    {.option = {"extra", KW_OPTION_COUNT, AT(extra), NULL, 0, 1e15,
                .help = "Hard limit of this many buffers beyond the sequential need, which a "
                        "sequential pass measures first"}},
    {.option = {"sequential-buffers", KW_OPTION_COUNT, AT(sequential_buffers), NULL, 0, 1e15,
                .help = "With --extra: take this as the sequential need, and skip that pass"}},
    {.option = {"salvage", KW_OPTION_COUNT, AT(salvage), NULL, 1, 1e9,
                .help = "Future events reclaimed at a time (default: the kernel chooses)"},
     .parallel_only = true},
    {.option = {"control", KW_OPTION_CHOICE, AT(control), "auto",
                CHOICES("auto", "fixed", "adaptive"),
                .help = "Use the whole limit, or let the kernel keep below it; auto is fixed "
                        "when a limit is given"},
     .parallel_only = true},
    {.option = {"reclaim", KW_OPTION_TEXT, AT(reclaim), "cancelback",
                .help = "The policy that undoes speculative work when memory runs out"},
     .parallel_only = true,
     .interpret = interpret_reclaim},
    {.option = {"throttle", KW_OPTION_TEXT, AT(throttle), "none",
                .help = "The policy that holds speculation back, as NAME[:key=value,...]"},
     .parallel_only = true,
     .interpret = interpret_throttle},
    {.option = {"state-saving", KW_OPTION_TEXT, AT(state_saving), "copy",
                .help = "How events are made undoable, as NAME[:key=value,...]"},
     .parallel_only = true,
     .interpret = interpret_saver},
    {.option = {"gvt", KW_OPTION_CHOICE, AT(gvt), "async", CHOICES("async", "barrier"),
                .help = "How global virtual time is computed"},
     .parallel_only = true},
    {.option = {"pool", KW_OPTION_TEXT, AT(pool), "shared",
                .help =
                    "How free buffers are kept and passed between PEs, as NAME[:key=value,...]"},
     .parallel_only = true,
     .interpret = interpret_pool},
    {.option = {"placement", KW_OPTION_CHOICE, AT(placement), "bind",
                CHOICES("first-touch", "bind", "interleave"),
                .help = "How buffers and LPs are put on NUMA nodes"},
     .parallel_only = true},
    {.option =
         {"locality", KW_OPTION_FLAG, AT(locality),
          .help =
              "Count the buffer pages that each PE touches, and uses away from their node (slow)"},
     .parallel_only = true},
    {.option = {"inbox", KW_OPTION_TEXT, AT(inbox), "channels",
                .help = "How a PE's incoming messages are queued, as NAME[:key=value,...]"},
     .parallel_only = true,
     .interpret = interpret_inbox},
    {.option = {"barrier", KW_OPTION_CHOICE, AT(barrier), "tournament",
                CHOICES("tournament", "pthread", "condvar"),
                .help = "How PEs wait for each other when they all must stop"},
     .parallel_only = true},
    {.option = {"pin", KW_OPTION_CHOICE, AT(pin), "auto", CHOICES("auto", "yes", "no"),
                .help = "Whether each thread is tied to a CPU; auto does so only if the run "
                        "takes every CPU"},
     .parallel_only = true,
     .yields = true},
    {.option = {"digest", KW_OPTION_FLAG, AT(digest),
                .help = "Report a digest of the committed events and final states"}},
    {.option = {"verify", KW_OPTION_FLAG, AT(verify),
                .help = "Also run sequentially, and compare the digests"}},
    {.option = {"trace", KW_OPTION_TEXT, AT(trace),
                .help = "Write a CSV row for each epoch to this file: GVT, buffers, limit, rates"}},
    {.option = {"time-limit", KW_OPTION_DURATION, AT(time_limit), NULL, 1e-9, 1e9,
                .help = "Stop a pass after this much real time, with what it has committed"}},
    {.option = {"check-model", KW_OPTION_FLAG, AT(check_model),
                .help = "First run, undo and rerun each event, to see that the model is "
                        "rollback-safe"}},
    {.option = {"check-invariants", KW_OPTION_FLAG, AT(check_invariants),
                .help = "Check the kernel's structures as it runs (slow)"}},
};

const size_t kernel_option_count = sizeof kernel_options / sizeof *kernel_options;

bool option_applies(const struct kernel_option *option, const struct settings *settings)
{
    if (option->virtual_only)
        return settings->engine == ENGINE_VIRTUAL;
    return !option->parallel_only || settings->engine != ENGINE_SEQUENTIAL;
}

/* Real figures could otherwise be taken for those of the machine that was named. */
static bool check_threads_options(const kw_config *config, kw_error *error)
{
    for (size_t i = 0; i < kernel_option_count; i++) {
        const char *name = kernel_options[i].option.name;
        if (kernel_options[i].virtual_only && config_was_given(config, name))
            return reject(error, "--%s needs --engine virtual", name);
    }
    return true;
}

/* Taken as free, sleeping would look as good as spinning. */
static bool check_sleep_is_priced(const struct plan *plan, kw_error *error)
{
    const bool sleeps = plan->barrier != BARRIER_TOURNAMENT ||
                        plan->inbox->lay_out(plan->inbox_params, plan->pes).kind != LOCK_SPIN;
    return !sleeps || !isnan(plan->machine.seconds[COST_WAKE]) ||
           reject(error, "this --inbox or --barrier sleeps, but the machine profile has no 'wake' "
                         "cost; add one under [costs]");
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
    if (settings->mapping == MAPPING_MODEL && !config->model->map)
        settings->mapping = MAPPING_BLOCK;
    if (settings->control == CONTROL_AUTO) {
        const bool limited = settings->memory || config_was_given(config, "extra");
        settings->control = limited ? CONTROL_FIXED : CONTROL_ADAPTIVE;
    }
    settings->reclaim = settings->reclaimers.chosen.in_force;
    settings->state_saving = settings->savers.chosen.in_force;
    settings->throttle = settings->throttles.chosen.in_force;
    settings->inbox = settings->inboxes.chosen.in_force;
    settings->pool = settings->pools.chosen.in_force;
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
    if (in_force->engine == ENGINE_THREADS && !check_threads_options(config, error))
        return false;

    *plan = (struct plan){
        .model = config->model,
        .params = config->params,
        .engine = (enum engine_kind)in_force->engine,
        .pes = (uint32_t)in_force->pes,
        .mapping = (enum mapping)in_force->mapping,
        .end = in_force->end,
        .seed = in_force->seed,
        .limit_buffers = in_force->limit.buffers,
        .limit_bytes = in_force->limit.bytes,
        .limit_from_extra = extra,
        .adaptive = in_force->control == CONTROL_ADAPTIVE,
        .salvage = in_force->salvage,
        .reclaim = (const kw_reclaimer *)in_force->reclaimers.chosen.policy,
        .throttle = (const kw_throttle *)in_force->throttles.chosen.policy,
        .reclaim_params = in_force->reclaimers.chosen.params,
        .throttle_params = in_force->throttles.chosen.params,
        .saver = (const struct saver *)in_force->savers.chosen.policy,
        .saver_params = in_force->savers.chosen.params,
        .gvt = (enum gvt_kind)in_force->gvt,
        .inbox = (const struct inbox *)in_force->inboxes.chosen.policy,
        .inbox_params = in_force->inboxes.chosen.params,
        .barrier = (enum barrier_kind)in_force->barrier,
        .pool = (const struct scheme *)in_force->pools.chosen.policy,
        .pool_params = in_force->pools.chosen.params,
        .placement = (enum placement)in_force->placement,
        .placement_asked = config_was_given(config, "placement"),
        .locality = in_force->locality,
        .pin = (enum pinning)in_force->pin,
        .machine = in_force->machine,
        .jitter = in_force->engine == ENGINE_VIRTUAL && config_was_given(config, "schedule-seed"),
        .schedule_seed = in_force->schedule_seed,
        .digest = in_force->digest,
        .check_invariants = in_force->check_invariants,
        .time_limit = in_force->time_limit,
        .progress = config->progress,
        .progress_user = config->progress_user,
    };
    if (plan->pool->open && plan->pes > STORE_MAX_PES)
        return reject(error, "--pool %s takes at most %d PEs; lower --pes, or use --pool shared",
                      plan->pool->policy.name, STORE_MAX_PES);
    return plan->engine != ENGINE_VIRTUAL || check_sleep_is_priced(plan, error);
}
