/* What a job script relies on: --stop-at, --resume, and that no stop loses work in silence. */
#include "kernel/checkpoint/addresses.h"
#include "tests/support/process.h"
#include "tests/support/workdir.h"
#include "workloads/registry.h"
#include <kneewarp/checkpoint.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define PHOLD "--end 40 --lps 8"
#define SEQUENTIAL " --engine sequential"

static const char *const engines[] = {SEQUENTIAL, "--engine threads --pes 2", "--engine virtual",
                                      NULL};

/* A ring of LPs, each with an event at every whole time. It writes a row for each. */
struct ring {
    double halt;
    FILE *rows;
};

enum {
    RING_LPS = 4
};

static void ring_transfer(kw_archive *archive, void *params)
{
    if (fflush(((struct ring *)params)->rows) != 0)
        kw_transfer_fail(archive, "its rows were not written");
}

static void ring_setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, RING_LPS);
    kw_declare_transfer(setup, ring_transfer);
    if (!kw_is_rehearsal(setup))
        ((struct ring *)params)->rows = fopen("rows", kw_setup_is_restoring(setup) ? "ae" : "we");
    else if (kw_setup_is_restoring(setup))
        kw_refuse(setup, "a rehearsal restores nothing");
}

static void ring_init(kw_context *context)
{
    kw_send(context, context->lp, 0, NULL, 0);
}

static void ring_event(kw_context *context)
{
    kw_log(context, "two \"quoted\"\nlines");
    kw_send(context, (context->lp + 1) % RING_LPS, 1, NULL, 0);
    if (context->now >= ((const struct ring *)context->params)->halt)
        kw_stop(context);
}

static void ring_commit(const kw_committed *event)
{
    fprintf(((const struct ring *)event->params)->rows, "%g %u\n", event->time, event->lp);
}

static void ring_cleanup(void *params)
{
    if (((struct ring *)params)->rows)
        fclose(((struct ring *)params)->rows);
}

static const kw_option ring_options[] = {
    {"halt", KW_OPTION_REAL, offsetof(struct ring, halt), "1e18", 0, 1e18, .help = "For kw_stop"},
    {0}};

static const kw_model ring = {.name = "ring",
                              .options = ring_options,
                              .params_size = sizeof(struct ring),
                              .default_end = 30,
                              .setup = ring_setup,
                              .init = ring_init,
                              .event = ring_event,
                              .commit = ring_commit,
                              .cleanup = ring_cleanup};

static void stop_at_commits_exactly_the_events_before_it(void **state UNUSED)
{
    const uint64_t stops[] = {0, 1, 7};
    for (size_t i = 0; i < LENGTH(stops); i++) {
        const struct run *reference = run(&ring, "--stop-at %d" SEQUENTIAL, (int)stops[i]);
        assert_status(reference, KW_TIME_LIMIT);
        assert_message_has(reference, "reached --stop-at");
        assert_count(reference, "committed_events", RING_LPS * stops[i]);
        assert_run(reference, real(reference, "committed_time") == (double)stops[i]);
        foreach (engine, all_engines)
            assert_matches(run(&ring, "--stop-at %d %s", (int)stops[i], engine), reference);
    }
    /* No event is left after this one, so the run is complete. */
    foreach (engine, all_engines)
        assert_matches(run(&ring, "--stop-at 29.5 %s", engine), run(&ring, SEQUENTIAL));
}

static void stop_at_ends_the_added_passes_too(void **state UNUSED)
{
    const struct run *reference = run(&phold_model, "--end inf --stop-at 5" SEQUENTIAL);
    foreach (engine, engines) {
        const struct run *checked =
            run(&phold_model, "--end inf --stop-at 5 --verify --extra 0 --check-model %s", engine);
        assert_matches(checked, reference);
        assert_run(checked, !is_null(checked, "verified"));
        assert_count(checked, "memory_limit", count(reference, "sequential_buffers"));
    }
}

/* One LP gives a second PE nothing to do, and shuffling changes the count of PEs at random. */
static void stop_at_holds_on_a_run_that_sheds_pes(void **state UNUSED)
{
    const char *const ways[] = {"--lps 1", "--lps 8 --mapping shuffle --pes 2", "--lps 8", NULL};
    foreach (way, ways)
        assert_matches(run(&phold_model, "--end inf --stop-at 3000 %s", way),
                       run(&phold_model, "--end inf --stop-at 3000 %s" SEQUENTIAL, way));
}

