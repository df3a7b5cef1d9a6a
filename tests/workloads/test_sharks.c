/* Both forms of Sharks World against a calculation that knows nothing of sectors or events. */
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include "workloads/sharks/ocean.h"

#include <kneewarp/object.h>

enum {
    MOST_CREATURES = 200,
    SIDE = 1000,
    GRID = 8 /* columns and rows, with 64 sectors */
};

struct scene {
    uint32_t fish, sharks;
    double radius, end;
};

struct kill {
    double time;
    uint32_t shark;
    double fish_x, fish_y, shark_x, shark_y; /* on the unrolled plane */
};

static const char *const forms[] = {"stm", "messages", NULL};

static struct {
    kw_rng stream;
    uint32_t fish;
    struct kill kills[MOST_CREATURES];
} seen;

static void keep_stream(kw_context *context)
{
    if (context->lp == 0)
        seen.stream = *context->rng;
    sharks_model.init(context);
}

static void keep_kills(kw_report *report, const void *params)
{
    seen.fish = 0;
    for (uint32_t lp = 0; lp < GRID * GRID; lp++) {
        const struct sector *sector = kw_final_object(report, lp);
        if (!sector && !kw_final_object(report, 0))
            sector = kw_final_state(report, lp);
        for (uint64_t i = 0; sector && i < sector->count; i++, seen.fish++)
            seen.kills[sector->fish[i].id] =
                (struct kill){.time = sector->fish[i].death, .shark = sector->fish[i].killer};
    }
    sharks_model.finish(report, params);
}

static const struct run *play(struct scene scene, const char *form, unsigned sectors, unsigned seed)
{
    static kw_model model;
    model = sharks_model;
    model.init = keep_stream;
    model.finish = keep_kills;
    const uint32_t creatures = scene.fish + scene.sharks;
    return run(&model,
               "--engine sequential --ocean %d --creatures %u --shark-fraction %.17g --radius %g "
               "--end %g --sharing %s --sectors %u --seed %u --digest false",
               SIDE, creatures, creatures ? (double)scene.sharks / creatures : 0, scene.radius,
               scene.end, form, sectors, seed);
}

/* Solves |start + velocity * t - fish| = radius, for every copy of the fish that could matter. */
static void try_shark(struct scene scene, uint32_t shark, kw_rng *stream, double (*places)[2],
                      struct kill *kills)
{
    const double x = SIDE * kw_random_uniform(stream), y = SIDE * kw_random_uniform(stream);
    const double heading = 2 * M_PI * kw_random_uniform(stream);
    const double speed = 50 + 150 * kw_random_uniform(stream);
    const double vx = speed * cos(heading), vy = speed * sin(heading);
    const int laps = (int)((speed * scene.end + scene.radius) / SIDE) + 1;
    for (uint32_t fish = 0; fish < scene.fish; fish++) {
        for (int i = -laps; i <= laps; i++) {
            for (int j = -laps; j <= laps; j++) {
                const double fx = places[fish][0] + i * SIDE, fy = places[fish][1] + j * SIDE;
                const double a = speed * speed, b = (x - fx) * vx + (y - fy) * vy;
                const double c =
                    (x - fx) * (x - fx) + (y - fy) * (y - fy) - scene.radius * scene.radius;
                if (b * b < a * c)
                    continue;
                const double t = c <= 0 ? 0 : (-b - sqrt(b * b - a * c)) / a;
                if (t >= 0 && t < kills[fish].time)
                    kills[fish] = (struct kill){t, shark, fx, fy, x + vx * t, y + vy * t};
            }
        }
    }
}

static uint64_t brute_force(struct scene scene, kw_rng stream, struct kill *kills)
{
    double places[MOST_CREATURES][2];
    for (uint32_t fish = 0; fish < scene.fish; fish++) {
        places[fish][0] = SIDE * kw_random_uniform(&stream);
        places[fish][1] = SIDE * kw_random_uniform(&stream);
        kills[fish] = (struct kill){.time = scene.end};
    }
    for (uint32_t shark = 0; shark < scene.sharks; shark++)
        try_shark(scene, shark, &stream, places, kills);
    uint64_t eaten = 0;
    for (uint32_t fish = 0; fish < scene.fish; fish++)
        eaten += kills[fish].time < scene.end;
    return eaten;
}

static void assert_kills_seen(struct scene scene, const struct run *result,
                              const struct kill *kills)
{
    assert_run(result, seen.fish == scene.fish);
    for (uint32_t fish = 0; fish < scene.fish; fish++) {
        if (kills[fish].time < scene.end) {
            assert_run(result, seen.kills[fish].shark == kills[fish].shark);
            assert_run(result, fabs(seen.kills[fish].time - kills[fish].time) < 1e-8);
        } else {
            assert_run(result, seen.kills[fish].time >= scene.end);
        }
    }
}

/* Returns the number of fish eaten. */
static uint64_t check_scene(struct scene scene, unsigned seed, struct kill *kills)
{
    static const unsigned sectors[] = {1, 2, 7, 12, 61, GRID * GRID};
    const struct run *first = play(scene, "stm", 1, seed);
    const uint64_t eaten = brute_force(scene, seen.stream, kills);
    foreach (form, forms) {
        for (size_t i = 0; i < LENGTH(sectors); i++) {
            const struct run *result = play(scene, form, sectors[i], seed);
            assert_status(result, KW_OK);
            assert_kills_seen(scene, result, kills);
            assert_count(result, "model.fish_eaten", eaten);
            assert_text(result, "model.kills_digest", text(first, "model.kills_digest"));
        }
    }
    return eaten;
}

