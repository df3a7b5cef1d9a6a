#include "tests/support/faulty.h"

#include <assert.h>
#include <fcntl.h>
#include <gsl/gsl_sf_log.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <kneewarp/program.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

/* A sanitizer would report the fault before the processor did. */
#define UNCHECKED __attribute__((noinline, no_sanitize("address", "undefined", "thread")))

struct params {
    uint64_t how;
    bool real, waits, announces, timers, heap, objects;
};

struct state {
    uint64_t ready, hash;
    kw_timer timer;
    uint64_t *block;
    char bulk[1024];
};

const char *faulty_program;
static atomic_bool tempted; /* LP 1 has met its fault in this run */
static const char *volatile null, *volatile wild = (const char *)64;
static volatile int zero, sink;

static UNCHECKED int peek(const char *address)
{
    return *address; // NOLINT(clang-analyzer-core.NullDereference)
}

static UNCHECKED int divide(int divisor)
{
#if !defined(__x86_64__) /* There a division by zero gives 0, so a trap stands in for it. */
    __builtin_trap();
#endif
    return 100 / divisor;
}

/* Both raise SIGTRAP, as __builtin_trap does on ARM. */
static UNCHECKED void trap(void)
{
#if defined(__x86_64__)
    __asm__ volatile("int3");
#else
    __builtin_trap();
#endif
}

static UNCHECKED int recurse(kw_context *calls)
{
    volatile char frame[128];
    frame[zero] = 1;
    if (calls) /* late, so it takes no memory; but it goes deeper than the next frame */
        kw_set_timer(calls, 0, 100, NULL, 0);
    return zero ? 0 : recurse(calls) + frame[zero];
}

static double cpu_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void spin(int turns)
{
    while (turns-- > 0)
        sink = turns;
}

/* For longer than a speculative event may. */
static void dawdle(void)
{
    const double began = cpu_seconds();
    while (cpu_seconds() < began + 0.3)
        spin(1000000);
}

static void loop(kw_context *context, enum how how)
{
    struct state *state = context->state;
    while (!zero) {
        if (how == LOOP_SENDING)
            kw_send(context, 0, 1, NULL, 0);
        if (how == LOOP_IN_HEAP)
            kw_heap_free(kw_heap_alloc(100));
        if (how == LOOP_MARKING) {
            KW_TOUCH(context, *state);
            state->hash++;
        }
        spin(how == LOOP_SENDING ? 2000 : 20);
    }
}

static UNCHECKED void scribble(volatile char *start, size_t size)
{
    for (size_t i = 0; i < size; i++)
        start[i]++;
}

static void do_harm(kw_context *context, enum how how)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    struct state *state = context->state;
    if (how == RUNAWAY_LOOP)
        scribble((char *)state->block, SIZE_MAX);
    if (how == RUNAWAY_IN_STATE)
        scribble(state->bulk, SIZE_MAX);
    if (how == GARBAGE_POINTER)
        sink = peek((const char *)UINT64_C(0xdeadbeefdeadbeef));
    if (how == OVERRUN_BLOCK || how == OVERRUN_AND_LOOP)
        scribble((char *)state->block, 1100);
    if (how == UNDERRUN_STATE)
        scribble((char *)context->rng, sizeof *context->rng);
    if (how == OVERRUN_AND_LOOP)
        loop(context, LOOP);
    if (how == CRASH_IN_LOCK || how == DEADLOCK)
        pthread_mutex_lock(&mutex);
    if (how == DEADLOCK)
        pthread_mutex_lock(&mutex);
    if (how == LOOP_IN_LIBRARY) {
        static pthread_spinlock_t lock;
        pthread_spin_init(&lock, PTHREAD_PROCESS_PRIVATE);
        pthread_spin_lock(&lock);
        pthread_spin_lock(&lock);
    }
    sink = peek(null);
}

static void misbehave(kw_context *context, enum how how)
{
    if (how == NULL_READ || how == WILD_READ)
        sink = peek(how == NULL_READ ? null : wild);
    else if (how == WILD_PAYLOAD)
        kw_send(context, 0, 1, wild, 8);
    else if (how == WILD_TIMER)
        kw_set_timer(context, ((struct state *)context->state)->timer, 1, wild, 8);
    else if (how == WILD_MESSAGE)
        kw_fail(context, "%s", wild);
    else if (how == DIVISION)
        sink = divide(zero);
    else if (how == TRAP)
        trap();
    else if (how == ASSERTION)
        assert(zero);
    else if (how == GSL)
        sink = (int)gsl_sf_log(-1);
    else if (how == OVERFLOW || how == OVERFLOW_IN_CALLS)
        sink = recurse(how == OVERFLOW ? NULL : context);
    else if (how < LOOPS_END)
        loop(context, how);
    else if (how >= RUNAWAY_LOOP)
        do_harm(context, how);
}

