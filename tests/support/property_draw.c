#include "tests/support/property_draw.h"

#include "tests/support/generated.h"
#include "tests/support/generated_bare.h"
#include "tests/support/property_coverage.h"
#include <inttypes.h>
#include <stdio.h>

static const char *const mappings[] = {"block", "round-robin"};
static const char *const amounts[] = {"1", "2", "5", "30"};
static const char *const controls[] = {"fixed", "adaptive --controller balance",
                                       "fixed", "adaptive --controller horizon",
                                       "fixed", "adaptive --controller pressure"};
static const char *const intervals[] = {"", "", "--gvt-interval 1", "--gvt-interval 20"};
static const char *const allotments[] = {"shares", "shares", "first-come"};
static const char *const salvages[] = {"", "--salvage 1", "--salvage 2", "--salvage 7",
                                       "--salvage 1000"};

/* Counted from the sequential run, so that a replay of one model crashes in the same runs. */
static uint64_t runs_of_model;

const char *draw_transport(kw_rng *rng)
{
    static const char *const others[] = {
        "--inbox single:lock=mutex --barrier condvar", "--inbox per-sender:queues=2",
        "--inbox per-sender:lock=rwlock --barrier pthread", "--inbox hybrid:queues=2"};
    return kw_random_below(rng, 4) ? "" : others[DRAW(rng, others)];
}

const kw_model *model_for(const char *options)
{
    if (has_option(options, "--bare"))
        return &bare_model;
    /* A tally needs the commits in one order. */
    static kw_model ordered;
    ordered = generated_model;
    ordered.commits_overlap = false;
    return has_option(options, "--tally-buffers") ? &ordered : &generated_model;
}

const struct run *run_and_learn(const char *model)
{
    runs_of_model = 0;
    return run(model_for(model), "%s --engine sequential --learns", model);
}

uint32_t draw_saver(kw_rng *rng, const char *model)
{
    /* Only a saver that copies leaves a bare model on its quick path. */
    if (has_option(model, "--bare") && kw_random_below(rng, 3))
        return LENGTH(savers) - 1 - kw_random_below(rng, COPYING_SAVERS);
    const bool unmarked = has_option(model, "--unmarked");
    return unmarked + kw_random_below(rng, LENGTH(savers) - unmarked);
}

const struct run *run_drawn(engine_drawer *draw_engine, kw_rng *rng, const char *model,
                            uint64_t limit, const char *unit, uint32_t protocol)
{
    struct draw draw = {.model = model,
                        .protocol = protocol,
                        .in_bytes = unit[0] != '\0',
                        .moves = has_option(model, "--mapping")};
    draw_engine(rng, draw.engine);
    draw.gvt = DRAW(rng, gvt_algorithms);
    const char *mapping = mappings[DRAW(rng, mappings)];
    const char *control = controls[DRAW(rng, controls)];
    const char *salvage = salvages[DRAW(rng, salvages)];
    draw.throttle = DRAW(rng, throttles);
    draw.throttled = kw_random_below(rng, 2);
    const char *amount = amounts[DRAW(rng, amounts)];
    draw.pool = DRAW(rng, pools);
    draw.pooled = kw_random_below(rng, 2) && !draw.in_bytes && !draw.moves;
    draw.saver = draw_saver(rng, model);
    const char *saving = savers[draw.saver];
    draw.prunes = draw.saver >= 2 && protocol < OPTIMAL_PROTOCOLS && kw_random_below(rng, 4) == 0;
    const char *interval = intervals[DRAW(rng, intervals)];
    const char *allot = allotments[DRAW(rng, allotments)];
    /* The digest observes every commit, so a bare model needs many runs without it. */
    draw.digest = !has_option(draw.engine, "--digest false") &&
                  (!has_option(model, "--bare") || kw_random_below(rng, 2));
    /* The real states were learnt over the usual span. */
    const bool faults =
        strcmp(saving, "reverse") != 0 && !has_option(model, "--span") && runs_of_model++ % 4 == 1;
    char memory[40] = "";
    if (limit)
        (void)snprintf(memory, sizeof memory, "--memory %" PRIu64 "%s", limit, unit);

    const struct run *result =
        run(model_for(model),
            "--mapping %s %s %s --reclaim %s --gvt %s --control %s %s %s --throttle %s%s --pool %s "
            "--state-saving %s --allot %s %s%s%s",
            mapping, model, draw.engine, draw.prunes ? "pruneback" : protocols[protocol],
            gvt_algorithms[draw.gvt], control, salvage, memory,
            draw.throttled ? throttles[draw.throttle] : "none", draw.throttled ? amount : "",
            draw.pooled ? pools[draw.pool] : "shared", saving, allot, interval,
            faults ? " --faults --contain-faults" : "", draw.digest ? "" : " --digest false");
    assert_run(result, draw.moves || !lps_moved(result));
    if (status_of(result) == KW_OK && strcmp(protocols[protocol], "none") == 0)
        assert_count(result, "cancelbacks", 0);
    cover_run(result, &draw);
    return result;
}