static void a_checkpoint_past_stop_at_is_refused(void **state UNUSED)
{
    assert_count(run(&ring, "--stop-at 7 --checkpoint a"), "checkpoints", 1);
    const struct run *refused = run(&ring, "--stop-at 6 --restore a");
    assert_status(refused, KW_BAD_INPUT);
    assert_message_has(refused, "not before --stop-at");
    assert_status(run(&ring, "--stop-at 7 --resume a"), KW_TIME_LIMIT);
}

static void one_line_repeated_gives_the_uninterrupted_digest(void **state UNUSED)
{
    /* Its 0.1 s of work cannot fit in one time limit. */
    const char *model =
        "run phold --lps 8 --start-events 1 --end 130 --grain 100us --digest --json";
    struct process process = {0};
    process_expect(&process, 0, "%s --engine virtual", model);
    json_t *whole = process_json(&process);
    const char *const real_engines[] = {SEQUENTIAL, "--pes 2", "", NULL};
    foreach (engine, real_engines) {
        unlink("job");
        unsigned starts = 0;
        for (bool ok = false; !ok; starts++) {
            process_expect(&process, 0, "%s %s --resume job --time-limit 10ms", model, engine);
            json_t *result = process_json(&process);
            ok = strcmp(string_in(result, "status"), "ok") == 0;
            if (ok)
                assert_string_equal(string_in(result, "digest"), string_in(whole, "digest"));
            json_decref(result);
        }
        assert_true(starts > 1 || strcmp(engine, SEQUENTIAL) != 0);
        assert_int_not_equal(access("job.old", F_OK), 0);
    }
    json_decref(whole);
}

static void resuming_writes_each_row_once_even_after_the_end(void **state UNUSED)
{
    const char *const endings[] = {"", "--halt 20", NULL};
    foreach (ending, endings) {
        const struct run *whole = run(&ring, "%s" SEQUENTIAL, ending);
        copy_file("rows", "whole");
        foreach (engine, all_engines) {
            copy_file("/dev/null", "job");
            run(&ring, "%s %s --resume job --stop-at 9", ending, engine);
            assert_same_history(run(&ring, "%s %s --resume job --verify", ending, engine), whole);
            const struct run *again = run(&ring, "%s %s --resume job", ending, engine);
            assert_status(again, KW_OK);
            assert_same_history(again, whole);
            assert_text(again, "stopped_by", text(whole, "stopped_by"));
            assert_run(again, real(again, "committed_time") == real(whole, "committed_time"));
            assert_count(again, "restored_events", count(whole, "committed_events"));
            assert_contains(text(again, "warning"), "already finished");
            assert_same_files("rows", "whole");
        }
    }
}

static void resuming_continues_the_event_log(void **state UNUSED)
{
    run(&ring, "--event-log whole" SEQUENTIAL);
    foreach (engine, engines) {
        unlink("job");
        run(&ring, "%s --event-log log --resume job --stop-at 5", engine);
        copy_file("job", "earlier");
        run(&ring, "%s --event-log log --resume job --stop-at 9", engine);
        /* As if that run had been killed before it saved. */
        copy_file("earlier", "job");
        for (int start = 0; start < 2; start++) {
            assert_status(run(&ring, "%s --event-log log --resume job", engine), KW_OK);
            assert_same_files("log", "whole");
        }
    }
    assert_message_has(run(&ring, "--event-log new --resume job"), "does not hold the 120 events");
    run(&phold_model, PHOLD " --event-log other");
    copy_file("other", "before");
    assert_status(run(&ring, "--event-log other --resume job"), KW_BAD_INPUT);
    assert_same_files("other", "before");
}

static void resume_starts_from_a_warm_up_only_once(void **state UNUSED)
{
    run(&ring, "--stop-at 5 --checkpoint warm");
    assert_count(run(&ring, "--restore warm --resume job --stop-at 8"), "restored_events", 20);
    assert_count(run(&ring, "--restore warm --resume job"), "restored_events", 32);
    assert_status(run(&ring, "--checkpoint warm --resume job"), KW_BAD_INPUT);
    assert_message_has(run(&ring, "--resume rows"), "not a checkpoint");
}

static void a_fresh_run_keeps_the_checkpoints_that_it_replaces(void **state UNUSED)
{
    run(&ring, "--stop-at 9 --checkpoint a");
    assert_contains(text(run(&ring, "--stop-at 2 --checkpoint a"), "warning"), "'a.old'");
    assert_contains(text(run(&ring, "--stop-at 1 --checkpoint a"), "warning"), "'a.old2'");
    assert_count(run(&ring, "--restore a.old"), "restored_events", 36);
    assert_count(run(&ring, "--restore a.old2"), "restored_events", 8);
    assert_count(run(&ring, "--restore ./a --checkpoint a --stop-at 3"), "restored_events", 4);
    assert_int_not_equal(access("a.old3", F_OK), 0);
}

