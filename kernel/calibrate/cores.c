#include "kernel/calibrate/cores.h"

#include "base/clock.h"
#include "base/os/os.h"
#include "base/spinlock.h"
#include "base/text/reject.h"
#include <gsl/gsl_statistics_double.h>
#include <pthread.h>
#include <semaphore.h>

/* Each timed sample has few turns, so that the OS interrupts few of the samples. */
enum {
    SAMPLES = 51,
    TURNS = 100,
    WAKES = 15,
    SPINS_BEFORE_YIELD = 10000
};

enum exercise {
    PASS_TURN,
    PASS_LOCK,
    PASS_LINE,
    MEET,
    EXERCISES
};

/* The time limit for measuring one cost, in seconds. Only a busy machine reaches it. */
static const double longest_exercise = 0.03;
/* The seconds that a thread is given to fall asleep, and its core to go idle. */
static const double time_to_sleep = 200e-6;

/* The state that the two timing threads share. Both write the atomics, and each release of `turn`
 * pairs with the other thread's acquire. */
struct pair {
    OWN_LINE _Atomic uint64_t turn;
    /* At a barrier, the first thread to arrive releases this counter and the last acquires it. */
    OWN_LINE _Atomic uint32_t arrivals;
    /* The lock has a page of its own, or a prefetcher would fetch it along with `turn`. */
    _Alignas(4096) struct spinlock lock;
    /* The threads write this in turn, and it orders no other memory. */
    _Alignas(4096) _Atomic uint64_t line;
    /* Thread 0 writes `posted_at` and then posts the semaphore, on which thread 1 sleeps. */
    OWN_LINE sem_t alarm;
    uint64_t posted_at;
    double wake; /* Thread 1 writes this median. */
    /* Thread 0 sets this flag between barriers to end the measurement. */
    OWN_LINE atomic_bool enough;
    /* The median seconds per turn for each kind of measurement. Thread 0 writes them. */
    double medians[EXERCISES];
    uint32_t distance;
};

struct side {
    struct pair *pair;
    uint32_t index, cpu;
    uint64_t turn;
    /* The seconds that this thread spent on the lock or the line in the current sample. Each thread
     * takes half of the turns. */
    double timed;
};

static void await_turn(struct pair *pair, uint64_t turn)
{
    for (uint32_t spins = 0; atomic_load_explicit(&pair->turn, memory_order_acquire) < turn;) {
        if (++spins > SPINS_BEFORE_YIELD)
            sched_yield();
        cpu_relax();
    }
}

/* A barrier for the two threads. As in the kernel's own barriers, the last to arrive releases the
 * other. */
static void meet(struct side *side)
{
    struct pair *pair = side->pair;
    side->turn++;
    if (atomic_fetch_add_explicit(&pair->arrivals, 1, memory_order_acq_rel) % 2 == 1)
        atomic_store_explicit(&pair->turn, side->turn, memory_order_release);
    else
        await_turn(pair, side->turn);
}

/* Returns the seconds to take and release the lock. It is timed apart from the threads'
 * turn-taking, since otherwise the transfer of the lock's cache line would overlap that of `turn`
 * and go unseen. */
static double time_lock(struct spinlock *lock)
{
    const uint64_t began = clock_nanoseconds();
    spinlock_lock(lock, &(struct contention){0});
    spinlock_unlock(lock);
    const uint64_t ended = clock_nanoseconds(), clock_cost = clock_nanoseconds() - ended;
    return 1e-9 * ((double)(ended - began) - (double)clock_cost);
}

/* Returns the seconds to read the line, which it then writes for the other thread to read. */
static double time_line(_Atomic uint64_t *line)
{
    const uint64_t began = clock_nanoseconds();
    const uint64_t value = atomic_load_explicit(line, memory_order_acquire);
    const uint64_t ended = clock_nanoseconds(), clock_cost = clock_nanoseconds() - ended;
    atomic_store_explicit(line, value + 1, memory_order_relaxed);
    return 1e-9 * ((double)(ended - began) - (double)clock_cost);
}

static void take_turn(struct side *side, enum exercise exercise)
{
    struct pair *pair = side->pair;
    if (side->turn++ % 2 != side->index)
        return;
    await_turn(pair, side->turn - 1);
    if (exercise == PASS_LOCK)
        side->timed += time_lock(&pair->lock);
    else if (exercise == PASS_LINE)
        side->timed += time_line(&pair->line);
    atomic_store_explicit(&pair->turn, side->turn, memory_order_release);
}

