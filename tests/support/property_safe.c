/* The property test for models that declare a lookahead. Most options of the other runs turn safe
 * events off, so these runs draw their own. */
#include "tests/support/property_safe_coverage.h"
#include "tests/support/scratch.h"
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

enum {
    DEFAULT_COUNT = 30,
    MODEL_BYTES = 300,
    SPAN = 16,      /* of a generated model's virtual time */
    LONG_SPAN = 80, /* for a run that the clock is to cut short */
    LEGS = 3
};

/* ThreadSanitizer keeps for itself the addresses at which a checkpoint needs the heaps. */
#ifdef __SANITIZE_THREAD__
static const bool restores_heaps = false;
#else
static const bool restores_heaps = true;
#endif

struct trial {
    engine_drawer *draw_engine;
    kw_rng rng;
    char model[MODEL_BYTES]; /* its options */
};

static const char *one_in(struct trial *trial, uint32_t odds, const char *option)
{
    return kw_random_below(&trial->rng, odds) ? "" : option;
}

/* Runs `model`, and `more` after it, under drawn options that leave safe events on. */
static const struct run *run_safely(struct trial *trial, const char *model, const char *more)
{
    static const char *const mappings[] = {"block", "round-robin", "shuffle", "shuffle", "auto"};
    static const char *const controls[] = {"fixed", "adaptive --controller balance",
                                           "adaptive --controller horizon",
                                           "adaptive --controller pressure"};
    static const char *const intervals[] = {"", "", "--gvt-interval 1", "--gvt-interval 20"};
    kw_rng *rng = &trial->rng;
    char engine[ENGINE_OPTIONS_BYTES], options[700];
    trial->draw_engine(rng, engine);
    const uint32_t saver = draw_saver(rng, model);
    const uint32_t gvt = DRAW(rng, gvt_algorithms);
    const char *mapping = mappings[DRAW(rng, mappings)];
    const char *control = controls[DRAW(rng, controls)];
    const char *interval = intervals[DRAW(rng, intervals)];
    const char *throttle = one_in(trial, 3, "--throttle conservative");
    const char *digest = has_option(model, "--bare") && !has_option(more, "--checkpoint")
                             ? one_in(trial, 2, "--digest false")
                             : "";
    /* The real states were learnt over the usual span. */
    const char *faults = strcmp(savers[saver], "reverse") == 0 || has_option(model, "--span")
                             ? ""
                             : one_in(trial, 4, "--faults --contain-faults");
    (void)snprintf(options, sizeof options,
                   "%s %s --state-saving %s --gvt %s --mapping %s --control %s %s %s %s %s %s",
                   model, engine, savers[saver], gvt_algorithms[gvt], mapping, control, interval,
                   throttle, digest, faults, more);
    const struct run *result = run(model_for(model), "%s", options);
    cover_safe_run(result, options, saver, gvt);
    return result;
}

static const struct run *run_sequentially(const char *model, const char *more)
{
    return run(model_for(model), "%s --engine sequential %s", model, more);
}

/* On the virtual engine the peak follows the order of the steps, and the mean follows modelled
 * time. Under a seeded schedule, the mean of a very short run can then be the greater. */
static void assert_memory_figures(const struct run *result)
{
    if (is_null(result, "schedule_seed"))
        assert_mean_peak_limit(result);
    assert_run(result, count(result, "peak_buffers") <= count(result, "memory_limit"));
    if (!is_null(result, "memory_limit_bytes"))
        assert_run(result, count(result, "peak_bytes") <= count(result, "memory_limit_bytes"));
}

static void assert_same_ending(const struct run *result, const struct run *reference)
{
    assert_matches(result, reference);
    assert_memory_figures(result);
    assert_run(result, count(result, "safe_events") <= count(result, "committed_events"));
    if (status_of(reference) != KW_OK)
        assert_text(result, "message", text(reference, "message"));
}

/* Each of `endings` may end the run early, and must do so at the same event on every engine. */
static void check_endings(struct trial *trial)
{
    static const char *const endings[] = {"", "--errors", "--breaks", "--stop-at 7",
                                          "--stop-at 9.3"};
    for (size_t i = 0; i < LENGTH(endings); i++) {
        /* A log would take a bare model off its quick path. */
        const bool logs = !has_option(trial->model, "--bare") && !kw_random_below(&trial->rng, 3);
        char model[MODEL_BYTES + 60];
        (void)snprintf(model, sizeof model, "%s %s %s", trial->model, endings[i],
                       logs ? "--tally-buffers --event-log log" : "");
        const struct run *reference = run_sequentially(model, "");
        const uint64_t logged = logs ? file_checksum("log") : 0;
        const struct run *result = run_safely(trial, model, "");
        assert_same_ending(result, reference);
        assert_run(result, !logs || file_checksum("log") == logged);
    }
}

/* Cancelback needs only the sequential memory. A conservative run may need more, and must then say
 * so. */
