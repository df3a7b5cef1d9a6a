/* Fitting a profile to a model. The "real" machine here is itself a modelled one, whose costs the
 * fit does not know, so the tests take no real timing. */
#include "kernel/api/planning.h"
#include "kernel/calibrate/fit.h"
#include "kernel/machine/profile.h"
#include "tests/support/harness.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "workloads/registry.h"

struct subject {
    const kw_model *model;
    const char *end, *memory;
};

static bool run_modelled(void *user, enum run_kind kind, const struct machine *machine,
                         struct timing *timing, kw_error *error)
{
    const struct subject *subject = user;
    kw_config *config = kw_config_new(subject->model, error);
    struct settings settings;
    struct plan plan;
    assert_true(kw_config_set(config, "engine", "virtual", error) &&
                kw_config_set(config, "mapping", "model", error) &&
                kw_config_set(config, "end", subject->end, error) &&
                kw_config_set(config, "pes", kind < RUN_TWO_PES ? "1" : "2", error) &&
                (!subject->memory || kw_config_set(config, "memory", subject->memory, error)) &&
                settle_plan(config, &settings, &plan, error));
    plan.machine = *machine;
    plan.safe_events = kind == RUN_SAFE;
    const bool taken = timing_take(&plan, timing, error);
    kw_config_free(config);
    if (kind == RUN_SEQUENTIAL)
        timing->each = timing->sequential;
    return taken;
}

static double modelled_each(struct subject *subject, enum run_kind kind,
                            const struct machine *machine)
{
    struct timing timing;
    kw_error error;
    assert_true(run_modelled(subject, kind, machine, &timing, &error));
    return timing.each;
}

static void check_fit(double event_factor, double message_factor)
{
    struct subject subject = {.model = &hypercube_model, .end = "20"};
    struct calibration calibration = {0};
    kw_error error;
    assert_true(profile_load("ksr", &calibration.machine, &error));
    struct machine truth = calibration.machine;
    truth.seconds[COST_EVENT] *= event_factor;
    truth.seconds[COST_STATE_SAVE] *= 5;
    truth.seconds[COST_FOSSIL] *= 3;
    truth.seconds[COST_REMOTE_SEND] *= message_factor;
    truth.seconds[COST_RECEIVE] *= message_factor;
    truth.seconds[COST_PACKED] *= 0.3;

    struct fitting fitting = {.kinds = RUN_KINDS, .run = run_modelled, .user = &subject};
    for (enum run_kind kind = 0; kind < RUN_KINDS; kind++)
        assert_true(run_modelled(&subject, kind, &truth, &fitting.real[kind], &error));
    assert_true(fit_costs(&calibration, &fitting, &error));
    for (enum run_kind kind = 0; kind < RUN_KINDS; kind++)
        assert_float_equal(
            modelled_each(&subject, kind, &calibration.machine) / fitting.real[kind].each, 1, 0.05);

    /* The fit has seen no run under a limit. */
    subject.memory = "2200";
    assert_float_equal(modelled_each(&subject, RUN_TWO_PES, &calibration.machine) /
                           modelled_each(&subject, RUN_TWO_PES, &truth),
                       1, 0.1);
}

static void dearer_costs_are_found(UNUSED void **state)
{
    check_fit(10, 2);
}

static void cheaper_costs_are_found(UNUSED void **state)
{
    check_fit(0.3, 0.6);
}

static void the_command_prints_a_profile_that_runs(UNUSED void **state)
{
    struct process process = {0};
    process_expect(&process, 0, "calibrate hypercube --end 10 --extra 5 --pes 8");
    assert_non_null(strstr(process.out, "events of hypercube"));
    const char *path = scratch_file(process.out, strlen(process.out));
    process_expect(&process, 0, "run hypercube --end 5 --engine virtual --verify --machine %s",
                   path);
}

static void a_model_that_cannot_be_timed_gives_no_profile(UNUSED void **state)
{
    struct process process = {0};
    process_expect(&process, 1, "calibrate phold --lps 2 --end 1");
    assert_non_null(strstr(process.err, "try a later --end"));
    assert_string_equal(process.out, "");
    process_expect(&process, 1, "calibrate circuit --netlist /nonexistent/gates");
    assert_non_null(strstr(process.err, "/nonexistent/gates"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(dearer_costs_are_found),
        TEST(cheaper_costs_are_found),
        TEST(the_command_prints_a_profile_that_runs),
        TEST(a_model_that_cannot_be_timed_gives_no_profile),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
