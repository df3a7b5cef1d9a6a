/* C++ exceptions that leave `event`, and slow events that hold locks. */
#include <atomic>
#include <ctime>
#include <exception>
#include <kneewarp/heap.h>
#include <kneewarp/run.h>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>
#include <unistd.h>

extern "C" {
#include "tests/support/faulty.h"
}

static const char *const engines[] = {
    "--engine threads --pes 2 --mapping round-robin --control fixed",
    "--engine virtual --pes 2 --mapping round-robin --control fixed", nullptr};

static void (*act)(kw_context *context, bool ready);
static std::atomic<bool> speculated;
static bool waits, never_ready;

static void setup(kw_setup *setup, void *)
{
    kw_declare_lps(setup, 2);
    KW_DECLARE_STATE(setup, uint64_t);
    kw_declare_heap(setup, 1000);
    speculated = false;
}

static void init(kw_context *context)
{
    kw_send(context, context->lp, 1 + context->lp, nullptr, 0);
}

/* LP 0 makes LP 1 ready at time 1.5. It is held up, so LP 1 first acts at time 2 without that. */
static void event(kw_context *context)
{
    uint64_t &ready = *static_cast<uint64_t *>(context->state);
    if (context->now == 1) {
        for (int i = 0; waits && i < 20000 && !speculated; i++)
            usleep(1000);
        kw_work(context, 1e-3);
        if (!never_ready)
            kw_send(context, 1, 0.5, nullptr, 0);
    } else if (context->now == 1.5) {
        ready = 1;
    } else {
        speculated = speculated || !ready;
        ready *= 2;
        act(context, ready != 0);
    }
}

static const struct run *run_on(const char *engine, const char *more)
{
    static kw_model model = {};
    model.name = "acting";
    model.setup = setup;
    model.init = init;
    model.event = event;
    waits = engine == engines[0] && !strstr(more, "--extra");
    return run(&model, "%s %s", engine, more);
}

static std::atomic<int> living;

struct Counted {
    void *block = kw_heap_alloc(8);
    Counted()
    {
        living++;
    }
    ~Counted()
    {
        kw_heap_free(block);
        living--;
    }
};

struct Tag {
    virtual ~Tag() = default;
    long padding[3] = {};
};

/* Its std::exception is not at its start. */
struct Tagged : Tag, std::runtime_error {
    Tagged() : std::runtime_error("queue overflow")
    {
    }
};

static int kind;

static void throw_unless_ready(kw_context *context, bool ready)
{
    const Counted counted;
    kw_send(context, 1, 100, nullptr, 0);
    if (ready)
        return;
    if (kind == 0)
        throw std::runtime_error("queue overflow");
    if (kind == 1)
        throw Tagged();
    if (kind == 2)
        std::rethrow_exception(std::make_exception_ptr(Tagged()));
    throw 7;
}

static const char *const protections[] = {"--end 50", "--end 50 --contain-faults",
                                          "--end 50 --extra 0", nullptr};

static void an_exception_in_speculation_is_silent(void **)
{
    act = throw_unless_ready;
    never_ready = false;
    const struct run *reference = run_on("--engine sequential", "--end 50");
    assert_status(reference, KW_OK);
    for (kind = 0; kind < 4; kind++)
        foreach (engine, engines)
            foreach (more, protections) {
                const struct run *made = run_on(engine, more);
                assert_matches(made, reference);
                assert_run(made, is_null(made, "warning"));
                assert_run(made, speculated || strstr(more, "--extra"));
                assert_int_equal(living, 0);
                assert_int_equal(std::uncaught_exceptions(), 0);
            }
}

static void a_real_exception_is_reported_and_never_reaches_the_caller(void **)
{
    act = throw_unless_ready;
    never_ready = true;
    for (kind = 0; kind < 4; kind++)
        foreach (engine, each_engine)
            foreach (more, protections) {
                const struct run *made = nullptr;
                try {
                    made = run_on(engine, more);
                } catch (...) {
                    fail_msg("an exception unwound through the kernel");
                }
                assert_status(made, KW_MODEL_ERROR);
                assert_message_has(made, kind < 3
                                             ? "LP 1 at time 2: threw an exception: queue overflow"
                                             : "LP 1 at time 2: threw an exception");
                assert_int_equal(living, 0);
            }
}

static int builds_begun, builds_ended;

/* It takes longer than a speculative event may, and only the first time. */
static int build()
{
    timespec began, now;
    builds_begun++;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &began);
    do {
        for (volatile int i = 0; i < 1000000; i = i + 1)
            continue;
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    } while (builds_begun == 1 &&
             double(now.tv_sec - began.tv_sec) + 1e-9 * double(now.tv_nsec - began.tv_nsec) < 0.2);
    return ++builds_ended;
}

/* Each instance has statics of its own. */
template <int> static void build_static(kw_context *, bool)
{
    static const int table = build();
    (void)table;
}

template <int> static void build_once(kw_context *, bool)
{
    static std::once_flag flag;
    std::call_once(flag, build);
}

template <class Lock> static void build_locked(kw_context *, bool)
{
    static Lock lock;
    const std::lock_guard<Lock> held(lock);
    build();
}

static std::mutex *allocated;

static void build_under_allocated_lock(kw_context *, bool)
{
    const std::lock_guard<std::mutex> held(*allocated);
    build();
}

static void assert_built_whole(const char *engine, void (*builder)(kw_context *, bool))
{
    act = builder;
    never_ready = false;
    builds_begun = builds_ended = 0;
    const struct run *made = run_on(engine, "--contain-faults --time-limit 20s");
    assert_status(made, KW_OK);
    assert_run(made, speculated && builds_begun > 0 && builds_begun == builds_ended);
    assert_matches(made, run_on("--engine sequential", ""));
}

static void a_slow_event_is_not_interrupted_inside_a_lock(void **)
{
    if (UNDER_TSAN) /* It guards a static in its own way, which the kernel does not recognise. */
        skip();
    assert_built_whole(engines[0], build_static<0>);
    assert_built_whole(engines[1], build_static<1>);
    if (UNDER_ASAN) /* It has a pthread_once and a malloc of its own. */
        return;
    assert_built_whole(engines[0], build_once<0>);
    assert_built_whole(engines[1], build_once<1>);
    allocated = new std::mutex;
    assert_built_whole(engines[1], build_under_allocated_lock);
    delete allocated;
}

static void nor_inside_a_global_mutex(void **)
{
    assert_built_whole(engines[0], build_locked<std::mutex>);
    assert_built_whole(engines[1], build_locked<std::mutex>);
    assert_built_whole(engines[1], build_locked<std::shared_mutex>);
}

int main()
{
    const struct CMUnitTest tests[] = {
        TEST(an_exception_in_speculation_is_silent),
        TEST(a_real_exception_is_reported_and_never_reaches_the_caller),
        TEST(a_slow_event_is_not_interrupted_inside_a_lock),
        TEST(nor_inside_a_global_mutex),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
