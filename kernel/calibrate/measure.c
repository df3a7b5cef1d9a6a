/* Many costs are the difference of two timings, so each round takes all the timings close together.
 * A cost is the median of the rounds. */
#include "kernel/calibrate/measure.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include "kernel/calibrate/cores.h"
#include "kernel/calibrate/probe.h"
#include "kernel/calibrate/shape.h"
#include "kernel/machine/profile.h"
#include "kernel/os/backoff.h"
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

enum {
    ROUNDS = CALIBRATION_ROUNDS,
    /* The CPU would overlap the copy of a smaller payload with the rest of the send, so the copy
     * could not be timed. */
    PAYLOAD_BYTES = 2048,
    STATE_BYTES = 512,
    SMALL_STATE_BYTES = 8,
    GVT_TRANSFERS = 3
};

static const struct method {
    const char *text;
    bool needs_two_cpus;
} methods[ALL_COSTS] = {
    [COST_EVENT] = {.text = "A sequential run whose events send nothing, per event"},
    [COST_LOCAL_SEND] = {.text = "What a send from each event adds to a sequential run"},
    [COST_PAYLOAD_BYTE] = {.text = "What a 2 KiB payload adds to a sequential run, per byte"},
    [COST_STATE_SAVE] =
        {.text = "What one thread takes beyond a sequential run, less `fossil` and `batch`"},
    [COST_STATE_BYTE] = {.text = "What a 512-byte state adds on one thread, per byte"},
    [COST_REMOTE_SEND] = {"Half the busy time that an event gains on two threads, when every "
                          "send is remote and batched, less what other costs cover",
                          true},
    [COST_RECEIVE] = {"The other half; the even split is assumed", true},
    [COST_LATENCY] = {"Two cores pass a turn back and forth; one way, within a node", true},
    [COST_ROLLBACK] = {.text = "Undoing a batch of events that sent nothing, per event"},
    [COST_CANCEL] = {.text = "What a send from each event adds to undoing the batch"},
    [COST_LOCK] = {"Taking and releasing the pool's kind of lock, after the other core", true},
    [COST_BARRIER] = {"Two cores meet at a counting barrier", true},
    [COST_GVT] = {"Derived: 3 latencies, to see a round open, to report and to see it close", true},
    [COST_FOSSIL] = {.text = "The memory-management time of one thread, per event"},
    [COST_SCAN] = {.text = "A fossil collection that finds nothing to free, per record"},
    [COST_WAKE] = {"From posting a semaphore until its sleeper runs on the other core", true},
    [COST_SPIN] = {"Not a measurement: how long the kernel's threads spin", true},
    [COST_BATCH] = {.text = "What a step adds on one thread, when every batch has one event"},
    [COST_MAIL] = {"Reading a cache line that the other core has written", true},
    [COST_PACKED] = {"As `remote-send`, in a conservative run", true},
    [COST_SAFE] = {.text =
                       "What a conservative thread takes beyond a sequential run, less `batch`"},
    [COST_OBJECT] = {.text =
                         "What writing an 8-byte object in each event adds to a sequential run"},
    [COST_HISTORY] = {.text = "What periodic saving of an 8-byte state adds on one thread"},
    [COST_COMMIT] = {"What an empty `commit` function adds on two threads", true},
    [COST_SLAB_LOCK] = {"Derived: as `lock`", true},
    [COST_LEG] = {"Derived: as `wake`, since a PE's thread sleeps between legs", true},
};

/* The timings on one core from which those on two are measured. */
struct baseline {
    struct event_time sequential, thread, conservative;
    struct batch_time batch;
};

