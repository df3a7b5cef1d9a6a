/* With arguments, this is a program that runs the depot, so that a new process can restore it. */
#include "kernel/checkpoint/format.h"
#include "kernel/checkpoint/state.h"
#include "tests/support/depot.h"
#include "tests/support/process.h"
#include "workloads/registry.h"
#include <kneewarp/program.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xxhash.h>

#define DEPOT "--end 120 --heap --follow"
#define PHOLD "--end 100 --lps 8"
#define SEQUENTIAL " --engine sequential"

/* ThreadSanitizer keeps the heaps' addresses for itself. */
#ifdef __SANITIZE_THREAD__
#undef DEPOT
#define DEPOT "--end 120"
#endif

enum {
    PATH_BYTES = 64,
    FILE_BYTES = 1 << 16,
    FORMAT_AT = 20
};

static char folder[] = "/tmp/kneewarp-XXXXXX";
static char saved[PATH_BYTES], partial[PATH_BYTES], input[PATH_BYTES];

static size_t load(const char *path, char *bytes)
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(bytes, 1, FILE_BYTES, file);
    fclose(file);
    assert_in_range(size, 1, FILE_BYTES - 1);
    return size;
}

static void store(const char *path, const char *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static const kw_model *hurried;
static const double halfway = 3;

static void dawdle(kw_context *context)
{
    if (context->now >= halfway)
        usleep((useconds_t)(150 * context->now));
    hurried->event(context);
}

/* The same model, slow enough that a stop or a periodic checkpoint comes before its end. */
static const kw_model *slowed(const kw_model *model)
{
    static kw_model copy;
    hurried = model;
    copy = *model;
    copy.event = dawdle;
    return &copy;
}

static bool before_halfway(const kw_progress *progress, void *user UNUSED)
{
    return progress->committed_time < halfway;
}

static const struct run *save(const kw_model *model, const char *options, const char *engine)
{
    unlink(saved);
    const struct run *first = run_watched(before_halfway, NULL, slowed(model),
                                          "%s %s --checkpoint %s", options, engine, saved);
    assert_status(first, KW_INTERRUPTED);
    assert_count(first, "checkpoints", 1);
    return first;
}

static const struct run *assert_resumes(const kw_model *model, const char *options,
                                        const char *engine, const struct run *whole)
{
    const struct run *rest = run(model, "%s %s --restore %s", options, engine, saved);
    assert_status(rest, KW_OK);
    assert_same_history(rest, whole);
    assert_count(rest, "late_sends", count(whole, "late_sends"));
    assert_text(rest, "stopped_by", text(whole, "stopped_by"));
    assert_run(rest, count(rest, "restored_events") > 0);
    return rest;
}

static void every_engine_saves_and_restores_all_that_a_model_has(void **state UNUSED)
{
    const struct run *whole = run(&depot_model, DEPOT SEQUENTIAL);
    const char *previous = "--engine virtual --pes 3";
    foreach (engine, all_engines) {
        const struct run *first = save(&depot_model, DEPOT, previous);
        const struct run *rest = assert_resumes(&depot_model, DEPOT, engine, whole);
        assert_count(rest, "restored_events", count(first, "committed_events"));
        previous = engine;
    }
}

static void a_restored_run_stops_at_the_same_event(void **state UNUSED)
{
    const char *options = DEPOT " --stop-at 110 --ties random";
    const struct run *whole = run(&depot_model, "%s" SEQUENTIAL, options);
    save(&depot_model, options, "--engine virtual --pes 2");
    assert_resumes(&depot_model, options, SEQUENTIAL, whole);
    assert_resumes(&depot_model, options, "--engine virtual --pes 4 --verify", whole);
}

static void any_policy_pool_and_mapping_will_do(void **state UNUSED)
{
    const char *const ways[] = {"--pes 3 --mapping shuffle",
                                "--pes 8 --gvt barrier",
                                "--pes 2 --extra 0 --reclaim artificial-rollback",
                                "--pes 4 --memory 9000 --pool sender",
                                "--pes 4 --memory 9000 --pool receiver",
                                "--pes 4 --memory 9000 --pool partitioned",
                                "--pes 4 --memory 9000 --pool bna-sb",
                                "--pes 4 --memory 9000 --pool dsn",
                                "--pes 4 --throttle window:width=1",
                                NULL};
    const struct run *whole = run(&phold_model, PHOLD SEQUENTIAL);
    save(&phold_model, PHOLD, "--engine virtual --pes 4 --memory 400 --mapping shuffle");
    foreach (way, ways)
        assert_resumes(&phold_model, PHOLD " --engine virtual --check-invariants", way, whole);
}

static void sequential_memory_is_enough_and_less_fails_cleanly(void **state UNUSED)
{
    const char *const engines[] = {"--engine virtual --pes 3", "--engine threads --pes 2", NULL};
    const struct run *whole = run(&depot_model, DEPOT SEQUENTIAL);
    save(&depot_model, DEPOT, "--engine virtual --pes 2");
    foreach (engine, engines) {
        const struct run *rest =
            assert_resumes(&depot_model, DEPOT " --extra 0 --check-invariants", engine, whole);
        assert_count(rest, "memory_limit", count(whole, "sequential_buffers"));
        assert_run(rest, count(rest, "peak_buffers") <= count(rest, "memory_limit"));
        rest = assert_resumes(&depot_model, DEPOT " --extra 0B --check-invariants", engine, whole);
        assert_run(rest, count(rest, "peak_bytes") <= count(whole, "sequential_bytes"));
    }
    foreach (engine, all_engines)
        assert_status(run(&depot_model, DEPOT " %s --memory 4 --restore %s", engine, saved),
                      KW_OUT_OF_MEMORY);
}

static void figures_count_only_the_events_that_this_run_ran(void **state UNUSED)
{
    const struct run *whole = run(&phold_model, PHOLD SEQUENTIAL);
    save(&phold_model, PHOLD, SEQUENTIAL);
    const char *const engines[] = {SEQUENTIAL, "--engine threads --pes 1 --verify",
                                   "--engine virtual --pes 1", NULL};
    foreach (engine, engines) {
        const struct run *rest = assert_resumes(&phold_model, PHOLD, engine, whole);
        const double own =
            (double)(count(rest, "committed_events") - count(rest, "restored_events"));
        assert_run(rest,
                   fabs(real(rest, "event_rate") * real(rest, "elapsed_seconds") - own) < 0.5);
        assert_run(rest, real(rest, "efficiency") == 1);
        assert_run(rest, strstr(engine, "virtual") ? real(rest, "speedup") <= 1
                                                   : is_null(rest, "speedup"));
    }
}

static void a_model_that_cannot_be_restored_is_refused_before_it_runs(void **state UNUSED)
{
    unlink(saved);
    foreach (engine, all_engines) {
        const struct run *refused =
            run(&depot_model, DEPOT " %s --flaw no-transfer --checkpoint %s", engine, saved);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "kw_declare_transfer");
        refused =
            run(&depot_model, DEPOT " %s --flaw foreign-pointer --checkpoint %s", engine, saved);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "byte 32 of the state of LP 0");
    }
    assert_int_not_equal(access(saved, F_OK), 0);
}

