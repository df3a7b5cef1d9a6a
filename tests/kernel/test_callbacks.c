/* What the kernel promises to a model's callbacks, and what it reports of a run. */
#include "tests/support/harness.h"

enum {
    LPS = 8,
    BYTES = 24
};

struct message {
    unsigned char length; /* of the part that was sent */
    unsigned char bytes[BYTES - 1];
};

struct note {
    uint64_t ordinal;
    double time;
    uint64_t length;
};

static struct {
    uint64_t commits, wrong_commits;
} logs[LPS];

static void setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, uint64_t);
    KW_DECLARE_PAYLOAD(setup, struct message);
    kw_declare_note(setup, sizeof(struct note));
    memset(logs, 0, sizeof logs);
}

/* Lengths vary, so a reused buffer has stale bytes where the zeros should be. */
static void pass_on(kw_context *context)
{
    struct message message;
    memset(&message, 0xff, sizeof message);
    message.length = (unsigned char)kw_random_below(context->rng, BYTES + 1);
    kw_send(context, kw_random_below(context->rng, LPS), kw_random_exponential(context->rng, 1),
            &message, message.length);
}

static void init(kw_context *context)
{
    if (context->now != 0 || context->payload || context->note || *(uint64_t *)context->state)
        kw_fail(context, "init was given a used context");
    pass_on(context);
}

static void event(kw_context *context)
{
    const struct message *message = context->payload;
    for (int i = 1; i < BYTES; i++)
        if (message->bytes[i - 1] != (i < message->length ? 0xff : 0))
            kw_fail(context, "payload byte %d is wrong", i);

    struct note *note = context->note;
    if (note->ordinal || note->time != 0 || note->length)
        kw_fail(context, "the note is not blank");
    uint64_t *events = context->state;
    *note = (struct note){.ordinal = ++*events, .time = context->now, .length = message->length};
    pass_on(context);
}

static void commit(const kw_committed *event)
{
    const struct note *note = event->note;
    const struct message *message = event->payload;
    const uint64_t ordinal = ++logs[event->lp].commits;
    if (note->ordinal != ordinal || note->time != event->time || note->length != message->length)
        logs[event->lp].wrong_commits++;
}

static void finish(kw_report *report, const void *params UNUSED)
{
    uint64_t events = 0, commits = 0, wrong_commits = 0;
    uint32_t lp = 0;
    for (const uint64_t *state; (state = kw_final_state(report, lp)); lp++) {
        events += *state;
        commits += logs[lp].commits;
        wrong_commits += logs[lp].wrong_commits;
    }
    kw_report_count(report, "lps_found", lp);
    kw_report_count(report, "events", events);
    kw_report_count(report, "commits", commits);
    kw_report_count(report, "wrong_commits", wrong_commits);
    kw_report_count(report, "largest", UINT64_MAX);
    kw_report_real(report, "third", 1.0 / 3);
    kw_report_real(report, "unmeasured", NAN);

    char scratch[] = "kept";
    kw_report_text(report, scratch, scratch);
    memset(scratch, '?', strlen(scratch));
}

static const kw_model holder = {.name = "holder",
                                .default_end = 25,
                                .setup = setup,
                                .init = init,
                                .event = event,
                                .commit = commit,
                                .finish = finish};

static void each_event_has_clean_inputs_and_commits_once_in_order(void **state UNUSED)
{
    const struct run *reference = assert_matches_sequential(&holder, "--seed 1");
    assert_run(reference, count(reference, "committed_events") > 100);
    assert_count(reference, "model.commits", count(reference, "committed_events"));
    assert_count(reference, "model.events", count(reference, "committed_events"));
    assert_count(reference, "model.wrong_commits", 0);
}

static uint64_t all_commits;

static void count_commit(const kw_committed *event UNUSED)
{
    all_commits++;
}

static void an_added_sequential_pass_commits_nothing(void **state UNUSED)
{
    static const kw_model counted = {
        .name = "counted", .setup = setup, .init = init, .event = event, .commit = count_commit};
    const struct run *verified = run(&counted, "--end 10 --pes 1 --extra 5 --verify");
    assert_status(verified, KW_OK);
    assert_count(verified, "committed_events", all_commits);
}

static void named_results_keep_their_values(void **state UNUSED)
{
    const struct run *finished = run(&holder, "--engine sequential");
    assert_count(finished, "model.lps_found", LPS);
    assert_count(finished, "model.largest", UINT64_MAX);
    assert_run(finished, real(finished, "model.third") == 1.0 / 3);
    assert_run(finished, is_null(finished, "model.unmeasured"));
    assert_text(finished, "model.kept", "kept");
}

static void assert_shares_sum_to_one(const struct run *finished)
{
    static const char *const shares[] = {"time_event", "time_memory", "time_wait", "time_timewarp",
                                         NULL};
    double sum = 0;
    foreach (share, shares) {
        assert_run(finished, real(finished, share) >= 0);
        sum += real(finished, share);
    }
    assert_run(finished, fabs(sum - 1) < 1e-9);
}

static void the_measurements_agree_with_each_other(void **state UNUSED)
{
    foreach (engine, parallel_engines) {
        const struct run *finished = run(&holder, "%s --end 200 --extra 50", engine);
        assert_status(finished, KW_OK);
        assert_shares_sum_to_one(finished);
        const double committed = (double)count(finished, "committed_events");
        const double processed = (double)count(finished, "processed_events");
        assert_run(finished, fabs(real(finished, "efficiency") - committed / processed) < 1e-9);
        assert_run(finished, count(finished, "gvt_rounds") > 0);
        const uint64_t peak = count(finished, "peak_buffers");
        assert_run(finished, peak >= count(finished, "sequential_buffers"));
        assert_run(finished, real(finished, "mean_buffers") > 0);
        assert_run(finished, real(finished, "mean_buffers") <= (double)peak);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_event_has_clean_inputs_and_commits_once_in_order),
        TEST(an_added_sequential_pass_commits_nothing),
        TEST(named_results_keep_their_values),
        TEST(the_measurements_agree_with_each_other),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