static int borders_between(const struct kill *kill, double width)
{
    return (floor(kill->fish_x / width) != floor(kill->shark_x / width)) +
           (floor(kill->fish_y / width) != floor(kill->shark_y / width));
}

static void kills_reach_over_borders_corners_and_the_edge(UNUSED void **state)
{
    const struct scene scene = {.fish = 150, .sharks = 4, .radius = 120, .end = 8};
    unsigned sector_borders[3] = {0}, ocean_edges[3] = {0};
    struct kill kills[MOST_CREATURES];
    for (unsigned seed = 1; seed <= 4; seed++) {
        assert_in_range(check_scene(scene, seed, kills), 1, scene.fish - 1);
        for (uint32_t fish = 0; fish < scene.fish; fish++) {
            if (kills[fish].time < scene.end) {
                sector_borders[borders_between(&kills[fish], (double)SIDE / GRID)]++;
                ocean_edges[borders_between(&kills[fish], SIDE)]++;
            }
        }
    }
    for (size_t crossed = 0; crossed < 3; crossed++)
        assert_true(sector_borders[crossed] > 0 && ocean_edges[crossed] > 0);
}

static void any_radius_gives_the_true_kills(UNUSED void **state)
{
    static const struct scene scenes[] = {
        {50, 3, 4, 50},     /* many laps */
        {100, 2, 300, 2},   /* wider than a sector */
        {20, 2, 1100, 0.1}, /* wider than the ocean */
        {150, 1, 99, 0.3},  /* over before the first crossing */
    };
    struct kill kills[MOST_CREATURES];
    for (size_t i = 0; i < LENGTH(scenes); i++)
        assert_true(check_scene(scenes[i], 1, kills) > 0);
}

static void nothing_is_eaten_without_fish_sharks_or_reach(UNUSED void **state)
{
    static const struct scene scenes[] = {
        {0, 5, 20, 9}, {5, 0, 20, 9}, {0, 0, 20, 9}, {9, 5, 0, 9}};
    struct kill kills[MOST_CREATURES];
    for (size_t i = 0; i < LENGTH(scenes); i++)
        assert_int_equal(check_scene(scenes[i], 1, kills), 0);
}

static void the_digest_tells_times_apart(UNUSED void **state)
{
    const struct run *near = play((struct scene){1, 1, 400, 50}, "stm", 4, 1);
    const struct run *nearer = play((struct scene){1, 1, 30, 5000}, "stm", 4, 1);
    assert_count(near, "model.fish_eaten", 1);
    assert_count(nearer, "model.fish_eaten", 1);
    assert_string_not_equal(text(near, "model.kills_digest"), text(nearer, "model.kills_digest"));
}

static void both_forms_match_on_every_engine(UNUSED void **state)
{
    foreach (form, forms) {
        const struct run *reference =
            assert_matches_sequential(&sharks_model,
                                      "--sharing %s --sectors 24 --creatures 60 --shark-fraction "
                                      "0.2 --radius 2000 --end 1200",
                                      form);
        assert_run(reference, count(reference, "model.fish_eaten") > 10);
    }
}

static void check_tiles(UNUSED kw_report *report, const void *params)
{
    enum {
        WIDTH = 16,
        SECTORS = WIDTH * WIDTH
    };
    for (uint32_t pes = 1; pes <= WIDTH; pes *= 2) {
        uint32_t load[WIDTH] = {0}, cut = 0;
        for (uint32_t lp = 0; lp < SECTORS; lp++) {
            const uint32_t pe = sharks_model.map(params, lp, pes);
            assert_in_range(pe, 0, pes - 1);
            load[pe]++;
            cut += pe != sharks_model.map(params, (lp + WIDTH) % SECTORS, pes);
            cut += pe != sharks_model.map(params, lp - lp % WIDTH + (lp + 1) % WIDTH, pes);
        }
        for (uint32_t pe = 0; pe < pes; pe++)
            assert_int_equal(load[pe], SECTORS / pes);
        /* Square tiles would cut 2 * WIDTH * sqrt(pes) borders. */
        assert_true(cut <= 1.1 * 2 * WIDTH * sqrt(pes));
    }
}

static void neighbours_share_a_pe(UNUSED void **state)
{
    static kw_model model;
    model = sharks_model;
    model.finish = check_tiles;
    assert_status(run(&model, "--engine sequential --end 1"), KW_OK);
}

static void what_cannot_work_is_refused(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"--min-speed 201", "--max-speed"},
        {"--sectors 65536 --radius 9000", "smaller radius"},
        {"--sectors 1 --creatures 2050", "room for 1025 fish"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const struct run *result = run(&sharks_model, "%s", cases[i][0]);
        assert_status(result, KW_BAD_INPUT);
        assert_message_has(result, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(kills_reach_over_borders_corners_and_the_edge),
        TEST(any_radius_gives_the_true_kills),
        TEST(nothing_is_eaten_without_fish_sharks_or_reach),
        TEST(the_digest_tells_times_apart),
        TEST(both_forms_match_on_every_engine),
        TEST(neighbours_share_a_pe),
        TEST(what_cannot_work_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
