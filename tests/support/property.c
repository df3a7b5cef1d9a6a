#include "tests/support/property.h"

#include "tests/support/generated.h"
#include "tests/support/property_coverage.h"
#include "tests/support/scratch.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DEFAULT_COUNT = 100,
    MOST_TO_COVER = 300, /* seeds, after which a gap in the coverage is a failure */
    SEEDS_PER_BARE_MODEL = 2,
    LONG_SPAN = 1200 /* of virtual time: enough events for a survey */
};

/* Set while a model is under test, so that the teardown can say how to replay a failure. */
static char replay[80];

static uint64_t from_environment(const char *name, uint64_t fallback)
{
    const char *value = getenv(name);
    if (!value)
        return fallback;
    char *end;
    const uint64_t number = strtoull(value, &end, 10);
    if (end == value || *end)
        fail_msg("%s must be a whole number", name);
    return number;
}

/* Holds the sequential engine to the model's own audit, since it judges all the other runs. */
static const struct run *run_reference(const char *model)
{
    const struct run *reference = run_and_learn(model);
    assert_status(reference, KW_OK);
    assert_count(reference, "model.broken_links", 0);
    assert_count(reference, "model.unbalanced", 0);
    const struct run *tally =
        run(&generated_model, "%s --engine sequential --tally-buffers", model);
    if (strstr(model, "--heap"))
        assert_run(tally,
                   count(tally, "model.needed_buffers") <= count(reference, "sequential_buffers"));
    else
        assert_count(tally, "model.needed_buffers", count(reference, "sequential_buffers"));
    assert_count(reference, "model.stops", strcmp(text(reference, "stopped_by"), "model") == 0);
    const struct run *checked =
        run(&generated_model, "%s --engine sequential --check-model", model);
    assert_matches(checked, reference);
    cover_reference(reference);
    return reference;
}

/* These may run out of memory, but only under a limit that the user set. */
static void check_lesser_protocol(engine_drawer *draw_engine, kw_rng *rng, const char *model,
                                  const struct run *reference)
{
    static const uint64_t multiples[] = {0, 1, 2, 3, 5, 8};
    const uint64_t limit = multiples[DRAW(rng, multiples)] * count(reference, "sequential_buffers");
    const uint32_t protocol =
        OPTIMAL_PROTOCOLS + kw_random_below(rng, LENGTH(protocols) - OPTIMAL_PROTOCOLS);
    const struct run *drawn = run_drawn(draw_engine, rng, model, limit, "", protocol);
    if (limit && status_of(drawn) == KW_OUT_OF_MEMORY) {
        assert_message_has(drawn, "use --reclaim cancelback");
        cover_giving_up(protocol);
    } else {
        assert_matches(drawn, reference);
    }
}

static void check_limits_in_bytes(engine_drawer *draw_engine, kw_rng *rng, const char *model,
                                  const struct run *reference)
{
    const uint64_t need = count(reference, "sequential_bytes");
    const uint64_t limits[] = {need, need + kw_random_below(rng, 2 * (uint32_t)need + 2000)};
    for (size_t i = 0; i < LENGTH(limits) && need > 0; i++) {
        const struct run *drawn = run_drawn(draw_engine, rng, model, limits[i], "B",
                                            kw_random_below(rng, OPTIMAL_PROTOCOLS));
        assert_matches(drawn, reference);
        assert_run(drawn, count(drawn, "peak_bytes") <= limits[i]);
    }
    if (need > 0)
        assert_status(run_drawn(draw_engine, rng, model, need - 1, "B",
                                kw_random_below(rng, OPTIMAL_PROTOCOLS)),
                      KW_OUT_OF_MEMORY);
}

