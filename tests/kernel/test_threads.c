/* How LPs, PEs, threads and cores are matched up when their numbers differ. */
#include "base/os/os.h"
#include "tests/support/harness.h"
#include "workloads/registry.h"

#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PHOLD "--start-events 4 --remote 1 --lookahead 0.1 --mean 1 --end 10 --safe-events false"

static void fewer_lps_than_pes_match(void **state UNUSED)
{
    for (int lps = 1; lps <= 2; lps++)
        assert_matches_sequential(&phold_model, PHOLD " --lps %d", lps);
}

static cpu_set_t usual_cpus;

static int keep_to_one_cpu(void **state UNUSED)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    return sched_getaffinity(0, sizeof usual_cpus, &usual_cpus) ||
           sched_setaffinity(0, sizeof one, &one);
}

static int restore_cpus(void **state UNUSED)
{
    return sched_setaffinity(0, sizeof usual_cpus, &usual_cpus) || forget_runs(NULL);
}

static void eight_pes_on_one_core_match(void **state UNUSED)
{
    static const char *const setups[] = {"--gvt async", "--gvt barrier", "--gvt async --extra 0",
                                         "--gvt barrier --extra 0", NULL};
    const struct run *reference = run(&phold_model, PHOLD " --lps 8 --end 5 --engine sequential");
    foreach (setup, setups)
        assert_matches(run(&phold_model, PHOLD " --lps 8 --end 5 --pes 8 %s", setup), reference);
}

/* A message goes twice round a ring. Each LP records where its last event ran. */
enum {
    LPS = 4
};

static struct {
    pthread_t thread;
    cpu_set_t cpus;
    int threads_alive;
} seen[LPS];

static int threads_alive(void)
{
    int threads = 0;
    DIR *tasks = opendir("/proc/self/task");
    if (!tasks)
        return 0;
    for (const struct dirent *entry; (entry = readdir(tasks));)
        threads += entry->d_name[0] != '.';
    closedir(tasks);
    return threads;
}

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
    memset(seen, 0, sizeof seen);
}

static void init(kw_context *context)
{
    if (context->lp == 0)
        kw_send(context, 0, 0, NULL, 0);
}

static void event(kw_context *context)
{
    seen[context->lp].thread = pthread_self();
    seen[context->lp].threads_alive = threads_alive();
    sched_getaffinity(0, sizeof(cpu_set_t), &seen[context->lp].cpus);
    kw_send(context, (context->lp + 1) % LPS, 1, NULL, 0);
}

static uint32_t ends_together(const void *params UNUSED, uint32_t lp, uint32_t pes)
{
    return lp == 0 || lp == LPS - 1 ? pes - 1 : 0;
}

static const kw_model ring = {.name = "ring",
                              .default_end = 2 * LPS,
                              .setup = setup,
                              .map = ends_together,
                              .init = init,
                              .event = event};

static void run_ring(const char *options)
{
    const struct run *finished = run(&ring, "--engine threads %s", options);
    assert_status(finished, KW_OK);
}

static void pes_with_no_lps_get_no_thread(void **state UNUSED)
{
    run_ring("--pes 2"); /* a sanitizer may start a thread of its own with the first */
    const int before = threads_alive();
    run_ring("--pes 32 --mapping block");
    assert_in_range(seen[LPS - 1].threads_alive, 1, before + LPS);
}

static void assert_lp_0_shares_a_thread_only_with(int partner, const char *options)
{
    run_ring(options);
    for (int lp = 1; lp < LPS; lp++)
        assert_int_equal(pthread_equal(seen[0].thread, seen[lp].thread) != 0, lp == partner);
}

static void the_mapping_decides_which_lps_share_a_thread(void **state UNUSED)
{
    assert_lp_0_shares_a_thread_only_with(1, "--pes 2 --mapping block");
    assert_lp_0_shares_a_thread_only_with(2, "--pes 2 --mapping round-robin");
    assert_lp_0_shares_a_thread_only_with(3, "--pes 2");
}

static void threads_are_pinned_within_the_affinity_mask(void **state UNUSED)
{
    cpu_set_t allowed, afterwards;
    assert_int_equal(sched_getaffinity(0, sizeof allowed, &allowed), 0);
    run_ring("--pes 2 --pin yes");
    for (int lp = 0; lp < LPS; lp++) {
        assert_int_equal(CPU_COUNT(&seen[lp].cpus), 1);
        CPU_AND(&seen[lp].cpus, &seen[lp].cpus, &allowed);
        assert_int_equal(CPU_COUNT(&seen[lp].cpus), 1);
    }
    assert_int_equal(sched_getaffinity(0, sizeof afterwards, &afterwards), 0);
    assert_true(CPU_EQUAL(&allowed, &afterwards));
}

static void assert_threads_may_use(uint32_t cpus, const char *options)
{
    run_ring(options);
    for (int lp = 0; lp < LPS; lp++)
        assert_int_equal(CPU_COUNT(&seen[lp].cpus), cpus);
}