static void check_limits(struct trial *trial, const struct run *reference)
{
    const bool in_bytes = kw_random_below(&trial->rng, 2);
    const char *unit = in_bytes ? "B" : "";
    const uint64_t need = count(reference, in_bytes ? "sequential_bytes" : "sequential_buffers");
    if (need == 0)
        return;
    char limit[80];
    (void)snprintf(limit, sizeof limit, "--throttle none --memory %" PRIu64 "%s", need, unit);
    const struct run *least = run_safely(trial, trial->model, limit);
    assert_same_ending(least, reference);
    cover_safe_limit(least, false);

    const uint64_t extra = kw_random_below(&trial->rng, 3) * need / 2;
    (void)snprintf(limit, sizeof limit, "--throttle conservative --memory %" PRIu64 "%s",
                   need + extra, unit);
    const struct run *conservative = run_safely(trial, trial->model, limit);
    if (status_of(conservative) == KW_OUT_OF_MEMORY) {
        assert_message_has(conservative, "With --throttle none");
        assert_memory_figures(conservative);
    } else {
        assert_same_ending(conservative, reference);
    }
    cover_safe_limit(conservative, true);
}

/* Each leg but the last is cut short, and leaves a checkpoint from which the next goes on. Some
 * are cut by the clock, when the PEs have run safe events to different times. */
static void check_legs(struct trial *trial)
{
    if (!restores_heaps && has_option(trial->model, "--heap"))
        return;
    char model[MODEL_BYTES + 60], more[200];
    (void)snprintf(model, sizeof model, "%s --span %d --end %d %s", trial->model, LONG_SPAN,
                   LONG_SPAN, one_in(trial, 4, "--errors"));
    const struct run *whole = run_sequentially(model, "");
    const struct run *leg;
    unlink("saved");
    for (unsigned i = 1;; i++) {
        char *end = more + sprintf(more, "--digest true --checkpoint saved %s %s ",
                                   access("saved", F_OK) == 0 ? "--restore saved" : "",
                                   one_in(trial, 4, "--checkpoint-every 2ms"));
        const uint32_t microseconds = 100 + kw_random_below(&trial->rng, 2000);
        if (i < LEGS)
            sprintf(end, "--time-limit %" PRIu32 "us", microseconds);
        if (i == 1 && microseconds % 2)
            sprintf(end, "--stop-at %d", SPAN);
        leg = run_safely(trial, model, more);
        if (i == LEGS || status_of(leg) != KW_TIME_LIMIT)
            break;
        /* The model checks that each LP's state is the one that its last commit left. */
        if (!has_option(model, "--bare") && count(leg, "checkpoints") > 0)
            assert_count(leg, "model.broken_links", 0);
    }
    assert_status(leg, status_of(whole));
    assert_same_history(leg, whole);
    assert_count(leg, "late_sends", count(whole, "late_sends"));
}

/* Shared objects, and --safe-events=false, leave the promise in force but make no event safe. */
static void check_without_safe_events(struct trial *trial)
{
    char model[MODEL_BYTES + 60];
    const bool objects = !has_option(trial->model, "--bare") && kw_random_below(&trial->rng, 2);
    (void)snprintf(model, sizeof model, "%s --stops %s %s", trial->model,
                   objects ? "--objects" : "--safe-events false", one_in(trial, 2, "--breaks"));
    const struct run *reference = run_and_learn(model);
    const struct run *result = run_safely(trial, model, "--throttle none");
    assert_same_ending(result, reference);
    assert_count(result, "safe_events", 0);
    cover_unsafe_run(result);
}

static void draw_model(struct trial *trial, uint64_t seed)
{
    /* Sums with the first three are exact. The last is too small to change any time but zero. */
    static const char *const lookaheads[] = {"0.25", "1", "2", "0.1", "0.7", "1e-30"};
    const bool bare = seed % 3 == 0;
    /* A crowd gives a batch enough sends to fill packets. */
    const char *crowd = one_in(trial, 3, " --crowd 60");
    const char *lookahead = lookaheads[DRAW(&trial->rng, lookaheads)];
    char *end =
        trial->model + sprintf(trial->model, "--%s %" PRIu64 " --seed %" PRIu64 " --lookahead %s%s",
                               bare ? "bare" : "shape", seed, seed, lookahead, crowd);
    end = stpcpy(end, one_in(trial, 6, " --skew 1us"));
    end = stpcpy(end, one_in(trial, 2, bare ? " --stateful" : " --mixed"));
    stpcpy(end, one_in(trial, bare ? 2 : 5, bare ? " --payloads" : " --unmarked"));
    if (!bare)
        add_features(trial->model, seed);
}

static void check_safe_model(engine_drawer *draw_engine, uint64_t seed)
{
    struct trial trial = {draw_engine, {.key = seed, .position = 1U << 20}, ""};
    draw_model(&trial, seed);
    if (seed % 4 == 0)
        check_without_safe_events(&trial);
    /* With --stops, this is a model error. */
    const struct run *reference = run_and_learn(trial.model);
    if (status_of(reference) != KW_OK) {
        assert_message_has(reference, "called kw_stop");
        assert_same_ending(run_safely(&trial, trial.model, ""), reference);
        char *stops = strstr(trial.model, "--stops");
        memset(stops, ' ', strlen("--stops"));
        reference = run_and_learn(trial.model);
    }
    assert_status(reference, KW_OK);
    if (!has_option(trial.model, "--bare")) {
        assert_count(reference, "model.broken_links", 0);
        assert_count(reference, "model.unbalanced", 0);
    }
    check_endings(&trial);
    check_limits(&trial, reference);
    if (seed % 4 == 1)
        check_legs(&trial);
}

void check_safe_models(engine_drawer *draw_engine)
{
    print_safe_coverage(
        try_seeds(draw_engine, DEFAULT_COUNT, check_safe_model, safe_coverage_gaps));
}
