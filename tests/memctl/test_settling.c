/* Tests where the controller settles, on the virtual engine. */
#include "tests/support/harness.h"
#include "workloads/registry.h"
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum column {
    GVT = 2,
    PRESENT = 4,
    HEADROOM = 6,
    SALVAGE,
    BUFFERS = 10
};

/* The mean of a trace's column, over the epochs that end between two virtual times. */
static double mean_between(const char *path, enum column column, double from, double to)
{
    FILE *file = fopen(path, "r");
    char line[512];
    double sum = 0, epochs = 0;
    while (fgets(line, sizeof line, file)) {
        double cells[BUFFERS + 1];
        char *rest = line;
        for (size_t i = 0; i < LENGTH(cells); i++)
            cells[i] = strtod(strsep(&rest, ","), NULL);
        if (cells[GVT] >= from && cells[GVT] < to) {
            sum += cells[column];
            epochs++;
        }
    }
    fclose(file);
    assert_true(epochs > 0);
    return sum / epochs;
}

/* LP 0 is a hare that runs far ahead of LP 1, a tortoise. If the tortoise's messages disturb it,
 * all that it did ahead was wrong. */
struct race {
    bool disturb;
};

static void race_setup(kw_setup *setup, void *params UNUSED)
{
    kw_declare_lps(setup, 2);
    KW_DECLARE_STATE(setup, double);
    KW_DECLARE_PAYLOAD(setup, double);
}

static void race_init(kw_context *context)
{
    kw_send(context, context->lp, 1, NULL, 0);
}

static void race_event(kw_context *context)
{
    const struct race *race = context->params;
    double *stride = context->state;
    const double news = *(const double *)context->payload;
    if (news > 0) {
        *stride = race->disturb ? news : 0;
    } else if (context->lp == 0) {
        kw_send(context, 0, 0.5 + *stride, NULL, 0);
    } else {
        const double drawn = 0.1 + kw_random_uniform(context->rng);
        kw_work(context, 0.1);
        kw_send(context, 0, 0.1, &drawn, sizeof drawn);
        kw_send(context, 1, 1, NULL, 0);
    }
}

static const kw_model race = {
    .name = "race",
    .options = (const kw_option[]){{"disturb", KW_OPTION_FLAG, 0, .help = "Disturb the hare"}, {0}},
    .params_size = sizeof(struct race),
    .setup = race_setup,
    .init = race_init,
    .event = race_event};

struct ending {
    double salvage, headroom;
};

static struct ending run_race(const char *reclaim, const char *disturb, double regenerated_share)
{
    char path[] = "/tmp/kneewarp-trace-XXXXXX";
    close(mkstemp(path));
    const struct run *raced = run(&race,
                                  "--engine virtual --pes 2 --gvt barrier --end 3000 --verify true "
                                  "--controller pressure --reclaim %s --disturb %s --trace %s",
                                  reclaim, disturb, path);
    assert_status(raced, KW_OK);
    const double share =
        (double)count(raced, "regenerated_events") / (double)count(raced, "salvaged_events");
    assert_run(raced, fabs(share - regenerated_share) < 0.1);
    const struct ending ending = {mean_between(path, SALVAGE, 2500, 2900),
                                  mean_between(path, HEADROOM, 2500, 2900)};
    unlink(path);
    return ending;
}

static void salvage_ends_low_where_reclaimed_events_come_back(void **state UNUSED)
{
    foreach (reclaim, ((const char *const[]){"cancelback", "artificial-rollback", NULL})) {
        const struct ending back = run_race(reclaim, "false", 1);
        const struct ending gone = run_race(reclaim, "true", 0);
        assert_true(back.salvage == 1 && back.headroom > 4);
        assert_true(gone.salvage >= 2 && gone.salvage > 0.35 * gone.headroom);
    }
}

#define PHASED "--engine virtual --grain 5ms --phase-length 200"

static double headroom_between(const char *path, double from, double to)
{
    return mean_between(path, HEADROOM, from, to);
}

static double speculation_between(const char *path, double from, double to)
{
    return mean_between(path, BUFFERS, from, to) - mean_between(path, PRESENT, from, to);
}

static void assert_settles(const char *controller, double (*measure)(const char *, double, double))
{
    static const char *const phases[] = {"sparse", "dense", "skewed", "medium"};
    char cycle[] = "/tmp/kneewarp-trace-XXXXXX", alone[] = "/tmp/kneewarp-trace-XXXXXX";
    close(mkstemp(cycle));
    close(mkstemp(alone));
    assert_status(
        run(&phased_model, PHASED " --end 1000 --controller %s --trace %s", controller, cycle),
        KW_OK);
    double settled[5];
    for (int i = 1; i <= 4; i++) {
        run(&phased_model, PHASED " --end 201 --phase %s --controller %s --trace %s", phases[i % 4],
            controller, alone);
        settled[i] = measure(cycle, 200 * i + 120, 200 * i + 185);
        const double ratio = settled[i] / measure(alone, 100, 185);
        assert_true(ratio > 0.5 && ratio < 2);
    }
    assert_true(settled[1] > 8 * settled[2]);
    unlink(cycle);
    unlink(alone);
}

/* Under a window the headroom is only a ceiling, so the memory in use is what must follow. */
static void it_settles_again_after_each_change_of_phase(void **state UNUSED)
{
    assert_settles("pressure", headroom_between);
    assert_settles("horizon", speculation_between);
    assert_settles("balance", speculation_between);
}

static void no_fixed_pair_is_as_fast_and_as_small_when_the_knee_moves(void **state UNUSED)
{
    const char *model = "--engine virtual --grain 5ms --lps 32 --digest false";
    const struct run *adaptive = run(&phased_model, "%s", model);
    for (int extra = 0; extra <= 1024; extra = 4 * extra + 16) {
        for (int salvage = 1; salvage <= 64; salvage *= 64) {
            const struct run *fixed =
                run(&phased_model, "%s --extra %d --salvage %d", model, extra, salvage);
            assert_run(fixed, real(fixed, "event_rate") < real(adaptive, "event_rate") ||
                                  real(fixed, "mean_buffers") > real(adaptive, "mean_buffers"));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(salvage_ends_low_where_reclaimed_events_come_back),
        TEST(it_settles_again_after_each_change_of_phase),
        TEST(no_fixed_pair_is_as_fast_and_as_small_when_the_knee_moves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
