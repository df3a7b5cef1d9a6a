#include "tests/support/property.h"

#include "tests/support/generated.h"
#include "tests/support/harness.h"
#include "tests/support/scratch.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    DEFAULT_COUNT = 100,
    OPTIMAL_PROTOCOLS = 2, /* the first in the list */
    LONG_SPAN = 1200       /* of virtual time: enough events for a survey */
};

static const char *const mappings[] = {"block", "round-robin"};
static const char *const protocols[] = {"cancelback", "artificial-rollback", "sendback", "gafni",
                                        "none"};
/* Each is followed by one of `amounts`. */
static const char *const throttles[] = {"window:width=",
                                        "bounded:width=",
                                        "breathing:buckets=3,risk=",
                                        "breathing:risk=0,buckets=",
                                        "probabilistic:margin=0,interval=",
                                        "adaptive-window:width=",
                                        "flow-control:period="};
static const char *const pools[] = {"receiver",
                                    "sender",
                                    "sender:global=0,low=0",
                                    "partitioned",
                                    "partitioned:gain=0,local=1",
                                    "partitioned:on-the-fly=true",
                                    "partitioned-adaptive:period=1",
                                    "bna",
                                    "bna-fq",
                                    "bna-sb:threshold=1",
                                    "dsn"};
/* The first two cannot be pruned, and the first needs marks. */
static const char *const savers[] = {
    "incremental",          "reverse", "periodic", "periodic:interval=3",
    "periodic:interval=50", "copy",    "auto"};
static const char *const amounts[] = {"1", "2", "5", "30"};
static const char *const gvt_algorithms[] = {"async", "barrier"};
static const char *const controls[] = {"fixed", "adaptive --controller horizon", "fixed",
                                       "adaptive --controller pressure"};
static const char *const intervals[] = {"", "", "--gvt-interval 1", "--gvt-interval 20"};
static const char *const allotments[] = {"shares", "shares", "first-come"};
static const char *const salvages[] = {"", "--salvage 1", "--salvage 2", "--salvage 7",
                                       "--salvage 1000"};

static const char *const features[] = {"--timers", "--priorities", "--ties random",
                                       "--exact",  "--stops",      "--heap"};
static const char *const feats[] = {
    "model.timers_fired", "model.timers_cancelled", "model.timers_cancelled_at_once",
    "model.late_timers",  "model.ranked_ties",      "model.heaps_emptied",
    "model.stops"};

/* What the runs exercised. A pass means little if any of it is zero. */
static struct {
    uint64_t rollbacks[LENGTH(gvt_algorithms)];
    uint64_t cancelbacks[LENGTH(protocols)][LENGTH(gvt_algorithms)];
    uint64_t throttled[LENGTH(throttles)][LENGTH(gvt_algorithms)];
    uint64_t completed[LENGTH(protocols)], gave_up[LENGTH(protocols)];
    uint64_t recalls[LENGTH(pools)];
    uint64_t undone[LENGTH(savers)], in_bytes[LENGTH(savers)];
    uint64_t undone_with[LENGTH(features)][LENGTH(savers)], feats[LENGTH(feats)];
    uint64_t put_off, coasted, coasted_with_objects, pruned;
    bool modelled; /* real threads need not ever meet at an object, or roll back */
    uint64_t runs_of_model, crashed;
    uint64_t runs, regenerated, ties, zero_delays, widest_fan_outs, extinctions;
} seen;

/* The same, for the runs in which LPs moved. */
static struct {
    uint64_t saver[LENGTH(savers)], throttle[LENGTH(throttles)], gvt[LENGTH(gvt_algorithms)];
    uint64_t feature[LENGTH(features)], objects, ordered, audited;
    uint64_t stopped, failed, starved, least_buffers, least_bytes;
    uint64_t recounted, alone, adapted;
} moved;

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

const char *draw_transport(kw_rng *rng)
{
    static const char *const others[] = {
        "--inbox single:lock=mutex --barrier condvar", "--inbox per-sender:queues=2",
        "--inbox per-sender:lock=rwlock --barrier pthread", "--inbox hybrid:queues=2"};
    return kw_random_below(rng, 4) ? "" : others[DRAW(rng, others)];
}

/* A tally needs the commits in one order. */
static const kw_model *model_for(const char *options)
{
    static kw_model ordered;
    ordered = generated_model;
    ordered.commits_overlap = false;
    return strstr(options, "--tally-buffers") ? &ordered : &generated_model;
}

static bool lps_moved(const struct run *drawn)
{
    return !is_null(drawn, "lps_moved") && count(drawn, "lps_moved") > 0;
}

