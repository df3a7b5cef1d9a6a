/* Crashes and endless loops in `event`. With arguments, this program is the model's own. */
#include "tests/support/process.h"
#include <assert.h>
#include <fcntl.h>
#include <fenv.h>
#include <gsl/gsl_sf_log.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <kneewarp/program.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#if defined(__SANITIZE_THREAD__)
#define UNDER_TSAN true
#elif defined(__has_feature)
#define UNDER_TSAN __has_feature(thread_sanitizer)
#else
#define UNDER_TSAN false
#endif

/* A sanitizer would report the fault before the processor did. */
#define UNCHECKED __attribute__((noinline, no_sanitize("address", "undefined", "thread")))

#define CONTAINED "--contain-faults --control fixed --mapping round-robin --pes 2 "
#define THREADS CONTAINED "--engine threads --waits"
#define VIRTUAL CONTAINED "--engine virtual"
#define EXTRAS "--timers --heap --objects"

enum how {
    NULL_READ,
    WILD_READ,
    WILD_PAYLOAD,
    WILD_TIMER,
    WILD_MESSAGE,
    DIVISION,
    ASSERTION,
    GSL,
    OVERFLOW,
    OVERFLOW_IN_CALLS,
    CRASHES,
    LOOP = CRASHES,
    LOOP_SENDING,
    LOOP_IN_HEAP,
    LOOP_MARKING,
    LOOPS_END,
    SLOW = LOOPS_END,
    HARMLESS,
    IN_INIT,
    IN_COMMIT,
    IN_FINISH
};

static const char *const causes[CRASHES] = {
    "wild pointer",         "wild pointer",        "wild pointer", "wild pointer",
    "wild pointer",         "division by zero",    "aborted",      "aborted",
    "overflowed its stack", "overflowed its stack"};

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

static const char *self;
static atomic_bool tempted; /* LP 1 has met its fault in this run */
static const char *volatile null, *volatile wild = (const char *)64;
static volatile int zero, sink;

static UNCHECKED int peek(const char *address)
{
    return *address; // NOLINT(clang-analyzer-core.NullDereference)
}

