#include "kernel/api/settings.h"

#include "base/text/number.h"
#include "kernel/api/built_in.h"
#include "kernel/machine/profile.h"
#include "kernel/saving/choice.h"
#include "kernel/transports/inbox.h"
#include "memctl/pools/registry.h"

#define MOST_EXTRA 1e15 /* With this bound no sum overflows, and a double is exact. */

static bool interpret_memory(const char *text, struct settings *settings, kw_error *error)
{
    return parse_memory(text, &settings->limit, error);
}

static bool interpret_cap(const char *text, struct settings *settings, kw_error *error)
{
    struct memory_size size;
    if (!parse_memory(text, &size, NULL) || !size.bytes)
        return reject(error,
                      "--max-memory takes a size with a unit, such as 512MiB or 2GB, not '%.80s'",
                      text);
    settings->cap_bytes = size.bytes;
    return true;
}

static bool interpret_extra(const char *text, struct settings *settings, kw_error *error)
{
    uint64_t buffers;
    double bytes;
    if (read_count(text, &buffers) && (double)buffers <= MOST_EXTRA) {
        settings->extra = buffers;
        settings->extra_size = NULL;
    } else if (read_size(text, &bytes) && bytes >= 0 && bytes <= MOST_EXTRA) {
        settings->extra = (uint64_t)bytes;
        settings->extra_size = text;
    } else {
        return reject(error,
                      "--extra takes a whole number of buffers, or a size with a unit such as "
                      "4MiB, from 0 to 1e+15, not '%.80s'",
                      text);
    }
    return true;
}

static bool interpret_machine(const char *text, struct settings *settings, kw_error *error)
{
    return profile_load(text, &settings->machine, error);
}

#define AT(field) offsetof(struct settings, field)
#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