static void note_moves(const struct run *drawn, const char *model, const char *engine)
{
    for (size_t i = 0; i < LENGTH(features); i++)
        moved.feature[i] += strstr(model, features[i]) != NULL;
    moved.objects += strstr(model, "--objects") != NULL;
    moved.ordered += strstr(model, "--tally-buffers") != NULL;
    moved.adapted += strstr(model, "--mapping adaptive") != NULL;
    moved.audited += strstr(engine, "--check-invariants") != NULL;
    moved.failed += status_of(drawn) == KW_MODEL_ERROR;
    moved.starved += status_of(drawn) == KW_OUT_OF_MEMORY;
    moved.stopped += status_of(drawn) == KW_OK && strcmp(text(drawn, "stopped_by"), "model") == 0;
    /* A mean between two whole numbers shows a change of count. */
    const double pes = is_null(drawn, "pes_in_use") ? 1 : real(drawn, "pes_in_use");
    const bool recounted = fabs(pes - round(pes)) > 0.01;
    moved.recounted += recounted;
    moved.alone += recounted && pes < 2;
}

/* A limit of 0 is none. Its unit is "" for buffers, or "B". If `model` names a mapping, LPs move.
 */
static const struct run *run_drawn(engine_drawer *draw_engine, kw_rng *rng, const char *model,
                                   uint64_t limit, const char *unit, uint32_t protocol)
{
    char engine[ENGINE_OPTIONS_BYTES];
    draw_engine(rng, engine);
    const uint32_t gvt = DRAW(rng, gvt_algorithms);
    const bool moves = strstr(model, "--mapping") != NULL;
    const char *mapping = mappings[DRAW(rng, mappings)];
    const char *control = controls[DRAW(rng, controls)];
    const char *salvage = salvages[DRAW(rng, salvages)];
    const uint32_t throttle = DRAW(rng, throttles);
    const bool throttled = kw_random_below(rng, 2);
    const char *amount = amounts[DRAW(rng, amounts)];
    const uint32_t pool = DRAW(rng, pools);
    const bool pooled = kw_random_below(rng, 2) && !unit[0] && !moves;
    const bool unmarked = strstr(model, "--unmarked") != NULL;
    const uint32_t saver = unmarked + kw_random_below(rng, LENGTH(savers) - unmarked);
    const char *saving = savers[saver];
    const bool prunes = saver >= 2 && protocol < OPTIMAL_PROTOCOLS && kw_random_below(rng, 4) == 0;
    const char *interval = intervals[DRAW(rng, intervals)];
    const char *allot = allotments[DRAW(rng, allotments)];
    /* The real states were learnt over the usual span. */
    const bool faults =
        strcmp(saving, "reverse") != 0 && !strstr(model, "--span") && seen.runs_of_model++ % 4 == 1;
    char memory[40] = "";
    if (limit)
        (void)snprintf(memory, sizeof memory, "--memory %" PRIu64 "%s", limit, unit);

    const struct run *drawn =
        run(model_for(model),
            "--mapping %s %s %s --reclaim %s --gvt %s --control %s %s %s --throttle %s%s --pool %s "
            "--state-saving %s --allot %s %s%s",
            mapping, model, engine, prunes ? "pruneback" : protocols[protocol], gvt_algorithms[gvt],
            control, salvage, memory, throttled ? throttles[throttle] : "none",
            throttled ? amount : "", pooled ? pools[pool] : "shared", saving, allot, interval,
            faults ? " --faults --contain-faults" : "");
    seen.runs++;
    seen.modelled = strstr(engine, "virtual") != NULL;
    if (lps_moved(drawn)) {
        assert_run(drawn, moves);
        note_moves(drawn, model, engine);
        moved.saver[saver]++;
        moved.throttle[throttle] += throttled;
        moved.gvt[gvt]++;
    }
    if (status_of(drawn) == KW_OK && !moves) {
        seen.throttled[throttle][gvt] += throttled;
        seen.recalls[pool] += pooled ? count(drawn, "recalls") : 0;
        seen.undone[saver] += count(drawn, "rolled_back_events");
        for (size_t i = 0; i < LENGTH(features); i++)
            seen.undone_with[i][saver] +=
                strstr(model, features[i]) && count(drawn, "rolled_back_events");
        seen.coasted_with_objects +=
            strstr(model, "--objects") ? count(drawn, "coasted_events") : 0;
        seen.in_bytes[saver] += unit[0] ? count(drawn, "cancelbacks") : 0;
        seen.crashed += !is_null(drawn, "warning") && strstr(text(drawn, "warning"), "crashed");
        seen.put_off += count(drawn, "put_off_events");
        seen.coasted += count(drawn, "coasted_events");
        seen.pruned += count(drawn, "pruned_states");
        seen.completed[protocol]++;
        seen.rollbacks[gvt] += count(drawn, "rollbacks");
        seen.cancelbacks[protocol][gvt] += count(drawn, "cancelbacks");
        seen.regenerated += count(drawn, "regenerated_events");
    }
    return drawn;
}