static UNCHECKED int divide(int divisor)
{
#if !defined(__x86_64__) /* where it need not trap */
    __builtin_trap();
#endif
    return 100 / divisor;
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
    else if (how == ASSERTION)
        assert(zero);
    else if (how == GSL)
        sink = (int)gsl_sf_log(-1);
    else if (how == OVERFLOW || how == OVERFLOW_IN_CALLS)
        sink = recurse(how == OVERFLOW ? NULL : context);
    else if (how < LOOPS_END)
        loop(context, how);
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

static void reverse(kw_context *context)
{
    if (context->now == 2) /* which never ends, where this is used */
        abort();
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

static const kw_model model = {.name = "faulty",
                               .options = options,
                               .params_size = sizeof(struct params),
                               .default_end = 10,
                               .setup = setup,
                               .init = init,
                               .event = event,
                               .commit = commit,
                               .finish = finish};

static const char *const speculators[] = {THREADS, VIRTUAL, NULL};
static const char *const savers[] = {"copy", "incremental", "periodic:interval=3", NULL};
static const char *const *const last_saver = savers + 2;

static const struct run *sequential(enum how how, const char *more)
{
    return run(&model, "--engine sequential --contain-faults --how %d %s", how, more);
}

/* A failed assert and GSL write to standard error, which would drown the tests' own words. */
static const struct run *run_quietly(const char *engine, enum how how, const char *more,
                                     const char *saver)
{
    const int loud = dup(STDERR_FILENO), quiet = open("/dev/null", O_WRONLY);
    if (how == ASSERTION || how == GSL)
        dup2(quiet, STDERR_FILENO);
    const struct run *made =
        engine ? run(&model, "%s --how %d %s --state-saving %s", engine, how, more, saver)
               : sequential(how, more);
    dup2(loud, STDERR_FILENO);
    close(loud);
    close(quiet);
    return made;
}

static void assert_forgotten(const char *engine, enum how how, const char *more, const char *saver)
{
    const struct run *reference = sequential(HARMLESS, more);
    assert_status(reference, KW_OK);
    const struct run *made = run_quietly(engine, how, more, saver);
    assert_matches(made, reference);
    assert_run(made, strstr(text(made, "warning"), "speculative events crashed"));
}

static void skip_if_signals_are_deferred(void)
{
    if (UNDER_TSAN) {
        print_message("ThreadSanitizer holds the timer's signal back while a handler loops\n");
        skip();
    }
}

static void a_crash_in_speculation_is_forgotten(void **state UNUSED)
{
    foreach (engine, speculators)
        for (enum how how = 0; how < CRASHES; how++) {
            assert_forgotten(engine, how, "--timers", "auto");
            foreach (saver, savers)
                assert_forgotten(engine, how, EXTRAS, saver);
        }
}

static void each_kind_of_undoing_survives(void **state UNUSED)
{
    static const char *const kinds[] = {"", "--timers", "--heap", "--objects", NULL};
    foreach (engine, speculators)
        foreach (kind, kinds) {
            assert_forgotten(engine, WILD_PAYLOAD, kind, "auto");
            foreach (saver, savers)
                assert_forgotten(engine, WILD_PAYLOAD, kind, saver);
        }
}

static void sequential_memory_is_enough(void **state UNUSED)
{
    const struct run *reference = sequential(HARMLESS, EXTRAS);
    for (enum how how = 0; how < (UNDER_TSAN ? CRASHES : LOOPS_END); how++)
        foreach (saver, how < CRASHES ? savers : last_saver) {
            const char *more = EXTRAS " --extra 0 --check-invariants";
            assert_matches(run_quietly(VIRTUAL, how, more, saver), reference);
            assert_matches(run_quietly(CONTAINED "--engine threads", how, more, saver), reference);
        }
}

static void a_loop_in_speculation_is_interrupted(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    foreach (engine, speculators) {
        assert_forgotten(engine, LOOP, "", "copy");
        assert_forgotten(engine, LOOP_SENDING, "", "copy");
        assert_forgotten(engine, LOOP_IN_HEAP, EXTRAS, "periodic");
        assert_forgotten(engine, LOOP_MARKING, "", "incremental");
    }
}

static void a_real_crash_is_the_same_error_on_every_engine(void **state UNUSED)
{
    for (enum how how = 0; how < CRASHES; how++) {
        const struct run *reference = run_quietly(NULL, how, EXTRAS " --real", NULL);
        assert_status(reference, KW_MODEL_ERROR);
        assert_message_has(reference, "LP 1 at time 2: ");
#if !defined(__x86_64__)
        if (how != DIVISION)
#endif
            assert_message_has(reference, causes[how]);
        assert_count(reference, "committed_events", 2);
        foreach (engine, all_engines) {
            const struct run *made =
                strstr(engine, "sequential")
                    ? run_quietly(NULL, how, EXTRAS " --real --check-model", NULL)
                    : run_quietly(engine, how, EXTRAS " --real --contain-faults", "auto");
            assert_status(made, KW_MODEL_ERROR);
            assert_run(made, strstr(text(made, "message"), text(reference, "message")));
            if (!strstr(engine, "sequential"))
                assert_count(made, "committed_events", 2);
        }
    }
}

static const char *const engines[] = {"--engine sequential", "--engine threads --pes 2",
                                      "--engine virtual --pes 2", NULL};

static void a_real_crash_exits_1(void **state UNUSED)
{
    struct process child = {.program = self};
    foreach (engine, engines) {
        process_expect(&child, 1, "run --real --how %d %s", NULL_READ, engine);
        assert_contains(child.err, "LP 1 at time 2: crashed on a null or wild pointer");
    }
}

/* Returns once the child is inside the event at time 2, and that is real. */
static void start_stuck(struct process *child, const char *more)
{
    int ends[2];
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    char line[200], mark;
    snprintf(line, sizeof line, "run --real --announces --how %d %s", LOOP, more);
    *child = (struct process){.program = self, .out_fd = ends[1]};
    process_start(child, line);
    close(ends[1]);
    assert_int_equal(read(ends[0], &mark, 1), 1);
    child->out_fd = ends[0]; /* open until the child has gone */
}

static void end_stuck(struct process *child)
{
    process_wait(child);
    close(child->out_fd);
}

static void a_stuck_event_is_named(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    static struct process children[2];
    start_stuck(&children[0], "--engine sequential --time-limit 2s");
    start_stuck(&children[1], "--engine threads --pes 2 --controller pressure");
    kill(children[1].pid, SIGINT);
    for (size_t i = 0; i < LENGTH(children); i++) {
        end_stuck(&children[i]);
        assert_contains(children[i].err, "LP 1 at time 2: is stuck");
        assert_int_equal(children[i].code, 1);
    }
}

static void an_honest_slow_event_is_only_put_off(void **state UNUSED)
{
    const struct run *reference = sequential(HARMLESS, "");
    foreach (engine, speculators)
        assert_matches(run(&model, "%s --how %d", engine, SLOW), reference);
}

static void a_reverse_handler_is_not_given_half_an_event(void **state UNUSED)
{
    static const char *const cases[] = {THREADS, VIRTUAL,
                                        "--contain-faults --engine virtual --pes 1 --real", NULL};
    kw_model reversible = model;
    reversible.reverse = reverse;
    foreach (each, cases) {
        const struct run *made =
            run(&reversible, "%s --how %d --state-saving reverse", each, NULL_READ);
        assert_status(made, KW_MODEL_ERROR);
        assert_message_has(made, "LP 1 at time 2: crashed");
        assert_message_has(made, "--state-saving copy");
    }
}

static void the_rounding_mode_survives(void **state UNUSED)
{
    fesetround(FE_UPWARD);
    foreach (engine, speculators)
        assert_forgotten(engine, NULL_READ, "", "copy");
    fesetround(FE_TONEAREST);
}

static void other_crashes_are_as_usual(void **state UNUSED)
{
    struct process child = {.program = self};
    foreach (engine, engines) {
        for (enum how how = IN_INIT; how <= IN_FINISH; how++)
            process_expect(&child, -SIGABRT, "run --how %d %s", how, engine);
        process_expect(&child, -SIGABRT, "run --real --how %d --contain-faults=false %s", ASSERTION,
                       engine);
    }
}

static void a_signal_from_outside_is_not_contained(void **state UNUSED)
{
    skip_if_signals_are_deferred();
    struct process child;
    start_stuck(&child, "--engine sequential");
    kill(child.pid, SIGABRT);
    end_stuck(&child);
    assert_int_equal(child.code, -SIGABRT);
}

static const int taken[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGVTALRM};
static struct sigaction former[LENGTH(taken)];
static size_t replaced;

static size_t count_replaced(void)
{
    size_t count = 0;
    for (size_t i = 0; i < LENGTH(taken); i++) {
        struct sigaction now;
        sigaction(taken[i], NULL, &now);
        count += now.sa_handler != former[i].sa_handler;
    }
    return count;
}

static void look_at_handlers(kw_context *context)
{
    if (context->now == 1)
        replaced = count_replaced();
}

static void kw_run_takes_signals_only_if_asked_and_gives_them_back(void **state UNUSED)
{
    kw_model looking = model;
    looking.event = look_at_handlers;
    for (size_t i = 0; i < LENGTH(taken); i++)
        sigaction(taken[i], NULL, &former[i]);
    foreach (engine, all_engines) {
        assert_status(run(&looking, "%s", engine), KW_OK);
        assert_int_equal(replaced, 0);
        assert_status(run(&looking, "%s --contain-faults", engine), KW_OK);
        assert_int_equal(replaced, LENGTH(taken));
        assert_int_equal(count_replaced(), 0);
    }
}

static void signal_then_event(kw_context *context)
{
    if (context->now == 1)
        kill(getpid(), SIGABRT);
    event(context);
}

static void an_ignored_signal_does_not_end_containment(void **state UNUSED)
{
    kw_model signalling = model;
    signalling.event = signal_then_event;
    void (*const before)(int) = signal(SIGABRT, SIG_IGN);
    const struct run *made =
        run(&signalling, "--engine sequential --contain-faults --real --how %d", ASSERTION);
    (void)signal(SIGABRT, before);
    assert_message_has(made, "LP 1 at time 2: aborted");
}

static void report_and_die(int number)
{
    sink = (int)write(STDERR_FILENO, "reported", strlen("reported"));
    (void)raise(number);
}

static void a_one_shot_handler_of_the_program_still_ends_it(void **state UNUSED)
{
    struct process child = {.program = self};
    process_expect(&child, -SIGABRT, "reporting run --engine sequential --how %d", IN_COMMIT);
    assert_contains(child.err, "reported");
    assert_null(strstr(child.err, "reportedreported"));
}

static int run_as_model(int argc, char **argv)
{
    alarm(120); /* a failed test must not leave a loop behind */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    const bool reporting = strcmp(argv[1], "reporting") == 0;
    if (reporting)
        sigaction(SIGABRT,
                  &(struct sigaction){.sa_handler = report_and_die, .sa_flags = SA_RESETHAND},
                  NULL);
    return kw_main(argc - reporting, argv + reporting,
                   &(kw_program){.models = (const kw_model *const[]){&model, NULL}});
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return run_as_model(argc, argv);
    self = argv[0];
    /* With no limit, an overflow would take all the memory first. */
    struct rlimit stack;
    if (getrlimit(RLIMIT_STACK, &stack) == 0 && stack.rlim_cur > 8 << 20)
        setrlimit(RLIMIT_STACK, &(struct rlimit){8 << 20, stack.rlim_max});
    const struct CMUnitTest tests[] = {
        TEST(a_crash_in_speculation_is_forgotten),
        TEST(each_kind_of_undoing_survives),
        TEST(sequential_memory_is_enough),
        TEST(a_loop_in_speculation_is_interrupted),
        TEST(a_real_crash_is_the_same_error_on_every_engine),
        TEST(a_real_crash_exits_1),
        TEST(a_stuck_event_is_named),
        TEST(an_honest_slow_event_is_only_put_off),
        TEST(a_reverse_handler_is_not_given_half_an_event),
        TEST(the_rounding_mode_survives),
        TEST(other_crashes_are_as_usual),
        TEST(a_signal_from_outside_is_not_contained),
        TEST(kw_run_takes_signals_only_if_asked_and_gives_them_back),
        TEST(an_ignored_signal_does_not_end_containment),
        TEST(a_one_shot_handler_of_the_program_still_ends_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
