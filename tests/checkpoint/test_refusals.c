/* A model that cannot be saved, and a checkpoint that is damaged or of another run, are refused. */
#include "kernel/checkpoint/format.h"
#include "kernel/checkpoint/state.h"
#include "tests/support/checkpoints.h"
#include "tests/support/depot.h"
#include "tests/support/workdir.h"
#include "workloads/registry.h"
#include <signal.h>
#include <unistd.h>
#include <xxhash.h>

#define INPUT "netlist"

enum {
    FORMAT_AT = 20 /* the offset of the format's number in the file */
};

static void a_model_that_cannot_be_restored_is_refused_before_it_runs(void **state UNUSED)
{
    unlink(SAVED);
    foreach (engine, all_engines) {
        const struct run *refused =
            run(&depot_model, DEPOT " %s --flaw no-transfer --checkpoint %s", engine, SAVED);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "kw_declare_transfer");
        refused =
            run(&depot_model, DEPOT " %s --flaw foreign-pointer --checkpoint %s", engine, SAVED);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "byte 32 of the state of LP 0");
    }
    assert_int_not_equal(access(SAVED, F_OK), 0);
}

static void assert_refused(const char *options, const char *reason)
{
    struct process process = {0};
    process_expect(&process, 2, "run %s --restore %s", options, SAVED);
    assert_contains(process.err, reason);
}

static void a_wrong_file_exits_2_and_says_what_differs(void **state UNUSED)
{
    save_early(&phold_model, PHOLD, SEQUENTIAL);
    assert_refused("pcs", "'workload=phold', but this run has 'workload=pcs'");
    assert_refused("phold " PHOLD " --lps 9", "'lps=8', but this run has 'lps=9'");
    assert_refused("phold " PHOLD " --seed 77", "this run has 'seed=77'");
    assert_refused("phold " PHOLD " --end 7", "'end=100', but this run has 'end=7'");

    static char bytes[FILE_BYTES];
    const size_t size = load_file(SAVED, bytes);
    const size_t cuts[] = {FORMAT_AT + 2, size / 2, size - 1};
    for (size_t i = 0; i < LENGTH(cuts); i++) {
        store_file(SAVED, bytes, cuts[i]);
        assert_refused("phold " PHOLD, "cut short");
    }
    bytes[size / 2] ^= 1;
    store_file(SAVED, bytes, size);
    assert_refused("phold " PHOLD, "checksum");
    bytes[FORMAT_AT]++;
    store_file(SAVED, bytes, size);
    assert_refused("phold " PHOLD, "has format");
    store_file(SAVED, "time,lp\n", strlen("time,lp\n"));
    assert_refused("phold " PHOLD, "not a checkpoint");
    assert_message_has(run(&phold_model, PHOLD " --checkpoint %s", SAVED), "would replace");
}

static void a_malformed_heap_is_refused_despite_its_checksum(void **state UNUSED)
{
    if (!strstr(DEPOT, "--heap"))
        skip();
    save_early(&depot_model, DEPOT, SEQUENTIAL);
    static char bytes[FILE_BYTES];
    uint64_t length, sum;
    const size_t body = load_file(SAVED, bytes) - sizeof sum;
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
        store_file(SAVED, bytes, body + sizeof sum);
        const struct run *refused = run(&depot_model, DEPOT SEQUENTIAL " --restore %s", SAVED);
        assert_status(refused, KW_BAD_INPUT);
        assert_message_has(refused, "the heap of LP 0 is malformed");
        bytes[places[i]] ^= 0x10;
    }
}

static void an_event_that_is_there_twice_is_refused(void **state UNUSED)
{
    const char *options = PHOLD " --payload 8" SEQUENTIAL;
    save_early(&phold_model, options, "");
    static char bytes[FILE_BYTES];
    const size_t body = load_file(SAVED, bytes) - sizeof(uint64_t);
    const size_t record = sizeof(struct saved_event) + 8;
    memcpy(bytes + body - record, bytes + body - 2 * record, record);
    const uint64_t sum = XXH64(bytes, body, 0);
    memcpy(bytes + body, &sum, sizeof sum);
    store_file(SAVED, bytes, body + sizeof sum);
    assert_message_has(run(&phold_model, "%s --restore %s", options, SAVED), "an event twice");
}

static void an_input_file_must_not_change(void **state UNUSED)
{
    char model[128], netlist[] = "INPUT(a)\nOUTPUT(q)\nq = DFF(n)\nn = NOT(a)\n";
    store_file(INPUT, netlist, strlen(netlist));
    snprintf(model, sizeof model, "circuit --netlist %s --cycles 1000000", INPUT);
    unlink(SAVED);
    struct process process = {0};
    start_saving(&process, model, SEQUENTIAL);
    kill(process.pid, SIGKILL);
    process_wait(&process);
    strstr(netlist, "NOT(a)")[strlen("NOT(")] = 'q';
    store_file(INPUT, netlist, strlen(netlist));
    assert_refused(model, "netlist=a file with checksum");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_model_that_cannot_be_restored_is_refused_before_it_runs),
        TEST(a_wrong_file_exits_2_and_says_what_differs),
        TEST(a_malformed_heap_is_refused_despite_its_checksum),
        TEST(an_event_that_is_there_twice_is_refused),
        TEST(an_input_file_must_not_change),
    };
    return cmocka_run_group_tests(tests, enter_new_folder, leave_folder);
}