/* Holds the sequential engine to the model's own audit, since it judges all the other runs. */
static const struct run *run_reference(const char *model)
{
    const struct run *reference = run(&generated_model, "%s --engine sequential --learns", model);
    seen.runs_of_model = 0;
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

    for (size_t i = 0; i < LENGTH(feats); i++)
        seen.feats[i] += count(reference, feats[i]);
    seen.ties += count(reference, "model.ties");
    seen.zero_delays += count(reference, "model.zero_delays");
    seen.widest_fan_outs += count(reference, "model.widest_fan_out") == GENERATED_MAX_FAN_OUT;
    seen.extinctions += strcmp(text(reference, "stopped_by"), "no-events") == 0;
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
        seen.gave_up[protocol]++;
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

static uint64_t hash_of_file(const char *path)
{
    FILE *file = fopen(path, "re");
    assert_non_null(file);
    uint64_t hash = 0;
    for (int byte; (byte = getc_unlocked(file)) != EOF;)
        hash = (hash ^ (uint64_t)byte) * 0x100000001b3;
    assert_int_equal(fclose(file), 0);
    return hash;
}

/* Models with a `log` also commit in order. */
static void check_moves(engine_drawer *draw_engine, kw_rng *rng, const char *model, const char *log)
{
    const struct run *reference = run(model_for(model), "%s --engine sequential", model);
    const uint64_t logged = log ? hash_of_file(log) : 0;
    const uint64_t buffers = count(reference, "sequential_buffers"),
                   bytes = count(reference, "sequential_bytes");
    const struct {
        uint64_t limit;
        const char *unit;
        uint64_t *moved;
    } limits[] = {{0, "", NULL},
                  {buffers + 1 + kw_random_below(rng, 50), "", NULL},
                  {buffers, "", &moved.least_buffers},
                  {bytes, "B", &moved.least_bytes}};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        const struct run *drawn =
            run_drawn(draw_engine, rng, model, limits[i].limit, limits[i].unit,
                      kw_random_below(rng, OPTIMAL_PROTOCOLS));
        assert_matches(drawn, reference);
        if (status_of(reference) != KW_OK)
            assert_text(drawn, "message", text(reference, "message"));
        assert_run(drawn, !log || hash_of_file(log) == logged);
        assert_run(drawn, count(drawn, "peak_buffers") >= buffers);
        assert_run(drawn, count(drawn, "peak_bytes") >= bytes);
        if (limits[i].unit[0] && bytes)
            assert_run(drawn, count(drawn, "peak_bytes") <= bytes);
        if (!limits[i].moved || limits[i].limit < 2)
            continue;
        *limits[i].moved += lps_moved(drawn);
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
    const char *log = kw_random_below(rng, 3) ? NULL : scratch_file("", 0);
    (void)snprintf(options, sizeof options, "%s --mapping shuffle%s%s%s", model,
                   kw_random_below(rng, 4) ? "" : " --errors",
                   log ? " --tally-buffers --event-log " : "", log ? log : "");
    check_moves(draw_engine, rng, options, log);
    if (kw_random_below(rng, 4))
        return;
    (void)snprintf(options, sizeof options, "%s --mapping adaptive --span %d --end %d", model,
                   LONG_SPAN, LONG_SPAN);
    const struct run *reference = run(&generated_model, "%s --engine sequential", options);
    /* Work changes no answer, and threads really have to do it. */
    stpcpy(strchr(options, 0), seen.modelled ? " --skew 2ms" : " --skew 5us");
    const uint64_t limit =
        kw_random_below(rng, 2) ? count(reference, "sequential_buffers") + 20 : 0;
    assert_matches(run_drawn(draw_engine, rng, options, limit, "", 0), reference);
}

/* A quarter of the models have none, since the kernel has quicker paths for those. */
static void add_features(char *model, uint64_t seed)
{
    kw_rng rng = {.key = ~seed};
    const uint32_t kind = kw_random_below(&rng, 4), only = DRAW(&rng, features);
    for (size_t i = 0; i < LENGTH(features) && kind > 0; i++)
        if (kind == 1 ? i == only : kw_random_below(&rng, 3) > 0)
            stpcpy(stpcpy(strchr(model, 0), " "), features[i]);
}

static void check_model(engine_drawer *draw_engine, uint64_t seed)
{
    char model[240];
    (void)snprintf(model, sizeof model, "--shape %" PRIu64 " --seed %" PRIu64 "%s%s%s", seed, seed,
                   seed % 3 ? "" : " --objects true", seed % 2 ? "" : " --mixed true",
                   seed % 5 ? "" : " --unmarked true");
    add_features(model, seed);
    const struct run *reference = run_reference(model);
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

static void assert_moves_were_exercised(void)
{
    for (size_t i = 0; i < LENGTH(savers); i++)
        assert_true(moved.saver[i] > 0);
    for (size_t i = 0; i < LENGTH(throttles); i++)
        assert_true(moved.throttle[i] > 0);
    for (size_t i = 0; i < LENGTH(gvt_algorithms); i++)
        assert_true(moved.gvt[i] > 0);
    for (size_t i = 0; i < LENGTH(features); i++)
        assert_true(moved.feature[i] > 0);
    assert_true(moved.objects > 0 && moved.ordered > 0 && moved.audited > 0);
    assert_true(moved.stopped > 0 && moved.failed > 0 && moved.starved > 0);
    assert_true(moved.least_buffers > 0 && moved.least_bytes > 0);
    assert_true(moved.recounted > 0 && moved.alone > 0);
    /* On threads it is the clock that decides. */
    assert_true(moved.adapted > 0 || !seen.modelled);
}

static void assert_everything_was_exercised(void)
{
    assert_moves_were_exercised();
    for (size_t gvt = 0; gvt < LENGTH(gvt_algorithms); gvt++) {
        assert_true(seen.rollbacks[gvt] > 0);
        for (size_t protocol = 0; protocol < OPTIMAL_PROTOCOLS; protocol++)
            assert_true(seen.cancelbacks[protocol][gvt] > 0);
        for (size_t throttle = 0; throttle < LENGTH(throttles); throttle++)
            assert_true(seen.throttled[throttle][gvt] > 0);
    }
    for (size_t protocol = OPTIMAL_PROTOCOLS; protocol < LENGTH(protocols); protocol++) {
        const bool reclaimed = seen.cancelbacks[protocol][0] + seen.cancelbacks[protocol][1] > 0;
        assert_true(reclaimed == (strcmp(protocols[protocol], "none") != 0));
        assert_true(seen.completed[protocol] > 0);
        assert_true(seen.gave_up[protocol] > 0);
    }
    for (size_t pool = 0; pool < LENGTH(pools); pool++)
        assert_true(seen.recalls[pool] > 0);
    for (size_t saver = 0; saver < LENGTH(savers); saver++)
        assert_true(seen.undone[saver] > 0 && seen.in_bytes[saver] > 0);
    for (size_t i = 0; i < LENGTH(features); i++)
        for (size_t saver = 0; saver < LENGTH(savers); saver++)
            assert_true(seen.undone_with[i][saver] > 0 || !seen.modelled);
    for (size_t i = 0; i < LENGTH(feats); i++)
        assert_true(seen.feats[i] > 0);
    assert_true(seen.coasted > 0 && seen.coasted_with_objects > 0 && seen.pruned > 0);
    assert_true(seen.put_off > 0 || !seen.modelled);
    assert_true(seen.crashed > 0 || !seen.modelled);
    assert_true(seen.regenerated > 0);
    assert_true(seen.ties > 0);
    assert_true(seen.zero_delays > 0);
    assert_true(seen.widest_fan_outs > 0);
    assert_true(seen.extinctions > 0);
}

void check_generated_model(engine_drawer *draw_engine, uint64_t seed)
{
    check_model(draw_engine, seed);
}

void check_generated_models(engine_drawer *draw_engine)
{
    const uint64_t first = from_environment("PROPERTY_SEED", 1);
    const uint64_t models = from_environment("PROPERTY_COUNT", DEFAULT_COUNT);
    assert_true(models > 0);
    for (uint64_t i = 0; i < models; i++) {
        (void)snprintf(replay, sizeof replay, "PROPERTY_SEED=%" PRIu64 " PROPERTY_COUNT=1",
                       first + i);
        check_model(draw_engine, first + i);
        forget_runs(NULL);
    }
    replay[0] = '\0';
    print_message("%" PRIu64 " runs of %" PRIu64 " models; LPs moved in %" PRIu64 ", %" PRIu64
                  " of them adaptive, and %" PRIu64 " had one PE for a time\n",
                  seen.runs, models, moved.gvt[0] + moved.gvt[1], moved.adapted, moved.alone);
    /* A replay of a few seeds cannot be expected to cover everything. */
    if (models >= DEFAULT_COUNT)
        assert_everything_was_exercised();
}

int say_how_to_replay(void **state UNUSED)
{
    if (replay[0])
        print_error("To replay: %s\n", replay);
    return forget_runs(NULL);
}
