/* The search for a better layout, on made-up surveys. */
#include "kernel/mapping/balance.h"
#include "kernel/mapping/refine.h"
#include "tests/support/harness.h"
#include <stdlib.h>

enum {
    LPS = 64,
    PES = 4,
    BLOCK = LPS / PES,
    SLICES = 6,
    PER_SLICE = 16 * LPS,
    SAMPLES = SLICES * PER_SLICE
};

static struct sampled_event events[SAMPLES];
static uint16_t owners[LPS];

/* Every LP sends itself equal events, and the owners have runs of `grain` in turn. */
static struct survey even_survey(uint32_t grain, double message_seconds)
{
    for (uint32_t lp = 0; lp < LPS; lp++)
        owners[lp] = (uint16_t)(lp / grain % PES);
    for (uint32_t i = 0; i < SAMPLES; i++)
        events[i] = (struct sampled_event){i % LPS, i % LPS, i / PER_SLICE, 1};
    return (struct survey){events, SAMPLES, LPS, PES, owners, message_seconds, 0};
}

/* Over the mean. */
static double busiest(const struct layout *layout)
{
    double loads[PES] = {0}, most = 0, sum = 0;
    for (struct sampled_event *event = events; event < events + SAMPLES; event++) {
        const uint32_t pe = layout_pe(layout, event->lp, PES);
        assert_in_range(pe, 0, PES - 1);
        most = fmax(most, loads[pe] += event->seconds);
        sum += event->seconds;
    }
    return most * PES / sum;
}

static uint32_t moved_by(const struct layout *layout)
{
    uint32_t moved = 0;
    for (uint32_t lp = 0; lp < LPS; lp++)
        moved += layout_pe(layout, lp, PES) != owners[lp];
    return moved;
}

static uint32_t remote_under(const struct layout *layout)
{
    uint32_t remote = 0;
    for (struct sampled_event *event = events; event < events + SAMPLES; event++)
        remote += layout_pe(layout, event->lp, PES) != layout_pe(layout, event->sender, PES);
    return remote;
}

static void an_even_load_is_left_alone(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0.1);
    assert_true(balance_propose(&survey).gain == 0);
    uint64_t steps = 0;
    const struct layout layout = refine(&survey, &steps);
    assert_int_equal(moved_by(&layout), 0);
    assert_true(steps >= SAMPLES);
    free((void *)layout.table);
}

static void a_move_promises_no_more_than_the_time_lost(UNUSED void **state)
{
    struct survey survey = even_survey(BLOCK, 0);
    for (uint32_t i = 0; i < SAMPLES; i++)
        events[i].seconds = events[i].lp < BLOCK ? 9 : 1;
    const double useful[] = {0, 0.9}, gains[] = {2.0 / 3, 0.1};
    for (size_t i = 0; i < LENGTH(useful); i++) {
        survey.useful = useful[i];
        const struct proposal proposal = balance_propose(&survey);
        assert_true(fabs(proposal.gain - gains[i]) < 0.01);
        free((void *)proposal.layout.table);
    }
}

static void a_survey_with_next_to_nothing_gains_nothing(UNUSED void **state)
{
    struct survey survey = even_survey(BLOCK, 0.1);
    for (survey.count = 0; survey.count < 6; survey.count++)
        assert_true(balance_propose(&survey).gain == 0);
    survey = even_survey(BLOCK, 0);
    for (struct sampled_event *event = events; event < events + SAMPLES; event++)
        event->seconds = 0;
    assert_true(balance_propose(&survey).gain == 0);
}

static void a_heavy_block_is_shared_out(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0.1);
    for (struct sampled_event *event = events; event < events + SAMPLES; event++)
        event->seconds = event->lp < BLOCK ? 5 : 1;
    const struct proposal proposal = balance_propose(&survey);
    assert_true(fabs(proposal.gain - (1 - 2.0 / 5)) < 1e-6);
    assert_true(busiest(&proposal.layout) == 1);
    assert_null(proposal.layout.table);
}