static void assert_refused(const char *options, const char *reason)
{
    struct process process = {0};
    process_expect(&process, 2, "run %s --restore %s", options, saved);
    assert_contains(process.err, reason);
}

static void a_wrong_file_exits_2_and_says_what_differs(void **state UNUSED)
{
    save(&phold_model, PHOLD, SEQUENTIAL);
    assert_refused("pcs", "'workload=phold', but this run has 'workload=pcs'");
    assert_refused("phold " PHOLD " --lps 9", "'lps=8', but this run has 'lps=9'");
    assert_refused("phold " PHOLD " --seed 77", "this run has 'seed=77'");
    assert_refused("phold " PHOLD " --end 7", "'end=100', but this run has 'end=7'");

    static char bytes[FILE_BYTES];
    const size_t size = load(saved, bytes);
    const size_t cuts[] = {FORMAT_AT + 2, size / 2, size - 1};
    for (size_t i = 0; i < LENGTH(cuts); i++) {
        store(saved, bytes, cuts[i]);
        assert_refused("phold " PHOLD, "cut short");
    }
    bytes[size / 2] ^= 1;
    store(saved, bytes, size);
    assert_refused("phold " PHOLD, "checksum");
    bytes[FORMAT_AT]++;
    store(saved, bytes, size);
    assert_refused("phold " PHOLD, "has format");
    store(saved, "time,lp\n", strlen("time,lp\n"));
    assert_refused("phold " PHOLD, "not a checkpoint");
    assert_message_has(run(&phold_model, PHOLD " --checkpoint %s", saved), "would replace");
}