static bool agree_to_stop(struct side *side, bool enough)
{
    await_turn(side->pair, side->turn);
    if (side->index == 0)
        atomic_store_explicit(&side->pair->enough, enough, memory_order_relaxed);
    meet(side);
    enough = atomic_load_explicit(&side->pair->enough, memory_order_relaxed);
    meet(side);
    return enough;
}

static double time_exercise(struct side *side, enum exercise exercise)
{
    double samples[SAMPLES];
    size_t count = 0;
    const double deadline = clock_seconds() + longest_exercise;
    agree_to_stop(side, false);
    do {
        const uint64_t began = clock_nanoseconds();
        side->timed = 0;
        for (uint32_t turn = 0; turn < TURNS; turn++) {
            if (exercise == MEET)
                meet(side);
            else
                take_turn(side, exercise);
        }
        await_turn(side->pair, side->turn);
        const double whole = 1e-9 * (double)(clock_nanoseconds() - began);
        const bool timed_apart = exercise == PASS_LOCK || exercise == PASS_LINE;
        samples[count++] = (timed_apart ? 2 * side->timed : whole) / TURNS;
    } while (!agree_to_stop(side, clock_seconds() > deadline) && count < SAMPLES);
    return gsl_stats_median(samples, 1, count);
}

static void time_waking(struct side *side)
{
    struct pair *pair = side->pair;
    double samples[WAKES];
    for (size_t i = 0; i < WAKES; i++) {
        meet(side);
        if (side->index == 0) {
            clock_burn(time_to_sleep);
            pair->posted_at = clock_nanoseconds();
            sem_post(&pair->alarm);
        } else {
            while (sem_wait(&pair->alarm) != 0)
                continue;
            samples[i] = 1e-9 * (double)(clock_nanoseconds() - pair->posted_at);
        }
    }
    if (side->index == 1)
        pair->wake = gsl_stats_median(samples, 1, WAKES);
}

static void *side_main(void *argument)
{
    struct side *side = argument;
    os_pin(side->cpu);
    for (enum exercise exercise = 0; exercise < EXERCISES; exercise++) {
        const double median = time_exercise(side, exercise);
        if (side->index == 0)
            side->pair->medians[exercise] = median;
    }
    time_waking(side);
    return NULL;
}

/* Starts the second timing thread, and then acts as the first. It runs on a new thread, so that the
 * caller's own thread is never pinned to a CPU. */
static void *pair_main(void *argument)
{
    uint32_t cpus[OS_MAX_CPUS] = {0};
    os_spread_over_cores("", cpus, os_allowed_cpus(cpus, OS_MAX_CPUS));
    struct side first = {.pair = argument, .index = 0, .cpu = cpus[0]};
    struct side second = {.pair = argument, .index = 1, .cpu = cpus[1]};
    first.pair->distance = os_distance(os_node_of_cpu(cpus[0]), os_node_of_cpu(cpus[1]));
    pthread_t thread;
    if (pthread_create(&thread, NULL, side_main, &second) != 0)
        return NULL;
    side_main(&first);
    pthread_join(thread, NULL);
    return argument;
}

bool time_two_cores(struct core_time *time, kw_error *error)
{
    struct pair pair = {0};
    pthread_t thread;
    void *finished = NULL;
    sem_init(&pair.alarm, 0, 0);
    if (pthread_create(&thread, NULL, pair_main, &pair) == 0)
        pthread_join(thread, &finished);
    sem_destroy(&pair.alarm);
    *time = (struct core_time){.latency = pair.medians[PASS_TURN],
                               .lock = pair.medians[PASS_LOCK],
                               .barrier = pair.medians[MEET],
                               .line = pair.medians[PASS_LINE],
                               .wake = pair.wake,
                               .distance = pair.distance};
    return finished || reject(error, "cannot start the threads that time the cores");
}

double time_private_lock(void)
{
    struct spinlock lock = {0};
    const uint64_t began = clock_nanoseconds();
    for (uint32_t turn = 0; turn < SAMPLES * TURNS; turn++) {
        spinlock_lock(&lock, &(struct contention){0});
        spinlock_unlock(&lock);
    }
    return 1e-9 * (double)(clock_nanoseconds() - began) / (SAMPLES * TURNS);
}