/* Models with a `log` also commit in order. */
static void check_moves(engine_drawer *draw_engine, kw_rng *rng, const char *model, const char *log)
{
    const struct run *reference = run(model_for(model), "%s --engine sequential", model);
    const uint64_t logged = log ? file_checksum(log) : 0;
    const uint64_t buffers = count(reference, "sequential_buffers"),
                   bytes = count(reference, "sequential_bytes");
    const struct {
        uint64_t limit;
        const char *unit;
        bool is_least;
    } limits[] = {{0, "", false},
                  {buffers + 1 + kw_random_below(rng, 50), "", false},
                  {buffers, "", true},
                  {bytes, "B", true}};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        const struct run *drawn =
            run_drawn(draw_engine, rng, model, limits[i].limit, limits[i].unit,
                      kw_random_below(rng, OPTIMAL_PROTOCOLS));
        assert_matches(drawn, reference);
        if (status_of(reference) != KW_OK)
            assert_text(drawn, "message", text(reference, "message"));
        assert_run(drawn, !log || file_checksum(log) == logged);
        assert_run(drawn, count(drawn, "peak_buffers") >= buffers);
        assert_run(drawn, count(drawn, "peak_bytes") >= bytes);
        if (limits[i].unit[0] && bytes)
            assert_run(drawn, count(drawn, "peak_bytes") <= bytes);
        if (!limits[i].is_least || limits[i].limit < 2)
            continue;
        if (!has_option(model, "--bare"))
            cover_least_memory(drawn, limits[i].unit[0]);
        const struct run *starved =
            run_drawn(draw_engine, rng, model, limits[i].limit - 1, limits[i].unit,
                      kw_random_below(rng, OPTIMAL_PROTOCOLS));
        assert_status(starved, KW_OUT_OF_MEMORY);
        const struct run *verdict =
            run(model_for(model), "%s --engine sequential --memory %" PRIu64 "%s", model,
                limits[i].limit - 1, limits[i].unit);
        assert_text(starved, "message", text(verdict, "message"));
        if (!is_null(verdict, "digest")) /* it got through initialisation */
            assert_matches(starved, verdict);
    }
}

static void check_mappings(engine_drawer *draw_engine, kw_rng *rng, const char *model)
{
    char options[400];
    /* A log would take a bare model off its quick path. */
    const bool bare = has_option(model, "--bare");
    const char *log = bare || kw_random_below(rng, 3) ? NULL : scratch_file("", 0);
    (void)snprintf(options, sizeof options, "%s --mapping shuffle%s%s%s", model,
                   kw_random_below(rng, bare ? 2 : 4) ? "" : " --errors",
                   log ? " --tally-buffers --event-log " : "", log ? log : "");
    check_moves(draw_engine, rng, options, log);
    if (kw_random_below(rng, 4))
        return;
    (void)snprintf(options, sizeof options, "%s --mapping adaptive --span %d --end %d", model,
                   LONG_SPAN, LONG_SPAN);
    const struct run *reference = run(model_for(model), "%s --engine sequential", options);
    /* Work changes no answer, and threads really have to do it. */
    stpcpy(strchr(options, 0), runs_are_modelled() ? " --skew 2ms" : " --skew 5us");
    const uint64_t limit =
        kw_random_below(rng, 2) ? count(reference, "sequential_buffers") + 20 : 0;
    assert_matches(run_drawn(draw_engine, rng, options, limit, "", 0), reference);
}

static void check_against(engine_drawer *draw_engine, uint64_t seed, const char *model,
                          const struct run *reference)
{
    const uint64_t need = count(reference, "sequential_buffers");

    kw_rng rng = {.key = seed};
    const uint64_t slightly_more = need + 1 + kw_random_below(&rng, 8);
    const uint64_t much_more = 2 * need + 1 + kw_random_below(&rng, 200);
    const uint64_t limits[] = {0, much_more, slightly_more, need};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        const struct run *drawn = run_drawn(draw_engine, &rng, model, limits[i], "",
                                            kw_random_below(&rng, OPTIMAL_PROTOCOLS));
        assert_matches(drawn, reference);
        if (limits[i])
            assert_count(drawn, "memory_limit", limits[i]);
    }
    if (need > 1) {
        const struct run *starved =
            run_drawn(draw_engine, &rng, model, need - 1, "", DRAW(&rng, protocols));
        assert_status(starved, KW_OUT_OF_MEMORY);
    }
    check_limits_in_bytes(draw_engine, &rng, model, reference);
    for (size_t i = OPTIMAL_PROTOCOLS; i < LENGTH(protocols); i++)
        check_lesser_protocol(draw_engine, &rng, model, reference);
    check_mappings(draw_engine, &rng, model);
}

