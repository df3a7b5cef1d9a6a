/* Priorities, --ties, and what `setup` can see. */
#include "tests/support/sketch.h"

enum {
    CLIENTS = 8,
    ROUNDS = 8000
};

static struct {
    uint64_t wins[CLIENTS], pairs[CLIENTS][CLIENTS], order, wrong;
    uint32_t place, winner;
} told;

/* In each round, every client's message reaches the server at the same time. */
static void race(kw_context *context)
{
    const uint64_t self = context->lp;
    if (self == CLIENTS) {
        if (context->payload && payload_of(context->payload) < CLIENTS)
            kw_send(context, CLIENTS, 0, &self, sizeof self);
        return;
    }
    kw_send(context, context->lp, 1, &self, sizeof self);
    if (variant(context))
        kw_set_priority(context, (int)self * 36 - 128);
    kw_send(context, CLIENTS, 0.5, &self, sizeof self);
}

static void judge(const kw_committed *event)
{
    told.wrong += event->sender != payload_of(event->payload);
    if (event->lp != CLIENTS)
        return;
    const uint32_t place = told.place++ % (2 * CLIENTS);
    told.wrong += (place < CLIENTS) != (event->sender < CLIENTS);
    told.order = 31 * told.order + event->sender;
    if (place == 0)
        told.wins[told.winner = event->sender % CLIENTS]++;
    if (place == 1)
        told.pairs[told.winner][event->sender % CLIENTS]++;
}

static const kw_model *racers(void)
{
    memset(&told, 0, sizeof told);
    return sketch((kw_model){.init = race, .event = race, .commit = judge});
}

static uint64_t order_with(const char *options, const char *engine, int rounds)
{
    assert_status(run(racers(), "--lps 9 --end %d %s %s", rounds, options, engine), KW_OK);
    assert_int_equal(told.wrong, 0);
    assert_int_equal(told.place, 2 * CLIENTS * rounds);
    return told.order;
}

static void the_lowest_sender_wins_by_default(UNUSED void **state)
{
    foreach (engine, all_engines) {
        order_with("", engine, 50);
        assert_int_equal(told.pairs[0][1], 50);
    }
}

static void the_highest_priority_wins(UNUSED void **state)
{
    foreach (engine, all_engines) {
        foreach (options,
                 ((const char *const[]){"--variant 1", "--variant 1 --ties random", NULL})) {
            order_with(options, engine, 50);
            assert_int_equal(told.pairs[7][6], 50);
        }
    }
}

/* To within four and a half standard errors. */
static void assert_share(uint64_t wins, double share)
{
    assert_true(fabs((double)wins - ROUNDS * share) < 4.5 * sqrt(ROUNDS * share * (1 - share)));
}

static void random_ties_are_fair(UNUSED void **state)
{
    order_with("--ties random", all_engines[0], ROUNDS);
    for (size_t first = 0; first < CLIENTS; first++) {
        print_message("client %zu won %u of %d\n", first, (unsigned)told.wins[first], ROUNDS);
        assert_share(told.wins[first], 1.0 / CLIENTS);
        for (size_t second = 0; second < CLIENTS; second++)
            if (second != first)
                assert_share(told.pairs[first][second], 1.0 / (CLIENTS * (CLIENTS - 1)));
    }
}

static void random_ties_follow_the_seed_alone(UNUSED void **state)
{
    const uint64_t order = order_with("--ties random --seed 5", all_engines[0], 50);
    foreach (engine, parallel_engines)
        assert_int_equal(order_with("--ties random --seed 5 --extra 0", engine, 50), order);
    assert_int_not_equal(order_with("--ties random --seed 6", all_engines[0], 50), order);
}

static struct {
    uint64_t seed, draw, lp_draw;
    double end;
} found;

static void look(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, 1);
    found.seed = kw_setup_seed(setup);
    found.end = kw_setup_end(setup);
    found.draw = kw_random_bits(kw_setup_rng(setup));
}

static void draw(kw_context *context)
{
    found.lp_draw = kw_random_bits(context->rng);
}

static void setup_sees_the_seed_and_the_end(UNUSED void **state)
{
    const kw_model *model =
        sketch((kw_model){.setup = look, .init = draw, .event = draw, .default_end = 3});
    assert_status(run(model, "--seed 7"), KW_OK);
    assert_true(found.seed == 7 && found.end == 3 && found.draw != found.lp_draw);
    const uint64_t first = found.draw;
    foreach (engine, all_engines) {
        assert_status(run(model, "--seed 7 --end 2.5 %s", engine), KW_OK);
        assert_true(found.end == 2.5 && found.draw == first);
    }
    assert_status(run(model, "--seed 8"), KW_OK);
    assert_true(found.seed == 8 && found.draw != first);
}

enum {
    MEMBERS = 6,
    EVENTS_EACH = 600,
    TICKS = 8192
};

static void crowd_setup(kw_setup *setup, UNUSED void *params)
{
    kw_declare_lps(setup, MEMBERS + 1);
}

static uint32_t crowd_map(UNUSED const void *params, uint32_t lp, uint32_t pes)
{
    return lp == MEMBERS ? pes - 1 : 0;
}

static void crowd_init(kw_context *context)
{
    for (int i = 0; i < (context->lp == MEMBERS ? 1 : EVENTS_EACH); i++)
        kw_send(context, context->lp, 1, NULL, 0);
}

/* The members' events tie at whole times. The last LP is slow, and once in each unit of time it
 * sends a member a straggler, which undoes that member's part of the crowd. */
static void crowd_event(kw_context *context)
{
    const uint32_t member = kw_random_below(context->rng, MEMBERS);
    const double fraction = context->now - floor(context->now);
    if (context->lp == MEMBERS) {
        kw_send(context, MEMBERS, 1.0 / TICKS, NULL, 0);
        if (fraction == 0.5)
            kw_send(context, member, 0.25, NULL, 0);
    } else if (fraction == 0) {
        kw_send(context, member, 1 + kw_random_below(context->rng, 2), NULL, 0);
    }
}

static void crowds_of_ties_survive_cancellation(UNUSED void **state)
{
    static const kw_model crowd = {.name = "crowd",
                                   .default_end = 5,
                                   .setup = crowd_setup,
                                   .map = crowd_map,
                                   .init = crowd_init,
                                   .event = crowd_event};
    const struct run *reference = run(&crowd, "--engine sequential");
    assert_status(reference, KW_OK);
    const char *const hasty = "--pes 2 --mapping model --extra 50000 --throttle none";
    const struct run *modelled = run(&crowd, "--engine virtual %s", hasty);
    assert_matches(modelled, reference);
    assert_run(modelled, count(modelled, "rolled_back_events") > EVENTS_EACH);
    assert_matches(run(&crowd, "--engine threads %s", hasty), reference);
    assert_matches(run(&crowd, "--engine virtual --pes 2 --extra 0"), reference);
    assert_matches(run(&crowd, "--engine virtual --pes 2 --extra 2000 --gvt barrier"), reference);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_lowest_sender_wins_by_default),
        TEST(the_highest_priority_wins),
        TEST(random_ties_are_fair),
        TEST(random_ties_follow_the_seed_alone),
        TEST(crowds_of_ties_survive_cancellation),
        TEST(setup_sees_the_seed_and_the_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
