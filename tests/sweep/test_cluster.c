/* `sweep --slurm` on a cluster that misbehaves. Shell scripts stand in for all Slurm's commands. */
#include "analysis/sweep/slurm.h"
#include "tests/support/sweeps.h"
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define FICKLE "[options]\nworkload = fickle\nengine = virtual\n"
#define TIMED_OUT "{ echo 'error: Socket timed out on send/recv operation' >&2; exit 1; }"

/* Each command notes its call in `calls`. `once NAME` succeeds the first time only, and `tasks`
 * runs the array that was last submitted. */
static const char prelude[] =
    "#!/bin/sh\n"
    "[ \"$1\" != --version ] || exit 0\n"
    "echo \"${0##*/} $*\" >>calls\n"
    "once() { [ ! -e \"$1\" ] && : >\"$1\"; }\n"
    "for word; do case $word in --array=*) echo \"${word#*=}\" >array ;; esac; done\n"
    "tasks() {\n"
    "    ranges=0-0; [ ! -e array ] || read -r ranges <array\n"
    "    IFS=,; for range in $ranges; do\n"
    "        task=${range%-*}\n"
    "        while [ $task -le ${range#*-} ]; do\n"
    "            SLURM_ARRAY_TASK_ID=$task sh out/journal/task.sh; task=$((task + 1))\n"
    "        done\n"
    "    done\n"
    "}\n";

static void stand_in(const char *name, const char *body)
{
    char path[32], text[2048];
    snprintf(path, sizeof path, "bin/%s", name);
    snprintf(text, sizeof text, "%s%s\n", prelude, body);
    put_file(path, text);
    assert_int_equal(chmod(path, 0755), 0);
}

static int enter_cluster(void **state)
{
    if (enter_scratch(state) != 0 || mkdir("bin", 0777) != 0)
        return -1;
    stand_in("sbatch", "tasks");
    stand_in("squeue", "");
    stand_in("scancel", "");
    stand_in("scontrol", "");
    put_file("e.ini", FICKLE "tag = 1\n");
    return 0;
}

#define CLUSTER_TEST(name) cmocka_unit_test_setup_teardown(name, enter_cluster, leave_scratch)

static const char *sweep(int code, const char *words)
{
    static struct process process;
    process = (struct process){.program = SELF};
    unlink("calls");
    process_expect(&process, code, "sweep e.ini --out out --slurm %s", words);
    return process.err;
}

static size_t calls(const char *part)
{
    return occurrences(file_text("calls"), part);
}

static void tasks_ask_for_memory_unless_the_user_has(UNUSED void **state)
{
    put_file("e.ini", FICKLE "[runs a]\nmax-memory = 3GiB\n[runs b]\nengine = sequential\n");
    sweep(0, "");
    assert_int_equal(calls("--mem=5120M "), 1);
    assert_int_equal(calls("--mem=0 "), 1);
    put_file("e.ini", FICKLE);
    setenv("SBATCH_MEM_PER_CPU", "300M", 1);
    sweep(0, "--set-aside");
    unsetenv("SBATCH_MEM_PER_CPU");
    assert_int_equal(calls("sbatch"), 1);
    assert_int_equal(calls("--mem"), 0);

    stand_in("sbatch", "case $* in *--mem=*)\n"
                       "echo 'error: Memory specification can not be satisfied' >&2; exit 1 ;;\n"
                       "esac; tasks");
    assert_contains(sweep(0, "--tag 0,1"), "default memory");
    assert_column(rows_in("out"), "status", "ok|ok");
}

static void the_user_s_settings_hide_no_job(UNUSED void **state)
{
    stand_in("sbatch", "[ -z \"$SBATCH_WAIT\" ] && [ $SBATCH_CLUSTERS = far ] && : >queued");
    stand_in("squeue", "[ -z \"$SQUEUE_STATES\" ] && [ \"$1 $2\" = '--clusters far' ] || exit 0\n"
                       "echo 'CLUSTER: far'; [ -e queued ] || exit 0\n"
                       "if once seen; then echo 7_0; else tasks; fi");
    static const char *const names[] = {"SBATCH_CLUSTERS", "SQUEUE_STATES", "SBATCH_WAIT", NULL};
    foreach (name, names)
        setenv(name, "far", 1);
    sweep(0, "");
    foreach (name, names)
        unsetenv(name);
    assert_column(rows_in("out"), "status", "ok");
}

static void an_interruption_cancels_the_tasks_through_an_outage(UNUSED void **state)
{
    stand_in("squeue", "echo 7_0");
    stand_in("scancel", "[ -n \"$SCANCEL_STATE\" ] && exit; once away && " TIMED_OUT "; : >gone");
    struct process process = {.program = SELF};
    setenv("SCANCEL_STATE", "RUNNING", 1);
    process_start(&process, "sweep e.ini --out out --slurm");
    unsetenv("SCANCEL_STATE");
    await_occurrences("calls", "squeue", 1);
    kill(process.pid, SIGTERM);
    process_wait(&process);
    assert_int_equal(process.code, 130);
    assert_int_equal(access("gone", F_OK), 0);
}