void add_features(char *model, uint64_t seed)
{
    kw_rng rng = {.key = ~seed};
    const uint32_t kind = kw_random_below(&rng, 4), only = DRAW(&rng, features);
    for (size_t i = 0; i < LENGTH(features) && kind > 0; i++)
        if (kind == 1 ? i == only : kw_random_below(&rng, 3) > 0)
            stpcpy(stpcpy(strchr(model, 0), " "), features[i]);
    if (has_option(model, "--heap") && !has_option(model, "--unmarked") && seed % 7 < 3)
        stpcpy(strchr(model, 0), " --marked-heap");
}

void check_generated_model(engine_drawer *draw_engine, uint64_t seed)
{
    char model[260];
    (void)snprintf(model, sizeof model, "--shape %" PRIu64 " --seed %" PRIu64 "%s%s%s", seed, seed,
                   seed % 3 ? "" : " --objects true", seed % 2 ? "" : " --mixed true",
                   seed % 5 ? "" : " --unmarked true");
    add_features(model, seed);
    check_against(draw_engine, seed, model, run_reference(model));
}

static void check_bare_model(engine_drawer *draw_engine, uint64_t number)
{
    char model[120];
    (void)snprintf(model, sizeof model, "--bare %" PRIu64 " --seed %" PRIu64 "%s%s%s%s", number,
                   number, number % 2 ? " --stateful" : "", number / 2 % 2 ? " --payloads" : "",
                   number % 3 ? "" : " --stops", number % 5 ? "" : " --priorities");
    const struct run *reference = run_and_learn(model);
    assert_status(reference, KW_OK);
    /* The sequential engine has another loop for a run that nothing observes, and one for checks.
     */
    const struct run *unobserved =
        run(model_for(model), "%s --engine sequential --digest false", model);
    assert_matches(unobserved, reference);
    assert_count(unobserved, "sequential_buffers", count(reference, "sequential_buffers"));
    assert_count(unobserved, "sequential_bytes", count(reference, "sequential_bytes"));
    assert_matches(run(model_for(model), "%s --engine sequential --check-model", model), reference);
    check_against(draw_engine, ~number, model, reference);
}

uint64_t try_seeds(engine_drawer *draw_engine, uint64_t usual_count, seed_checker *check,
                   gap_counter *gaps)
{
    const uint64_t first = from_environment("PROPERTY_SEED", 1);
    const uint64_t least = from_environment("PROPERTY_COUNT", usual_count);
    assert_true(least > 0);
    /* One seed alone is a replay. Any other run goes on until it has exercised everything. */
    const bool covers = least > 1;
    uint64_t done = 0;
    for (; done < least || (covers && done < MOST_TO_COVER && gaps(false) > 0); done++) {
        const uint64_t seed = first + done;
        (void)snprintf(replay, sizeof replay, "PROPERTY_SEED=%" PRIu64 " PROPERTY_COUNT=1", seed);
        check(draw_engine, seed);
        forget_runs(NULL);
    }
    replay[0] = '\0';
    if (covers)
        assert_int_equal(gaps(true), 0);
    return done;
}

static void check_both_families(engine_drawer *draw_engine, uint64_t seed)
{
    check_generated_model(draw_engine, seed);
    if (seed % SEEDS_PER_BARE_MODEL == 0)
        check_bare_model(draw_engine, seed / SEEDS_PER_BARE_MODEL);
}

void check_generated_models(engine_drawer *draw_engine)
{
    print_coverage(try_seeds(draw_engine, DEFAULT_COUNT, check_both_families, coverage_gaps));
}

int say_how_to_replay(void **state UNUSED)
{
    if (replay[0])
        print_error("To replay: %s\n", replay);
    return forget_runs(NULL);
}
