/* Pointers are named, and integers that look like them never cost a checkpoint. */
#include "tests/support/process.h"
#include "tests/support/workdir.h"
#include <sys/mman.h>
#include <unistd.h>

#ifdef __SANITIZE_THREAD__
#define RUNS_ON_LOW_MEMORY false
#else
#define RUNS_ON_LOW_MEMORY true
#endif

enum {
    LPS = 32,
    LOW_ADDRESS = 0x300000,
    PAGE_BYTES = 4096
};

static const char *const engines[] = {"--engine sequential", "--engine threads --pes 2",
                                      "--engine virtual", NULL};

/* Each LP puts `first + lp * step` in its state or its payloads. */
static struct {
    uint64_t first, step;
    bool from_init, in_payload;
} words;

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
    kw_declare_state(setup, 2 * sizeof(uint64_t));
    kw_declare_payload(setup, sizeof(uint64_t));
}

static void event(kw_context *context)
{
    const uint64_t word = words.first + context->lp * words.step;
    if (!words.in_payload)
        ((uint64_t *)context->state)[1] = word;
    kw_send(context, context->lp, 1, &word, words.in_payload ? sizeof word : 0);
}

static void init(kw_context *context)
{
    if (words.from_init)
        event(context);
    else
        kw_send(context, context->lp, 1, NULL, 0);
}

static const kw_model model = {"words", .default_end = 5, .setup = setup, .init = init,
                               .event = event};

/* Returns the warning, or an empty string. */
static const char *assert_saved(const char *engine)
{
    unlink("a");
    const struct run *first = run(&model, "%s --stop-at 3 --checkpoint a", engine);
    assert_status(first, KW_TIME_LIMIT);
    assert_same_history(run(&model, "--engine sequential --resume a"),
                        run(&model, "--engine sequential"));
    return is_null(first, "warning") ? "" : text(first, "warning");
}

static void a_chance_match_costs_nothing(void **state UNUSED)
{
    /* The upper half is a count, and so one LP's word is a true address. */
    const uint64_t step = UINT64_C(1) << 32;
    foreach (engine, engines)
        for (unsigned way = 0; way < 4; way++) {
            words = (__typeof__(words)){(uintptr_t)&words - LPS / 2 * step, step, way & 1, way & 2};
            assert_null(strstr(assert_saved(engine), "pointer"));
        }
}

static void a_pointer_that_appears_later_is_named_and_saved(void **state UNUSED)
{
    foreach (engine, engines) {
        words = (__typeof__(words)){.first = (uintptr_t)&words};
        assert_contains(assert_saved(engine),
                        "byte 8 of the state of LP 0 seems to start a pointer");
        words.in_payload = true;
        assert_contains(assert_saved(engine), "byte 0 of a payload for LP");
    }
}

/* As in a program that is not position-independent, where a pointer may be just a large count. */
static void a_low_address_is_named_and_saved(void **state UNUSED)
{
    if (!RUNS_ON_LOW_MEMORY)
        skip();
    FILE *image = fopen("/proc/self/exe", "re");
    assert_non_null(image);
    void *low = mmap((void *)LOW_ADDRESS, PAGE_BYTES, PROT_READ, MAP_PRIVATE, fileno(image), 0);
    fclose(image);
    assert_ptr_equal(low, (void *)LOW_ADDRESS);
    foreach (engine, engines) {
        words = (__typeof__(words)){LOW_ADDRESS, sizeof(uint64_t), .from_init = true};
        assert_contains(assert_saved(engine),
                        "byte 8 of the state of LP 0 seems to start a pointer");
        words.step = PAGE_BYTES;
        assert_null(strstr(assert_saved(engine), "pointer"));
    }
    munmap(low, PAGE_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(a_chance_match_costs_nothing),
        TEST_IN_FOLDER(a_pointer_that_appears_later_is_named_and_saved),
        TEST_IN_FOLDER(a_low_address_is_named_and_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