static void setup(kw_setup *setup, void *data)
{
    const struct params *params = data;
    atomic_store(&tempted, false);
    kw_declare_lps(setup, 2);
    KW_DECLARE_STATE(setup, struct state);
    kw_declare_payload(setup, 8);
    kw_declare_marks(setup);
    if (params->timers)
        kw_declare_timers(setup);
    if (params->heap)
        kw_declare_heap(setup, 4000);
    if (params->objects)
        kw_declare_object(setup, sizeof(uint64_t));
}

static void abort_in(enum how place, const void *params)
{
    if (((const struct params *)params)->how == place)
        abort();
}

static void init(kw_context *context)
{
    abort_in(IN_INIT, context->params);
    kw_send(context, context->lp, 1 + context->lp, NULL, 0);
    if (context->lp == 1)
        kw_send(context, 1, 1.75, NULL, 0);
}

/* All that a fault must take back. */
static void leave_traces(kw_context *context)
{
    const struct params *params = context->params;
    struct state *state = context->state;
    volatile double three = 3;
    const double third = 1 / three; /* shows the rounding in force */
    uint64_t bits;
    memcpy(&bits, &third, sizeof bits);
    KW_TOUCH(context, *state);
    state->hash = state->hash * 31 + kw_random_bits(context->rng) + bits;
    if (context->now > 2)
        return;
    kw_send(context, 0, 1, &state->hash, sizeof state->hash);
    if (params->timers)
        state->timer = kw_set_timer(context, state->timer, 1, NULL, 0);
    if (params->heap) {
        uint64_t *block = kw_heap_alloc(context->now < 2 ? 8 : 1000);
        *block = state->hash += state->block ? *state->block : 0;
        kw_heap_free(state->block);
        state->block = block;
    }
    if (params->objects) {
        uint64_t *object = kw_make(context, 1);
        object = object ? object : kw_write(context, 1);
        state->hash = *object += state->hash;
    }
}

/* At time 1, LP 0 tells LP 1 to be ready by 1.5. At 2, LP 1 goes wrong if it is not. */
static void event(kw_context *context)
{
    const struct params *params = context->params;
    struct state *state = context->state;
    if (context->now == 1) {
        for (int i = 0; params->waits && i < 20000 && !atomic_load(&tempted); i++)
            usleep(1000);
        kw_work(context, 1e-3);
        if (!params->real)
            kw_send(context, 1, 0.5, NULL, 0);
        return;
    }
    leave_traces(context);
    state->ready |= context->now == 1.5;
    if (context->now != 2)
        return;
    if (params->announces) {
        dawdle();
        sink = (int)write(STDOUT_FILENO, "!", 1);
    }
    if (!state->ready || params->how == SLOW)
        atomic_store(&tempted, true);
    if (!state->ready)
        misbehave(context, params->how);
    if (params->how == SLOW)
        dawdle();
}

static void commit(const kw_committed *event)
{
    abort_in(IN_COMMIT, event->params);
}

static void finish(kw_report *report UNUSED, const void *params)
{
    abort_in(IN_FINISH, params);
}

#define FLAG(name)                                                                                 \
    {                                                                                              \
#name, KW_OPTION_FLAG, offsetof(struct params, name), .help = #name                        \
    }
static const kw_option options[] = {
    {"how", KW_OPTION_COUNT, offsetof(struct params, how), "0", .help = "The fault"},
    FLAG(real),
    FLAG(waits),
    FLAG(announces),
    FLAG(timers),
    FLAG(heap),
    FLAG(objects),
    {0},
};

const kw_model faulty_model = {.name = "faulty",
                               .options = options,
                               .params_size = sizeof(struct params),
                               .default_end = 10,
                               .setup = setup,
                               .init = init,
                               .event = event,
                               .commit = commit,
                               .finish = finish};

const char *const each_engine[] = {"--engine sequential", "--engine threads --pes 2",
                                   "--engine virtual --pes 2", NULL};

void skip_if_signals_are_deferred(void)
{
    if (UNDER_TSAN) {
        print_message("ThreadSanitizer holds the timer's signal back while a handler loops\n");
        skip();
    }
}

void start_stuck(struct process *child, const char *more)
{
    start_stuck_by(child, LOOP, more);
}

void start_stuck_by(struct process *child, enum how how, const char *more)
{
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    char line[200], mark;
    snprintf(line, sizeof line, "run --real --announces --how %d %s", how, more);
    *child = (struct process){.program = faulty_program, .out_fd = ends[1]};
    process_start(child, line);
    close(ends[1]);
    assert_int_equal(read(ends[0], &mark, 1), 1);
    child->out_fd = ends[0]; /* open until the child has gone */
}

void end_stuck(struct process *child)
{
    process_wait(child);
    close(child->out_fd);
}

int faulty_main(int argc, char **argv)
{
    alarm(120); /* a failed test must not leave a loop behind */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    return kw_main(argc, argv,
                   &(kw_program){.models = (const kw_model *const[]){&faulty_model, NULL}});
}