static void a_malformed_heap_is_refused_despite_its_checksum(void **state UNUSED)
{
    if (!strstr(DEPOT, "--heap"))
        skip();
    save(&depot_model, DEPOT, SEQUENTIAL);
    static char bytes[FILE_BYTES];
    uint64_t length, sum;
    const size_t body = load(saved, bytes) - sizeof sum;
    size_t at = FORMAT_AT + sizeof(uint32_t);
    memcpy(&length, bytes + at, sizeof length);
    at += sizeof length + length + sizeof(struct checkpoint_head) + sizeof(struct saved_shape);
    struct saved_lp lp;
    memcpy(&lp, bytes + at, sizeof lp);
    at += sizeof lp + lp.state_bytes;
    /* A bin, and the size of the first block. */
    const size_t places[] = {at + offsetof(struct lp_heap, bins) + 2, at + sizeof(struct lp_heap)};
    for (size_t i = 0; i < LENGTH(places); i++) {
        bytes[places[i]] ^= 0x10;
        sum = XXH64(bytes, body, 0);
        memcpy(bytes + body, &sum, sizeof sum);
        store(saved, bytes, body + sizeof sum);
        const struct run *refused = run(&depot_model, DEPOT SEQUENTIAL " --restore %s", saved);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "the heap of LP 0 is malformed");
        bytes[places[i]] ^= 0x10;
    }
}

static void an_event_that_is_there_twice_is_refused(void **state UNUSED)
{
    const char *options = PHOLD " --payload 8" SEQUENTIAL;
    save(&phold_model, options, "");
    static char bytes[FILE_BYTES];
    const size_t body = load(saved, bytes) - sizeof(uint64_t);
    const size_t record = sizeof(struct saved_event) + 8;
    memcpy(bytes + body - record, bytes + body - 2 * record, record);
    const uint64_t sum = XXH64(bytes, body, 0);
    memcpy(bytes + body, &sum, sizeof sum);
    store(saved, bytes, body + sizeof sum);
    assert_message_has(run(&phold_model, "%s --restore %s", options, saved), "an event twice");
}

static ino_t version_saved(void)
{
    struct stat status;
    return stat(saved, &status) == 0 ? status.st_ino : 0;
}

/* Returns once the process has replaced the checkpoint, or has ended. */
static void start_saving(struct process *process, const char *model, const char *engine)
{
    char line[512];
    const ino_t before = version_saved();
    snprintf(
        line, sizeof line,
        "run %s %s --digest --json --time-limit 60s --checkpoint-every 1ms --checkpoint %s%s%s",
        model, engine, saved, before ? " --restore " : "", before ? saved : "");
    process_start(process, line);
    siginfo_t ended = {0};
    while (version_saved() == before && !ended.si_pid) {
        usleep(200);
        assert_int_equal(waitid(P_PID, (id_t)process->pid, &ended, WEXITED | WNOHANG | WNOWAIT), 0);
    }
}

static void assert_survives_kills(const char *program, const char *model)
{
    const char *const engines[] = {"--engine threads --pes 2", "--engine virtual --pes 3",
                                   "--engine sequential"};
    struct process process = {.program = program};
    process_expect(&process, 0, "run %s --digest --json" SEQUENTIAL, model);
    json_t *whole = process_json(&process);
    unlink(saved);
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
                   engines[turn++ % LENGTH(engines)], saved);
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
    snprintf(model, sizeof model, "circuit --bits 4 --cycles 1000 --outputs %s", input);
    struct process process = {0};
    process_expect(&process, 0, "run %s" SEQUENTIAL, model);
    const size_t size = load(input, whole);
    assert_survives_kills(NULL, model);
    assert_int_equal(load(input, resumed), size);
    assert_memory_equal(whole, resumed, size);
}