static bool measure_one_core(double *cost, struct baseline *baseline, kw_error *error)
{
    struct event_time *thread = &baseline->thread;
    struct event_time no_send, plain, with_payload, stateful;
    struct undo_time undo_no_send, undo_with_send;
    if (!probe_run((struct probe){.sends_nothing = true}, &no_send, error) ||
        !probe_run((struct probe){.payload_bytes = PAYLOAD_BYTES}, &with_payload, error) ||
        !probe_run((struct probe){0}, &plain, error) ||
        !probe_run((struct probe){.pes = 1}, thread, error) ||
        !probe_run((struct probe){.pes = 1, .state_bytes = STATE_BYTES}, &stateful, error) ||
        !probe_batch(&baseline->batch, error) ||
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
    cost[COST_BATCH] = baseline->batch.step;
    cost[COST_STATE_SAVE] = thread->busy - thread->memory - plain.busy -
                            cost[COST_BATCH] * baseline->batch.steps_per_event;
    cost[COST_STATE_BYTE] = (stateful.busy - thread->busy) / STATE_BYTES;
    cost[COST_ROLLBACK] = undo_no_send.undo;
    cost[COST_CANCEL] = undo_with_send.undo - undo_no_send.undo;
    cost[COST_SCAN] = undo_with_send.scan;
    baseline->sequential = plain;
    return true;
}

static bool measure_facilities(double *cost, struct baseline *baseline, kw_error *error)
{
    const struct probe periodic = {.pes = 1, .state_bytes = SMALL_STATE_BYTES, .periodic = true};
    struct event_time with_object, with_history;
    if (!probe_run((struct probe){.pes = 1, .conservative = true}, &baseline->conservative,
                   error) ||
        !probe_run((struct probe){.uses_object = true}, &with_object, error) ||
        !probe_run(periodic, &with_history, error))
        return false;
    cost[COST_SAFE] = baseline->conservative.busy - baseline->sequential.busy -
                      cost[COST_BATCH] * baseline->batch.steps_per_event;
    cost[COST_OBJECT] = with_object.busy - baseline->sequential.busy;
    cost[COST_HISTORY] = with_history.busy - baseline->thread.busy;
    return true;
}

/* Returns the busy time for each event of a run on two threads, less what the virtual engine
 * charges apart for its GVT reports, its rollbacks and its looks at the inbox. */
static double less_coordination(const struct event_time *time, const double *cost,
                                const struct baseline *baseline)
{
    return time->busy - time->reports * cost[COST_GVT] -
           time->undone * (cost[COST_ROLLBACK] + cost[COST_CANCEL]) -
           baseline->batch.steps_per_event * cost[COST_MAIL];
}

static bool measure_two_cores(double *cost, const struct baseline *baseline, kw_error *error)
{
    struct event_time remote, committing, packed;
    struct core_time cores;
    if (!probe_run((struct probe){.pes = 2}, &remote, error) ||
        !probe_run((struct probe){.pes = 2, .commits = true}, &committing, error) ||
        !probe_run((struct probe){.pes = 2, .conservative = true}, &packed, error) ||
        !time_two_cores(&cores, error))
        return false;
    /* The virtual engine multiplies the latency by the distance, so that is taken out here. */
    cost[COST_LATENCY] = cores.latency * LOCAL_DISTANCE / MAX(cores.distance, LOCAL_DISTANCE);
    cost[COST_LOCK] = cost[COST_SLAB_LOCK] = cores.lock;
    cost[COST_BARRIER] = cores.barrier;
    cost[COST_GVT] = GVT_TRANSFERS * cores.latency;
    cost[COST_MAIL] = cores.line;
    cost[COST_WAKE] = cost[COST_LEG] = cores.wake;
    cost[COST_SPIN] = 1e-9 * AWAKE_NS;

    const double with_messages = less_coordination(&remote, cost, baseline);
    cost[COST_REMOTE_SEND] = cost[COST_RECEIVE] = (with_messages - baseline->thread.busy) / 2;
    cost[COST_COMMIT] = less_coordination(&committing, cost, baseline) - with_messages;
    cost[COST_PACKED] =
        (less_coordination(&packed, cost, baseline) - baseline->conservative.busy) / 2;
    return true;
}

static bool measure(double *cost, bool two_cpus, kw_error *error)
{
    struct baseline baseline;
    if (!measure_one_core(cost, &baseline, error) || !measure_facilities(cost, &baseline, error))
        return false;
    if (two_cpus)
        return measure_two_cores(cost, &baseline, error);
    const double stand_in = time_private_lock();
    for (size_t i = 0; i < COSTS; i++)
        if (methods[i].needs_two_cpus)
            cost[i] = stand_in;
    return true;
}

static void summarise(struct calibration *calibration, size_t cost, double *samples)
{
    const bool measured = calibration->two_cpus || !methods[cost].needs_two_cpus;
    if (!measured && cost >= COSTS) {
        calibration->machine.seconds[cost] = profile_absent_cost(&calibration->machine, cost);
        calibration->low[cost] = calibration->high[cost] = NAN;
        return;
    }
    gsl_sort(samples, 1, ROUNDS);
    calibration->machine.seconds[cost] =
        fmax(gsl_stats_median_from_sorted_data(samples, 1, ROUNDS), 0);
    calibration->low[cost] = gsl_stats_quantile_from_sorted_data(samples, 1, ROUNDS, 0.25);
    calibration->high[cost] = gsl_stats_quantile_from_sorted_data(samples, 1, ROUNDS, 0.75);
    calibration->method[cost] =
        measured ? methods[cost].text
                 : "NOT MEASURED: the time of an uncontended lock stands in, and is too low";
}

bool calibration_measure(struct calibration *calibration, kw_error *error)
{
    *calibration = (struct calibration){.two_cpus = os_allowed_cpus(NULL, 0) > 1};
    double samples[ALL_COSTS][ROUNDS];
    for (size_t round = 0; round < ROUNDS; round++) {
        double cost[ALL_COSTS] = {0};
        if (!measure(cost, calibration->two_cpus, error))
            return false;
        for (size_t i = 0; i < ALL_COSTS; i++)
            samples[i][round] = cost[i];
    }
    for (size_t cost = 0; cost < ALL_COSTS; cost++)
        summarise(calibration, cost, samples[cost]);
    calibration->low[COST_SPIN] = calibration->high[COST_SPIN] = NAN;
    shape_describe(&calibration->machine);
    return true;
}
