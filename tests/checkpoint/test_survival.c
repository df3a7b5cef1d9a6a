/* A run survives a kill, a signal and a failed write.
 * With arguments, this is a program that runs the depot, so that a new process can restore it. */
#include "tests/support/checkpoints.h"
#include "tests/support/depot.h"
#include "tests/support/workdir.h"
#include "workloads/registry.h"
#include <kneewarp/program.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#define OUTPUTS "outputs"

static void assert_survives_kills(const char *program, const char *model)
{
    const char *const engines[] = {"--engine threads --pes 2", "--engine virtual --pes 3",
                                   "--engine sequential"};
    struct process process = {.program = program};
    process_expect(&process, 0, "run %s --digest --json" SEQUENTIAL, model);
    json_t *whole = process_json(&process);
    unlink(SAVED);
    static uint64_t turn;
    for (size_t i = 0; i < LENGTH(engines); i++) {
        start_saving(&process, model, engines[(turn + i) % LENGTH(engines)]);
        usleep((useconds_t)(kw_random_bits(&(kw_rng){.position = turn, .key = i}) % 3000));
        kill(process.pid, SIGKILL);
        process_wait(&process);
        if (process.code != 0 && process.code != -SIGKILL)
            fail_msg("%s exited %d: %s", model, process.code, process.err);
    }
    process_expect(&process, 0, "run %s %s --digest --json --restore %s", model,
                   engines[turn++ % LENGTH(engines)], SAVED);
    json_t *rest = process_json(&process);
    const char *const fields[] = {"digest", "committed_events", "last_event_time", "model", NULL};
    foreach (field, fields)
        if (!json_equal(json_object_get(rest, field), json_object_get(whole, field)))
            fail_msg("%s differs in %s", model, field);
    json_decref(whole);
    json_decref(rest);
}

static void every_workload_survives_sigkill(void **state UNUSED)
{
    const char *const cases[] = {"phold --end 100",
                                 "flow --end 15000 --grain 0s",
                                 "hypercube --end 300",
                                 "pcs --end 300 --side 6",
                                 "hphold --end 40 --lps 248",
                                 "phased --end 500 --phase-length 20 --lps 32 --grain 0s",
                                 "sharks --end 400 --radius 2000",
                                 "circuit --bits 8 --cycles 100",
                                 "fattree --ports 4 --end 20000",
                                 "epidemic --people 5000",
                                 "neurons --neurons 200 --end 80",
                                 "echo --end 2000 --grain 0s",
                                 "scales --end 1000 --grain 0s",
                                 NULL};
    for (size_t i = 0; workloads[i]; i++) {
        assert_non_null(cases[i]);
        assert_contains(cases[i], workloads[i]->name);
        assert_survives_kills(NULL, cases[i]);
    }
}

static void pointers_into_heaps_hold_in_a_new_process(void **state UNUSED)
{
#ifdef __SANITIZE_THREAD__
    skip();
#endif
    assert_survives_kills("/proc/self/exe", DEPOT " --end 4000");
}

static void a_circuit_keeps_its_outputs(void **state UNUSED)
{
    static char whole[FILE_BYTES], resumed[FILE_BYTES];
    char model[128];
    snprintf(model, sizeof model, "circuit --bits 4 --cycles 1000 --outputs %s", OUTPUTS);
    struct process process = {0};
    process_expect(&process, 0, "run %s" SEQUENTIAL, model);
    const size_t size = load_file(OUTPUTS, whole);
    assert_survives_kills(NULL, model);
    assert_int_equal(load_file(OUTPUTS, resumed), size);
    assert_memory_equal(whole, resumed, size);
}

static void a_signal_or_the_time_limit_writes_one(void **state UNUSED)
{
    const char *const engines[] = {SEQUENTIAL, "--engine threads --pes 2", "--engine virtual"};
    const int signals[] = {SIGINT, SIGTERM, SIGINT};
    for (size_t i = 0; i < LENGTH(engines); i++) {
        struct process process = {0};
        unlink(SAVED);
        start_saving(&process, "phold --end inf", engines[i]);
        kill(process.pid, signals[i]);
        process_wait(&process);
        json_t *stopped = process_json(&process);
        assert_string_equal(string_in(stopped, "status"), "interrupted");
        const struct run *rest =
            run(&phold_model, "--end inf %s --time-limit 1ms --restore %s --checkpoint %s",
                engines[(i + 1) % LENGTH(engines)], SAVED, SAVED);
        assert_status(rest, KW_TIME_LIMIT);
        assert_count(rest, "restored_events", (uint64_t)number_in(stopped, "committed_events"));
        assert_count(rest, "checkpoints", 1);
        json_decref(stopped);
    }
}

static void a_failed_write_leaves_the_last_one_whole(void **state UNUSED)
{
    const char *options = "--end 10 --lps 4";
    const struct run *whole = run(&phold_model, "%s" SEQUENTIAL, options);
    save_early(&phold_model, options, SEQUENTIAL);
    static char before[FILE_BYTES], after[FILE_BYTES];
    const size_t size = load_file(SAVED, before);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){size / 2, usual.rlim_max}), 0);
    const struct run *cramped =
        run(slowed(&phold_model), "%s --checkpoint %s --checkpoint-every 1ms" SEQUENTIAL, options,
            SAVED);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);

    assert_status(cramped, KW_OK);
    assert_same_history(cramped, whole);
    assert_contains(text(cramped, "warning"), "any earlier one stands");
    assert_int_equal(load_file(SAVED, after), size);
    assert_memory_equal(before, after, size);
    assert_int_not_equal(access(SAVED ".partial", F_OK), 0);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv,
                       &(kw_program){.models = (const kw_model *[]){&depot_model, NULL}});
    const struct CMUnitTest tests[] = {
        TEST(every_workload_survives_sigkill),
        TEST(pointers_into_heaps_hold_in_a_new_process),
        TEST(a_circuit_keeps_its_outputs),
        TEST(a_signal_or_the_time_limit_writes_one),
        TEST(a_failed_write_leaves_the_last_one_whole),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, leave_folder);
}