const struct kernel_option kernel_options[] = {
    {.option = {"engine", KW_OPTION_CHOICE, AT(engine), "threads",
                CHOICES("sequential", "threads", "virtual"), .help = "What runs the model"}},
    {.option = {"pes", KW_OPTION_COUNT, AT(pes), NULL, 1, MAX_PES,
                .help = "Processing elements (default: as many as pay, up to the CPUs that the "
                        "process may use and its cgroup quota; 8 on the virtual engine)"}},
    {.option = {"machine", KW_OPTION_TEXT, AT(machine_name), "ksr",
                .help = "The virtual engine's costs: a name from 'list', or a profile file"},
     .virtual_only = true,
     .interpret = interpret_machine},
    {.option = {"schedule-seed", KW_OPTION_COUNT, AT(schedule_seed),
                .help = "Perturb the virtual engine's timing, never its answer, with this seed"},
     .virtual_only = true},
    {.option = {"mapping", KW_OPTION_CHOICE, AT(mapping), "auto",
                CHOICES("model", "block", "round-robin", "auto", "adaptive", "shuffle"),
                .help = "How LPs are dealt to PEs. A model with no mapping of its own gets blocks. "
                        "adaptive starts so, and moves LPs; "
                        "auto is adaptive under the controller, else model; shuffle moves them at "
                        "random, as a test"},
     .parallel_only = true},
    {.option = {"end", KW_OPTION_REAL, AT(end), NULL, 0, INFINITY,
                .help = "Events before this virtual time run; inf runs until none is left"}},
    {.option = {"seed", KW_OPTION_COUNT, AT(seed), "1", .help = "Seeds every LP's random stream"}},
    {.option = {"ties", KW_OPTION_CHOICE, AT(ties), "sender", CHOICES("sender", "random"),
                .help = "Among events of equal time and priority: the lowest sender first, or "
                        "senders in an order drawn from the seed"},
     .yields = true},
    {.option =
         {"memory", KW_OPTION_TEXT, AT(memory),
          .help =
              "Hard limit on events and saved states, in buffers (2000) or bytes (64MiB). It turns "
              "the controller off, which can cost speed; for a safety cap use --max-memory"},
     .interpret = interpret_memory},
    {.option = {"extra", KW_OPTION_COUNT, AT(extra), NULL, 0, MOST_EXTRA,
                .help = "Hard limit of this many buffers (200) or bytes (4MiB) beyond the "
                        "sequential need, which a sequential pass measures first"},
     .interpret = interpret_extra,
     .parses_itself = true},
    {.option = {"max-memory", KW_OPTION_TEXT, AT(max_memory),
                .help = "Cap on the whole run, with LP states and tables, such as 2GiB; the "
                        "controller stays on (default: set by the memory available)"},
     .interpret = interpret_cap,
     .yields = true},
    {.option = {"sequential-buffers", KW_OPTION_COUNT, AT(sequential_buffers), NULL, 0, 1e15,
                .help = "With --extra: take this as the sequential need, and skip that pass"}},
    {.option = {"sequential-bytes", KW_OPTION_COUNT, AT(sequential_bytes), NULL, 0, 1e15,
                .help = "The same, for an --extra in bytes"},
     .yields = true},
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
     .menu = MENU_RECLAIM},
    {.option = {"throttle", KW_OPTION_TEXT, AT(throttle), "none",
                .help = "The policy that holds speculation back, as NAME[:key=value,...]"},
     .parallel_only = true,
     .menu = MENU_THROTTLE},
    {.option = {"safe-events", KW_OPTION_FLAG, AT(safe_events), "true",
                .help = "Run the events that a model's lookahead makes safe with nothing saved; "
                        "give =false to treat every event as speculative"},
     .yields = true},
    {.option = {"state-saving", KW_OPTION_TEXT, AT(state_saving), "auto",
                .help = "How events are made undoable, as NAME[:key=value,...]"},
     .parallel_only = true,
     .menu = MENU_SAVER},
    {.option = {"gvt", KW_OPTION_CHOICE, AT(gvt), "async", CHOICES("async", "barrier"),
                .help = "How global virtual time is computed"},
     .parallel_only = true},
    {.option = {"gvt-interval", KW_OPTION_COUNT, AT(gvt_interval), NULL, 1, 1e9,
                .help = "Events between a PE's requests for GVT (default: follows the headroom)"},
     .parallel_only = true,
     .yields = true},
    {.option =
         {"allot", KW_OPTION_CHOICE, AT(allot), "shares", CHOICES("shares", "first-come"),
          .help = "Under asynchronous GVT: a PE that has used its share of the free memory waits, "
                  "or any PE takes any and reclaims when none is left"},
     .parallel_only = true,
     .yields = true},
    {.option = {"controller", KW_OPTION_TEXT, AT(controller), "balance",
                .help = "The law that steers under adaptive control, as NAME[:key=value,...]"},
     .parallel_only = true,
     .yields = true,
     .menu = MENU_CONTROLLER},
    {.option = {"pool", KW_OPTION_TEXT, AT(pool), "shared",
                .help =
                    "How free buffers are kept and passed between PEs, as NAME[:key=value,...]"},
     .parallel_only = true,
     .menu = MENU_POOL},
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
     .menu = MENU_INBOX},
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
    {.option = {"trace", KW_OPTION_TEXT, AT(paths[SHEET_TRACE]),
                .help = "Write a CSV row for each epoch to this file: GVT, buffers, limit, rates"}},
    {.option =
         {"event-log", KW_OPTION_TEXT, AT(paths[SHEET_EVENTS]),
          .help = "Write a CSV row for each committed event to this file: time, LP, sender, text"},
     .yields = true},
    {.option =
         {"pe-stats", KW_OPTION_TEXT, AT(paths[SHEET_PES]),
          .help =
              "Write a CSV row for each PE to this file: events, rollbacks, remote sends, time"},
     .yields = true},
    {.option = {"lp-stats", KW_OPTION_TEXT, AT(paths[SHEET_LPS]),
                .help = "The same for each LP, with any columns that the model adds"},
     .yields = true},
    {.option = {"time-limit", KW_OPTION_DURATION, AT(time_limit), NULL, 1e-9, 1e9,
                .help = "Stop a pass after this much real time, with what it has committed"}},
    {.option = {"stop-at", KW_OPTION_REAL, AT(stop_at), NULL, 0, INFINITY,
                .help = "Commit the events before this virtual time, and stop as --time-limit "
                        "does; a checkpoint can then go on to --end"},
     .yields = true},
    {.option = {"checkpoint", KW_OPTION_TEXT, AT(checkpoint),
                .help =
                    "Save the run to this file when a signal, --time-limit or --stop-at stops it"},
     .yields = true},
    {.option = {"checkpoint-every", KW_OPTION_DURATION, AT(checkpoint_every), NULL, 1e-3, 1e9,
                .help = "Also save it after each such stretch of real time"},
     .yields = true},
    {.option =
         {"restore", KW_OPTION_TEXT, AT(restore),
          .help =
              "Go on from this checkpoint, with the same model options, --seed, --ties and --end"},
     .yields = true},
    {.option = {"resume", KW_OPTION_TEXT, AT(resume),
                .help = "Go on from this checkpoint if it exists, and save to it either way, so "
                        "that one command can be repeated until the run ends"},
     .yields = true},
    {.option = {"contain-faults", KW_OPTION_FLAG, AT(contain_faults),
                .help = "Treat a crash or an endless loop in an event as a model error, which "
                        "speculation forgets. "
                        "It is on from the command line; give =false for a debugger"},
     .yields = true},
    {.option = {"check-model", KW_OPTION_FLAG, AT(check_model),
                .help = "First run, undo and rerun each event, to see that the model is "
                        "rollback-safe"}},
    {.option = {"check-invariants", KW_OPTION_FLAG, AT(check_invariants),
                .help = "Check the kernel's structures as it runs (slow)"}},
};

const struct menu_row menu_rows[MENUS] = {
    [MENU_RECLAIM] = {"reclaim", built_in_reclaimers, AT(reclaim)},
    [MENU_SAVER] = {"state-saving", built_in_savers, AT(state_saving)},
    [MENU_THROTTLE] = {"throttle", built_in_throttles, AT(throttle)},
    [MENU_POOL] = {"pool", built_in_pools, AT(pool)},
    [MENU_INBOX] = {"inbox", built_in_inboxes, AT(inbox)},
    [MENU_CONTROLLER] = {"controller", built_in_controllers, AT(controller)},
};

const size_t kernel_option_count = sizeof kernel_options / sizeof *kernel_options;

bool option_applies(const struct kernel_option *option, const struct settings *settings)
{
    if (option->virtual_only)
        return settings->engine == ENGINE_VIRTUAL;
    return !option->parallel_only || settings->engine != ENGINE_SEQUENTIAL;
}