static void an_input_file_must_not_change(void **state UNUSED)
{
    char model[128], netlist[] = "INPUT(a)\nOUTPUT(q)\nq = DFF(n)\nn = NOT(a)\n";
    store(input, netlist, strlen(netlist));
    snprintf(model, sizeof model, "circuit --netlist %s --cycles 1000000", input);
    unlink(saved);
    struct process process = {0};
    start_saving(&process, model, SEQUENTIAL);
    kill(process.pid, SIGKILL);
    process_wait(&process);
    strstr(netlist, "NOT(a)")[strlen("NOT(")] = 'q';
    store(input, netlist, strlen(netlist));
    assert_refused(model, "netlist=a file with checksum");
}

static void a_signal_or_the_time_limit_writes_one(void **state UNUSED)
{
    const char *const engines[] = {SEQUENTIAL, "--engine threads --pes 2", "--engine virtual"};
    const int signals[] = {SIGINT, SIGTERM, SIGINT};
    for (size_t i = 0; i < LENGTH(engines); i++) {
        struct process process = {0};
        unlink(saved);
        start_saving(&process, "phold --end inf", engines[i]);
        kill(process.pid, signals[i]);
        process_wait(&process);
        json_t *stopped = process_json(&process);
        assert_string_equal(string_in(stopped, "status"), "interrupted");
        const struct run *rest =
            run(&phold_model, "--end inf %s --time-limit 1ms --restore %s --checkpoint %s",
                engines[(i + 1) % LENGTH(engines)], saved, saved);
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
    save(&phold_model, options, SEQUENTIAL);
    static char before[FILE_BYTES], after[FILE_BYTES];
    const size_t size = load(saved, before);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){size / 2, usual.rlim_max}), 0);
    const struct run *cramped =
        run(slowed(&phold_model), "%s --checkpoint %s --checkpoint-every 1ms" SEQUENTIAL, options,
            saved);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);

    assert_status(cramped, KW_OK);
    assert_same_history(cramped, whole);
    assert_contains(text(cramped, "warning"), "any earlier one stands");
    assert_int_equal(load(saved, after), size);
    assert_memory_equal(before, after, size);
    assert_int_not_equal(access(partial, F_OK), 0);
}

static int make_folder(void **state UNUSED)
{
    if (!mkdtemp(folder))
        return -1;
    snprintf(saved, sizeof saved, "%s/saved", folder);
    snprintf(partial, sizeof partial, "%s/saved.partial", folder);
    snprintf(input, sizeof input, "%s/input", folder);
    return 0;
}

static int remove_folder(void **state UNUSED)
{
    unlink(saved);
    unlink(partial);
    unlink(input);
    return rmdir(folder);
}

int main(int argc, char **argv)
{
    if (argc > 1)
        return kw_main(argc, argv,
                       &(kw_program){.models = (const kw_model *[]){&depot_model, NULL}});
    const struct CMUnitTest tests[] = {
        TEST(every_engine_saves_and_restores_all_that_a_model_has),
        TEST(a_restored_run_stops_at_the_same_event),
        TEST(any_policy_pool_and_mapping_will_do),
        TEST(sequential_memory_is_enough_and_less_fails_cleanly),
        TEST(figures_count_only_the_events_that_this_run_ran),
        TEST(a_model_that_cannot_be_restored_is_refused_before_it_runs),
        TEST(a_wrong_file_exits_2_and_says_what_differs),
        TEST(every_workload_survives_sigkill),
        TEST(pointers_into_heaps_hold_in_a_new_process),
        TEST(a_circuit_keeps_its_outputs),
        TEST(a_malformed_heap_is_refused_despite_its_checksum),
        TEST(an_event_that_is_there_twice_is_refused),
        TEST(an_input_file_must_not_change),
        TEST(a_signal_or_the_time_limit_writes_one),
        TEST(a_failed_write_leaves_the_last_one_whole),
    };
    return cmocka_run_group_tests(tests, make_folder, remove_folder);
}