static void a_lost_submission_is_made_again_and_an_accepted_one_is_not(UNUSED void **state)
{
    stand_in("sbatch", "once lost && " TIMED_OUT "; tasks");
    sweep(0, "");
    assert_int_equal(calls("sbatch"), 2);

    stand_in("sbatch", "tasks; " TIMED_OUT);
    sweep(0, "--tag 1,2");
    assert_int_equal(calls("sbatch"), 1);

    /* The controller accepts the submission only after it has answered a later squeue. */
    stand_in("sbatch", ": >queued; " TIMED_OUT);
    stand_in("squeue", "[ -e queued ] || exit 0; once unaware && exit 0\n"
                       "if once seen; then echo 7_0; else tasks; fi");
    sweep(0, "--tag 1,2,3");
    assert_int_equal(calls("sbatch"), 1);
    assert_column(rows_in("out"), "status", "ok|ok|ok");
}

static void an_outage_is_waited_out_but_not_a_mistake(UNUSED void **state)
{
    stand_in("squeue", "for n in 1 2 3 4 5 6; do once away$n && " TIMED_OUT "; done; exit 0");
    sweep(0, "");
    stand_in("sbatch", "echo 'error: invalid partition specified: x' >&2; exit 1");
    assert_contains(sweep(1, "--tag 1,2"), "sbatch failed: error: invalid partition");
    assert_int_equal(calls("sbatch"), 1);
    stand_in("squeue", TIMED_OUT);
    assert_contains(sweep(1, "--tag 1,2"), "squeue failed");
    assert_in_range(calls("squeue"), 7, 20);
}

static void late_rows_are_waited_for_but_not_for_ever(UNUSED void **state)
{
    stand_in("sbatch", "");
    assert_contains(sweep(1, ""), "ended with 1 runs not done");

    /* Only a sweep that has begun to wait gets to see the row. */
    stand_in("sbatch", "tasks; mv out/journal/1.jsonl late");
    struct process process = {.program = SELF, .err_fd = creat("err", 0666)};
    setenv("PATIENT", "yes", 1);
    process_start(&process, "sweep e.ini --out out --slurm");
    unsetenv("PATIENT");
    await_occurrences("err", "slow file system", 1);
    assert_int_equal(rename("late", "out/journal/1.jsonl"), 0);
    process_wait(&process);
    close(process.err_fd);
    assert_int_equal(process.code, 0);
    assert_column(rows_in("out"), "status", "ok");
}

static void arrays_fit_the_cluster_and_hold_only_missing_runs(UNUSED void **state)
{
    stand_in("scontrol", "echo 'MaxArraySize            = 0'");
    sweep(0, "--tag 1,2");
    assert_int_equal(calls("--array"), 0);
    stand_in("scontrol", "echo 'MaxArraySize            = 4'");
    sweep(0, "--tag 3,1,4,2,5");
    assert_int_equal(calls("--array=0-0,2-2 "), 1);

    stand_in("scontrol", "exit 1");
    stand_in("sbatch", "case $* in *--array=0-2\\ *) tasks ;;\n"
                       "*) echo 'error: Invalid job array specification' >&2; exit 1 ;; esac");
    sweep(0, "--tag 11,12,13,14,15,16 --set-aside");
    assert_column(rows_in("out"), "tag", "11|12|13|14|15|16");
}

int main(int argc, char **argv)
{
    if (argc > 1) {
        slurm_patience = (struct slurm_patience){.first_pause = 0.001,
                                                 .outage = 0.1,
                                                 .lost_submission = 0.005,
                                                 .late_rows = getenv("PATIENT") ? 100 : 0.01};
        return sweeps_cli(argc, argv);
    }
    /* No setting of a real cluster may reach the tests, and no call may reach one. */
    static const char *const settings[] = {"SBATCH_CLUSTERS", "SBATCH_MEM_PER_NODE",
                                           "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU", NULL};
    foreach (name, settings)
        unsetenv(name);
    setenv("PATH", "bin:/usr/bin:/bin", 1);
    const struct CMUnitTest tests[] = {
        CLUSTER_TEST(tasks_ask_for_memory_unless_the_user_has),
        CLUSTER_TEST(the_user_s_settings_hide_no_job),
        CLUSTER_TEST(an_interruption_cancels_the_tasks_through_an_outage),
        CLUSTER_TEST(a_lost_submission_is_made_again_and_an_accepted_one_is_not),
        CLUSTER_TEST(an_outage_is_waited_out_but_not_a_mistake),
        CLUSTER_TEST(late_rows_are_waited_for_but_not_for_ever),
        CLUSTER_TEST(arrays_fit_the_cluster_and_hold_only_missing_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