static void a_link_is_followed_and_the_mode_kept(void **state UNUSED)
{
    assert_int_equal(mkdir("in", 0700) | symlink("target", "in/link") | symlink("in/link", "a"), 0);
    run(&ring, "--stop-at 2 --resume a");
    assert_int_equal(chmod("in/target", 0640), 0);
    run(&ring, "--stop-at 5 --resume a");
    struct stat status;
    assert_true(lstat("a", &status) == 0 && S_ISLNK(status.st_mode));
    assert_true(lstat("in/target", &status) == 0 && status.st_mode == (S_IFREG | 0640));
    assert_count(run(&ring, "--restore in/target"), "restored_events", 20);
}

static void no_checkpoint_moves_past_lost_rows(void **state UNUSED)
{
    run(&phold_model, "--end inf --lps 8 --stop-at 2 --checkpoint a");
    copy_file("a", "before");
    const char *const sheets[] = {"--event-log", "--trace", NULL};
    const char *const occasions[] = {"--stop-at 4", "--time-limit 1ms", "--checkpoint-every 1ms",
                                     NULL};
    foreach (engine, engines)
        foreach (sheet, sheets)
            foreach (occasion, occasions) {
                const struct run *failed =
                    run(&phold_model, "--end inf --lps 8 --resume a %s %s %s /dev/full", engine,
                        occasion, sheet);
                assert_status(failed, KW_MODEL_ERROR);
                assert_message_has(failed, "/dev/full: No space left");
                assert_same_files("a", "before");
            }
}

static void a_stop_that_saves_nothing_fails(void **state UNUSED)
{
    struct process process = {0};
    process_expect(&process, 1, "run phold --end inf --extra 200 --time-limit 1ms --checkpoint a");
    assert_contains(process.err, "saved nothing to 'a'");
    process_expect(&process, 1, "run phold --grain 1000s --pes 2 --time-limit 1ms --resume a");
    assert_contains(process.err, "no progress");

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    foreach (engine, engines) {
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, usual.rlim_max}), 0);
        const struct run *cramped = run(&phold_model, PHOLD " %s --stop-at 3 --resume b", engine);
        assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
        assert_status(cramped, KW_MODEL_ERROR);
        assert_message_has(cramped, "File too large");
    }
}

static void a_period_shorter_than_an_event_is_no_livelock(void **state UNUSED)
{
    const char *model = "--lps 2 --start-events 1 --end 2 --grain 45ms";
    const struct run *whole = run(&phold_model, "%s --engine virtual", model);
    assert_run(whole, count(whole, "committed_events") > 1);
    foreach (engine, engines)
        assert_matches(run(&phold_model,
                           "%s %s --checkpoint a --checkpoint-every 1ms --time-limit 60s", model,
                           engine),
                       whole);
}

static void the_fixed_addresses_fit_the_address_space(void **state UNUSED)
{
    const unsigned widths[] = {39, 42, 47, 48};
    for (size_t i = 0; i < LENGTH(widths); i++) {
        const uint64_t top = UINT64_C(1) << widths[i];
        const struct fixed_addresses chosen = fixed_addresses_below(top - 12345);
        assert_in_range(chosen.lps, UINT64_C(1) << 36, chosen.heaps - (UINT64_C(1) << 35));
        assert_true(chosen.heaps < top / 3);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(stop_at_commits_exactly_the_events_before_it),
        TEST(stop_at_ends_the_added_passes_too),
        TEST(stop_at_holds_on_a_run_that_sheds_pes),
        TEST_IN_FOLDER(a_checkpoint_past_stop_at_is_refused),
        TEST_IN_FOLDER(one_line_repeated_gives_the_uninterrupted_digest),
        TEST_IN_FOLDER(resuming_writes_each_row_once_even_after_the_end),
        TEST_IN_FOLDER(resuming_continues_the_event_log),
        TEST_IN_FOLDER(resume_starts_from_a_warm_up_only_once),
        TEST_IN_FOLDER(a_fresh_run_keeps_the_checkpoints_that_it_replaces),
        TEST_IN_FOLDER(a_link_is_followed_and_the_mode_kept),
        TEST_IN_FOLDER(no_checkpoint_moves_past_lost_rows),
        TEST_IN_FOLDER(a_stop_that_saves_nothing_fails),
        TEST_IN_FOLDER(a_period_shorter_than_an_event_is_no_livelock),
        TEST(the_fixed_addresses_fit_the_address_space),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
