/* Measures this machine's costs and writes them as a profile for the virtual engine. Many costs are
 * the difference of two timings, so each round takes all the timings close together. The profile
 * has the median of the rounds. */
#include "base/cpu.h"
#include "base/os/os.h"
#include "base/text/reject.h"
#include "kernel/calibrate/cores.h"
#include "kernel/calibrate/probe.h"
#include "kernel/machine/profile.h"
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <kneewarp/calibrate.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    ROUNDS = 11,
    /* The CPU would overlap the copy of a smaller payload with the rest of the send, so the copy
     * could not be timed. */
    PAYLOAD_BYTES = 2048,
    STATE_BYTES = 512,
    GVT_TRANSFERS = 3
};

static const struct method {
    const char *text;
    bool needs_two_cpus;
} methods[COSTS] = {
    [COST_EVENT] = {.text = "A sequential run whose events send nothing, per event"},
    [COST_LOCAL_SEND] = {.text = "What a send from each event adds to a sequential run"},
    [COST_PAYLOAD_BYTE] = {.text = "What a 2 KiB payload adds to a sequential run, per byte"},
    [COST_STATE_SAVE] = {.text = "What one thread takes beyond a sequential run, less `fossil`"},
    [COST_STATE_BYTE] = {.text = "What a 512-byte state adds on one thread, per byte"},
    [COST_REMOTE_SEND] = {"Half the busy time that an event gains on two threads, when every "
                          "send is remote and batched",
                          true},
    [COST_RECEIVE] = {"The other half; the even split is assumed", true},
    [COST_LATENCY] = {"Two cores pass a turn back and forth; one way", true},
    [COST_ROLLBACK] = {.text = "Undoing a batch of events that sent nothing, per event"},
    [COST_CANCEL] = {.text = "What a send from each event adds to undoing the batch"},
    [COST_LOCK] = {"Taking and releasing the pool's kind of lock, after the other core", true},
    [COST_BARRIER] = {"Two cores meet at a counting barrier", true},
    [COST_GVT] = {"Derived: 3 latencies, to see a round open, to report and to see it close", true},
    [COST_FOSSIL] = {.text = "The memory-management time of one thread, per event"},
    [COST_SCAN] = {.text = "A fossil collection that finds nothing to free, per record"},
};

static bool measure_one_core(double *cost, struct event_time *thread, kw_error *error)
{
    struct event_time no_send, plain, with_payload, stateful;
    struct undo_time undo_no_send, undo_with_send;
    if (!probe_run((struct probe){.sends_nothing = true}, &no_send, error) ||
        !probe_run((struct probe){.payload_bytes = PAYLOAD_BYTES}, &with_payload, error) ||
        !probe_run((struct probe){0}, &plain, error) ||
        !probe_run((struct probe){.pes = 1}, thread, error) ||
        !probe_run((struct probe){.pes = 1, .state_bytes = STATE_BYTES}, &stateful, error) ||
        !probe_undo((struct probe){.sends_nothing = true}, &undo_no_send, error) ||
        !probe_undo((struct probe){0}, &undo_with_send, error))
        return false;
    /* The timing run that sends nothing starts with more events pending, so it may be slower than
     * the one that sends. Taking the minimum keeps the send's cost from being negative, and the sum
     * of the two costs right. */
    cost[COST_EVENT] = MIN(no_send.busy, plain.busy);
    cost[COST_LOCAL_SEND] = plain.busy - cost[COST_EVENT];
    cost[COST_PAYLOAD_BYTE] = (with_payload.busy - plain.busy) / PAYLOAD_BYTES;
    cost[COST_FOSSIL] = thread->memory;
    cost[COST_STATE_SAVE] = thread->busy - thread->memory - plain.busy;
    cost[COST_STATE_BYTE] = (stateful.busy - thread->busy) / STATE_BYTES;
    cost[COST_ROLLBACK] = undo_no_send.undo;
    cost[COST_CANCEL] = undo_with_send.undo - undo_no_send.undo;
    cost[COST_SCAN] = undo_with_send.scan;
    return true;
}

static bool measure_two_cores(double *cost, const struct event_time *thread, kw_error *error)
{
    struct event_time remote;
    struct core_time cores;
    if (!probe_run((struct probe){.pes = 2}, &remote, error) || !time_two_cores(&cores, error))
        return false;
    cost[COST_REMOTE_SEND] = cost[COST_RECEIVE] = (remote.busy - thread->busy) / 2;
    cost[COST_LATENCY] = cores.latency;
    cost[COST_LOCK] = cores.lock;
    cost[COST_BARRIER] = cores.barrier;
    cost[COST_GVT] = GVT_TRANSFERS * cores.latency;
    return true;
}

static bool measure(double *cost, bool two_cpus, kw_error *error)
{
    struct event_time thread;
    if (!measure_one_core(cost, &thread, error))
        return false;
    if (two_cpus)
        return measure_two_cores(cost, &thread, error);
    const double stand_in = time_private_lock();
    for (size_t i = 0; i < COSTS; i++)
        if (methods[i].needs_two_cpus)
            cost[i] = stand_in;
    return true;
}

static void write_profile(FILE *out, double samples[COSTS][ROUNDS], bool two_cpus)
{
    fprintf(out,
            "# Measured by kneewarp " KW_VERSION " on %s.\n"
            "# Each cost is the median of %d rounds, or 0 if that is negative. The quartiles\n"
            "# follow it: if they are far apart, measure again when the machine is idle.\n"
            "\nformat = %d\n\n[costs]",
            two_cpus ? "two CPUs" : "one CPU, which cannot show what sharing costs", ROUNDS,
            PROFILE_FORMAT);
    for (size_t cost = 0; cost < COSTS; cost++) {
        double *sorted = samples[cost];
        gsl_sort(sorted, 1, ROUNDS);
        fprintf(out, "\n# %s.\n%s = %.4gns  # %.4g to %.4g\n",
                two_cpus || !methods[cost].needs_two_cpus
                    ? methods[cost].text
                    : "NOT MEASURED: the time of an uncontended lock stands in, and is too low",
                cost_names[cost],
                1e9 * fmax(gsl_stats_median_from_sorted_data(sorted, 1, ROUNDS), 0),
                1e9 * gsl_stats_quantile_from_sorted_data(sorted, 1, ROUNDS, 0.25),
                1e9 * gsl_stats_quantile_from_sorted_data(sorted, 1, ROUNDS, 0.75));
    }
}

/* Returns the profile's text, with decimal points whatever the caller's locale, or NULL if there is
 * no memory. */
static char *profile_text(double samples[COSTS][ROUNDS], bool two_cpus)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NULL;
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (out) {
        const locale_t callers = uselocale(plain);
        write_profile(out, samples, two_cpus);
        uselocale(callers);
        const bool cut_short = ferror(out);
        if (fclose(out) != 0 || cut_short) {
            free(text);
            text = NULL;
        }
    }
    freelocale(plain);
    return text;
}

char *kw_calibrate(kw_error *error)
{
    const bool two_cpus = os_allowed_cpus(NULL, 0) > 1;
    double samples[COSTS][ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        double cost[COSTS] = {0};
        if (!measure(cost, two_cpus, error))
            return NULL;
        for (size_t i = 0; i < COSTS; i++)
            samples[i][round] = cost[i];
    }
    char *text = profile_text(samples, two_cpus);
    if (!text)
        reject(error, "no memory for the profile");
    return text;
}