static void work_that_goes_round_the_blocks_is_interleaved(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0);
    /* Each PE has the same total, but only one is busy at a time. */
    for (uint32_t i = 0; i < SAMPLES; i++)
        events[i].slice = i / BLOCK;
    const struct proposal proposal = balance_propose(&survey);
    assert_true(fabs(proposal.gain - (1 - 1.0 / PES)) < 1e-6);
    assert_true(proposal.layout.grain < BLOCK);
}

static void neighbours_that_talk_get_blocks(UNUSED void **state)
{
    const struct survey survey = even_survey(1, 1);
    for (struct sampled_event *event = events; event < events + SAMPLES; event++)
        event->sender = (event->lp + 1) % LPS;
    const struct proposal proposal = balance_propose(&survey);
    assert_true(proposal.gain > 0.5);
    assert_int_equal(proposal.layout.grain, BLOCK);
}

/* Blocks and every interleaving give the first PE both LP 0 and LP 8. */
static void heavy_lps_that_no_pattern_parts_get_a_fitted_layout(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0.1);
    for (struct sampled_event *event = events; event < events + SAMPLES; event++)
        event->seconds = event->lp == 0 || event->lp == 8 ? 20 : 1;
    const struct proposal proposal = balance_propose(&survey);
    assert_non_null(proposal.layout.table);
    assert_true(busiest(&proposal.layout) < 1.1);
    free((void *)proposal.layout.table);
}

static void a_passing_pattern_wins_nothing(UNUSED void **state)
{
    for (uint32_t third = 0; third < 3; third++) {
        const struct survey survey = even_survey(BLOCK, 0.1);
        for (struct sampled_event *event = events; event < events + SAMPLES; event++)
            event->seconds = event->lp < BLOCK && event->slice / 2 == third ? 5 : 1;
        assert_true(balance_propose(&survey).gain == 0);
    }
}

static void refining_moves_little_more_than_the_excess(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0);
    for (uint32_t lp = BLOCK; lp < BLOCK + 6; lp++)
        owners[lp] = 0;
    const struct layout layout = refine(&survey, &(uint64_t){0});
    assert_true(busiest(&layout) == 1);
    assert_in_range(moved_by(&layout), 6, 8);
    free((void *)layout.table);
}

static void refining_brings_strays_back_to_those_they_talk_to(UNUSED void **state)
{
    const struct survey survey = even_survey(BLOCK, 0.5);
    for (uint32_t i = 0; i < SAMPLES; i++)
        events[i].sender = events[i].lp / BLOCK * BLOCK + i / LPS % BLOCK;
    owners[3] = 2;
    owners[2 * BLOCK + 3] = 0;
    const struct layout layout = refine(&survey, &(uint64_t){0});
    assert_int_equal(remote_under(&layout), 0);
    assert_int_equal(moved_by(&layout), 2);
    free((void *)layout.table);
}

static void a_sparse_survey_is_refined_in_runs(UNUSED void **state)
{
    struct survey survey = even_survey(BLOCK, 0.1);
    for (survey.count = 0; survey.count < (size_t)2 * LPS; survey.count++) {
        const struct layout layout = refine(&survey, &(uint64_t){0});
        assert_true(layout.grain > 1 && busiest(&layout) >= 1);
        free((void *)layout.table);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(an_even_load_is_left_alone),
        TEST(a_move_promises_no_more_than_the_time_lost),
        TEST(a_survey_with_next_to_nothing_gains_nothing),
        TEST(a_heavy_block_is_shared_out),
        TEST(work_that_goes_round_the_blocks_is_interleaved),
        TEST(neighbours_that_talk_get_blocks),
        TEST(heavy_lps_that_no_pattern_parts_get_a_fitted_layout),
        TEST(a_passing_pattern_wins_nothing),
        TEST(refining_moves_little_more_than_the_excess),
        TEST(refining_brings_strays_back_to_those_they_talk_to),
        TEST(a_sparse_survey_is_refined_in_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
