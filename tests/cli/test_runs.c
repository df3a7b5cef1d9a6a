/* How runs end and what they print, through the real program. */
#include "base/os/os.h"
#include "tests/support/process.h"
#include <pty.h>
#include <signal.h>
#include <unistd.h>

static const char *const engines[] = {"--engine sequential", "--engine threads --pes 2", NULL};

static void assert_member(const struct process *process, const char *name, const char *value)
{
    json_t *result = process_json(process);
    assert_string_equal(string_in(result, name), value);
    json_decref(result);
}

static void every_limit_down_to_m_seq_matches_and_one_less_exits_3(UNUSED void **state)
{
    const char *phold = "run phold --lps=16 --start-events=2 --end=20 --digest --json";
    struct process process = {0};
    process_expect(&process, 0, "%s --engine sequential", phold);
    json_t *sequential = process_json(&process);
    const int m_seq = (int)number_in(sequential, "sequential_buffers");
    assert_int_equal(m_seq, 33);

    foreach (engine, engines) {
        for (int extra = 64; extra >= 0; extra = extra > 0 ? extra / 2 : -1) {
            process_expect(&process, 0, "%s %s --memory %d", phold, engine, m_seq + extra);
            json_t *result = process_json(&process);
            assert_string_equal(string_in(result, "digest"), string_in(sequential, "digest"));
            assert_true(number_in(result, "peak_buffers") <= m_seq + extra);
            json_decref(result);
        }
        process_expect(&process, 3, "%s %s --memory %d", phold, engine, m_seq - 1);
        assert_member(&process, "status", "out-of-memory");
    }
    json_decref(sequential);
}

/* The 1,024 start events fit the second limit, but the first send after them does not. */
static void out_of_memory_gives_the_limit_the_time_and_the_option(UNUSED void **state)
{
    const char *const limits[] = {"777", "1024", NULL};
    foreach (engine, engines) {
        foreach (limit, limits) {
            struct process process = {0};
            process_expect(&process, 3, "run phold --lookahead 2.5 --mean 0 %s --memory %s", engine,
                           limit);
            assert_contains(process.err, limit);
            assert_contains(process.err, limit == limits[0] ? "time 0" : "time 2.5");
            assert_contains(process.err, "--memory");
            assert_contains(process.out, "out-of-memory");
        }
    }
}

static void a_run_says_what_stopped_it(UNUSED void **state)
{
    foreach (engine, engines) {
        struct process process = {0};
        process_expect(&process, 0, "run phold %s --json --end 2", engine);
        assert_member(&process, "stopped_by", "end-time");
        /* On one CPU, two PEs are warned that they share it. */
        assert_true(!*process.err || os_usable_cpus("") == 1);
        process_expect(&process, 0, "run phold %s --json --start-events 0", engine);
        assert_member(&process, "stopped_by", "no-events");
        process_expect(&process, 0, "run phold %s --json --end inf --time-limit 20ms", engine);
        assert_member(&process, "status", "time-limit");
        assert_member(&process, "end", "inf");
    }
}

static void the_summary_and_the_json_agree(UNUSED void **state)
{
    const char *phold = "run phold --lookahead 1 --mean 0 --end 3 --seed 18446744073709551615";
    struct process process = {0};
    process_expect(&process, 0, "%s --verify --json", phold);
    assert_contains(process.out, "\"seed\": 18446744073709551615,");
    json_t *result = process_json(&process);
    assert_true(number_in(result, "committed_events") == 2048);
    assert_true(json_is_true(json_object_get(result, "verified")));
    assert_true(json_is_null(json_object_get(result, "extra")));

    process_expect(&process, 0, "%s --digest", phold);
    assert_contains(process.out, "2,048 committed");
    assert_contains(process.out, "seed 18446744073709551615");
    assert_contains(process.out, string_in(result, "digest"));
    json_decref(result);
}

/* Reads the progress line until it shows a committed time above zero. */
static void await_progress(int terminal)
{
    char seen[4096] = "";
    for (size_t used = 0; used < sizeof seen - 1;) {
        const ssize_t got = read(terminal, seen + used, sizeof seen - 1 - used);
        assert_true(got > 0);
        used += (size_t)got;
        for (const char *at = seen; (at = strstr(at, "\rtime ")); at++)
            if (strchr(at, ',') && strncmp(at, "\rtime 0,", strlen("\rtime 0,")) != 0)
                return;
    }
    fail_msg("no progress in: %s", seen);
}

static void a_signal_gives_the_results_so_far(UNUSED void **state)
{
    const int signals[] = {SIGINT, SIGTERM};
    foreach (engine, engines) {
        for (size_t i = 0; i < LENGTH(signals); i++) {
            struct process process = {0};
            int terminal;
            assert_int_equal(openpty(&terminal, &process.err_fd, NULL, NULL, NULL), 0);
            char arguments[128];
            snprintf(arguments, sizeof arguments, "run phold --json --end inf --time-limit 1min %s",
                     engine);
            process_start(&process, arguments);
            close(process.err_fd);
            await_progress(terminal);
            kill(process.pid, signals[i]);
            process_wait(&process);
            close(terminal);

            assert_int_equal(process.code, 130);
            json_t *result = process_json(&process);
            assert_string_equal(string_in(result, "status"), "interrupted");
            assert_true(number_in(result, "committed_events") > 0);
            assert_true(number_in(result, "last_event_time") > 0);
            assert_true(number_in(result, "committed_time") >=
                        number_in(result, "last_event_time"));
            json_decref(result);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_limit_down_to_m_seq_matches_and_one_less_exits_3),
        cmocka_unit_test(out_of_memory_gives_the_limit_the_time_and_the_option),
        cmocka_unit_test(a_run_says_what_stopped_it),
        cmocka_unit_test(the_summary_and_the_json_agree),
        cmocka_unit_test(a_signal_gives_the_results_so_far),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
