/* Tests whole runs with each pool and each placement. */
#include "tests/support/process.h"
#include "workloads/registry.h"
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#define SMALL "--lps 24 --start-events 3 --payload 9 --state-size 8 --end 8"
#define RING "--lps 64 --neighbourhood 1 --groups 4 --pes 4 --end 100 --extra 2000"

static const char *const pools[] = {
    "shared", "receiver", "sender", "partitioned", "partitioned-adaptive",
    "bna",    "bna-fq",   "bna-sb", "dsn",         NULL};

static void every_pool_matches_the_sequential_run(UNUSED void **state)
{
    const char *const engines[] = {"--pes 2 --locality true", "--pes 3 --gvt barrier",
                                   "--engine virtual --pes 5 --gvt barrier",
                                   "--engine virtual --pes 20 --machine magny-cours", NULL};
    const char *const limits[] = {"--extra 0", "--extra 5000", "--control adaptive", NULL};
    const struct run *reference = run(&phold_model, SMALL " --engine sequential");
    foreach (pool, pools)
        foreach (engine, engines)
            foreach (limit, limits)
                assert_matches(run(&phold_model, SMALL " --check-invariants true --pool %s %s %s",
                                   pool, engine, limit),
                               reference);
}

static void the_peak_lies_between_the_mean_and_the_limit(UNUSED void **state)
{
    const char *const model = "--side 4 --end 10";
    const char *const engines[] = {"--pes 1", "--pes 2", "--engine virtual --pes 3", NULL};
    const char *const limits[] = {"--control adaptive", "--extra 0", "--memory 256KiB", NULL};
    const struct run *reference = run(&pcs_model, "%s --engine sequential", model);
    foreach (pool, pools) {
        foreach (engine, engines) {
            foreach (limit, limits) {
                const struct run *r =
                    run(&pcs_model, "%s --pool %s %s %s", model, pool, engine, limit);
                assert_matches(r, reference);
                assert_run(r, count(r, "peak_buffers") >= count(reference, "sequential_buffers"));
                assert_run(r, real(r, "mean_buffers") <= (double)count(r, "peak_buffers"));
                assert_run(r, real(r, "mean_bytes") <= (double)count(r, "peak_bytes"));
                assert_run(r, !strstr(limit, "KiB") || count(r, "peak_bytes") <= 256 << 10);
            }
        }
    }
}

static void bna_leaks_on_a_ring_and_its_repairs_do_not(UNUSED void **state)
{
    const struct run *reference = run(&phold_model, RING " --engine sequential");
    const char *const kinds[] = {"bna", "bna-fq", "bna-sb", NULL};
    foreach (pool, kinds) {
        const struct run *ring = run(&phold_model, RING " --engine virtual --pool %s", pool);
        assert_matches(ring, reference);
        if (strcmp(pool, "bna") != 0)
            assert_count(ring, "recalls", 0);
        else /* Each buffer serves only one send between recalls. */
            assert_run(ring, count(ring, "recalls") >= count(ring, "committed_events") / 2257 - 1);
    }
}

static void more_pairs_than_free_buffers_do_not_cost_a_recall_for_each_event(UNUSED void **state)
{
    const struct run *crowded =
        run(&hypercube_model, "--engine virtual --pes 32 --end 15 --extra 800 --pool partitioned");
    assert_status(crowded, KW_OK);
    assert_run(crowded, count(crowded, "recalls") < count(crowded, "committed_events") / 4);
}

static void locality_is_null_unless_it_is_followed(UNUSED void **state)
{
    const struct run *plain = run(&phold_model, SMALL " --engine virtual");
    assert_run(plain, is_null(plain, "pages_per_pe") && is_null(plain, "away_share"));
    assert_run(plain, is_null(plain, "recalls") && is_null(plain, "warning"));
    const struct run *followed = run(&phold_model, SMALL " --engine virtual --locality true");
    assert_run(followed, real(followed, "elapsed_seconds") == real(plain, "elapsed_seconds"));
    assert_run(followed, real(followed, "away_share") == 0 && is_null(followed, "page_misses"));

    /* 257 buffers of 64 bytes end in a fifth page. */
    const struct run *packed =
        run(&phold_model, "--lps 64 --end 20 --engine virtual --pes 1 --extra 0 --locality true");
    assert_run(packed, real(packed, "pages_per_pe") == 5);
}

static void placement_decides_which_buffers_are_away(UNUSED void **state)
{
    const char *options = "--engine virtual --machine magny-cours --pes 48 --lps 960 --remote 0 "
                          "--end 3 --payload 900 --pool bna-sb --extra 20000";
    const struct run *bound = run(&phold_model, "%s --placement bind", options);
    const struct run *spread = run(&phold_model, "%s --placement interleave", options);
    assert_run(bound, real(bound, "away_share") == 0);
    assert_run(spread, fabs(real(spread, "away_share") - 7.0 / 8) < 0.05);
    assert_run(spread, real(spread, "elapsed_seconds") > real(bound, "elapsed_seconds"));
}

static void pages_miss_again_only_past_the_capacity(UNUSED void **state)
{
    const char *options =
        "--engine virtual --machine magny-cours --pes 1 --payload 4032 --end 10 --extra 0";
    const struct run *within = run(&phold_model, "%s --lps 100", options);
    const struct run *beyond = run(&phold_model, "%s --lps 200", options);
    /* Each message takes a page. One more is needed, and a few for the first events, which have no
     * payload. */
    assert_in_range(count(within, "page_misses"), 401, 408);
    assert_run(within, real(within, "pages_per_pe") == (double)count(within, "page_misses"));
    assert_in_range((uint64_t)real(beyond, "pages_per_pe"), 801, 814);
    assert_run(beyond, count(beyond, "page_misses") > 1600);
}

static void bad_pools_are_refused(UNUSED void **state)
{
    struct process process = {0};
    process_expect(&process, 2, "run phold --pool partitoned");
    assert_contains(process.err, "did you mean 'partitioned'?");
    process_expect(&process, 2, "run phold --pool sender:global=1");
    assert_contains(process.err, "--pool sender: global");
    process_expect(&process, 2, "run phold --pool bna --engine virtual --pes 257");
    assert_contains(process.err, "at most 256 PEs");
}

/* This test must run last, since this process and its children can never call mbind again. */
static void a_refused_placement_warns_and_runs(UNUSED void **state)
{
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mbind, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){LENGTH(steps), steps}) != 0)
        skip();
    struct process process = {0};
    process_expect(&process, 0, "run phold " SMALL " --verify --placement bind");
    assert_contains(process.err, "warning: the system refused --placement bind");
    process_expect(&process, 0, "run phold " SMALL " --verify --json --placement interleave");
    assert_contains(process.out, "\"warning\": \"the system refused --placement interleave");
    process_expect(&process, 0, "run phold " SMALL " --json --placement first-touch --pes 1");
    assert_contains(process.out, "\"warning\": null");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_pool_matches_the_sequential_run),
        TEST(the_peak_lies_between_the_mean_and_the_limit),
        TEST(bna_leaks_on_a_ring_and_its_repairs_do_not),
        TEST(more_pairs_than_free_buffers_do_not_cost_a_recall_for_each_event),
        TEST(locality_is_null_unless_it_is_followed),
        TEST(placement_decides_which_buffers_are_away),
        TEST(pages_miss_again_only_past_the_capacity),
        TEST(bad_pools_are_refused),
        TEST(a_refused_placement_warns_and_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