static int keep_to_two_cpus(void **state UNUSED)
{
    uint32_t cpus[2];
    const uint32_t allowed = os_allowed_cpus(cpus, 2);
    cpu_set_t two;
    CPU_ZERO(&two);
    CPU_SET(cpus[0], &two);
    CPU_SET(cpus[allowed > 1], &two);
    return sched_getaffinity(0, sizeof usual_cpus, &usual_cpus) ||
           sched_setaffinity(0, sizeof two, &two);
}

static void by_default_only_a_run_that_takes_every_cpu_is_pinned(void **state UNUSED)
{
    if (os_allowed_cpus(NULL, 0) < 2)
        skip();
    assert_threads_may_use(2, "--pes 1");
    assert_threads_may_use(1, "--pes 1 --pin yes");
    assert_threads_may_use(2, "--pes 2 --pin no");
    assert_threads_may_use(1, "--pes 2");
    assert_false(CPU_EQUAL(&seen[0].cpus, &seen[1].cpus));
}

static void pes_that_share_a_cpu_are_warned(void **state UNUSED)
{
    const struct run *alone = run(&ring, "--pes 1 --placement first-touch");
    assert_run(alone, is_null(alone, "warning"));
    const struct run *crowded = run(&ring, "--pes 8 --mapping block --placement first-touch");
    assert_text(crowded, "warning", "4 PEs share 1 CPU, which slows the run; lower --pes");
}

static long (*real_syscall)(long sysno, ...);

/* Many machines have no hardware counters. In this program each is a descriptor that reads 0. */
long syscall(long sysno, ...)
{
    if (sysno == SYS_perf_event_open)
        return open("/dev/zero", O_RDONLY | O_CLOEXEC);
    long words[6];
    va_list arguments;
    va_start(arguments, sysno);
    for (size_t i = 0; i < LENGTH(words); i++)
        words[i] = va_arg(arguments, long);
    va_end(arguments);
    return real_syscall(sysno, words[0], words[1], words[2], words[3], words[4], words[5]);
}

enum {
    FILE_LIMIT = 64
};

static struct rlimit usual_files;

static int limit_files(void **state UNUSED)
{
    return getrlimit(RLIMIT_NOFILE, &usual_files) ||
           setrlimit(RLIMIT_NOFILE, &(struct rlimit){FILE_LIMIT, usual_files.rlim_max});
}

static int restore_files(void **state UNUSED)
{
    return setrlimit(RLIMIT_NOFILE, &usual_files) || forget_runs(NULL);
}

/* It stops the run as soon as anything has been committed. */
static bool until_begun(const kw_progress *progress, void *user UNUSED)
{
    return progress->committed_events == 0;
}

static void counters_leave_descriptors_for_a_checkpoint(void **state UNUSED)
{
    const struct run *few = run(&phold_model, PHOLD " --lps 8 --pes 2 --mapping block");
    assert_run(few, !is_null(few, "cache_misses") && !is_null(few, "tlb_misses"));

    char path[] = "/tmp/kneewarp-threads-XXXXXX";
    assert_int_equal(close(mkstemp(path)), 0);
    const struct run *many = run_watched(
        until_begun, NULL, &phold_model,
        PHOLD " --end inf --lps %d --pes %d --mapping block --checkpoint-every 1ms --checkpoint %s",
        FILE_LIMIT, FILE_LIMIT / 2, path);
    unlink(path);
    assert_status(many, KW_INTERRUPTED);
    assert_run(many, count(many, "checkpoints") > 0);
    assert_run(many, is_null(many, "warning") || !strstr(text(many, "warning"), "checkpoint"));
    assert_run(many, is_null(many, "cache_misses") && !is_null(many, "page_faults"));
}

int main(void)
{
    *(void **)&real_syscall = dlsym(RTLD_NEXT, "syscall");
    const struct CMUnitTest tests[] = {
        TEST(fewer_lps_than_pes_match),
        TEST(pes_with_no_lps_get_no_thread),
        TEST(the_mapping_decides_which_lps_share_a_thread),
        TEST(threads_are_pinned_within_the_affinity_mask),
        cmocka_unit_test_setup_teardown(threads_are_pinned_within_the_affinity_mask,
                                        keep_to_one_cpu, restore_cpus),
        cmocka_unit_test_setup_teardown(by_default_only_a_run_that_takes_every_cpu_is_pinned,
                                        keep_to_two_cpus, restore_cpus),
        cmocka_unit_test_setup_teardown(pes_that_share_a_cpu_are_warned, keep_to_one_cpu,
                                        restore_cpus),
        cmocka_unit_test_setup_teardown(eight_pes_on_one_core_match, keep_to_one_cpu, restore_cpus),
        cmocka_unit_test_setup_teardown(counters_leave_descriptors_for_a_checkpoint, limit_files,
                                        restore_files),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
