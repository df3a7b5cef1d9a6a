/* The knee against a swept option, and knees where lower is better. */
#include "tests/report/folder.h"
#include <math.h>

/* The rate climbs in a straight line from 0 to its best at 10 * pes * lag buffers, so the knee is
 * at nine tenths of that. With 16 PEs it is still climbing at the end. */
static void save_ramps(void)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,engine,pes,lps,lag,extra,event_rate,elapsed_seconds,cost\n", file);
    static const int counts[] = {4, 2, 16};
    for (int lag = 1; lag <= 2; lag++)
        for (size_t i = 0; i < LENGTH(counts); i++)
            for (int extra = 4; extra <= 120; extra += 4) {
                const double rate = 100 * fmin(1, extra / (10.0 * counts[i] * lag));
                fprintf(file, "main,lps pes lag extra,virtual,%d,%d,%d,%d,%g,%g,%g\n", counts[i],
                        counts[i], lag, extra, rate, 1 / rate, 5 / rate);
            }
    assert_int_equal(fclose(file), 0);
}

static void assert_knee(const char *file, size_t row, const char *low, const char *high,
                        double truth)
{
    const double knee = number_at(file, row, "knee");
    assert_true(fabs(knee - truth) < 0.05 * truth);
    assert_true(number_at(file, row, low) < knee && knee < number_at(file, row, high));
}

static void knees_are_plotted_against_a_swept_option(UNUSED void **state)
{
    save_ramps();
    const char *page = report_on("[figure k]\nkind = knees\nruns = main\nx = pes\n");
    assert_contains(page, "No knee for lag = 1 at pes = 16 (rising).");
    assert_contains(contents("figure-k.csv"), "series,pes,knee,low,high,runs,finding,evidence,");
    assert_contains(last_read, "\nlag = 2,16,,,,30,rising,modelled,");
    assert_int_equal(count_in(last_read, "\n"), 7); /* lps follows pes, and makes no lines */
    assert_knee("figure-k.csv", 0, "low", "high", 18);
    assert_knee("figure-k.csv", 1, "low", "high", 36);
    assert_knee("figure-k.csv", 4, "low", "high", 72);
    assert_contains(contents("figure-k.svg"), "Extra memory at the knee");
    assert_contains(last_read, "(buffers, modelled)<");
}

static void a_sweep_of_memory_and_another_number_gets_them_unasked(UNUSED void **state)
{
    save_ramps();
    process_expect(&process, 0, "report .");
    assert_true(number_at("figure-knees.csv", 1, "pes") == 4);
    assert_knee("figure-knees.csv", 1, "low", "high", 36);
}

static void a_cost_has_the_knee_of_its_rate(UNUSED void **state)
{
    save_ramps();
    report_on("[figure time]\ny = elapsed_seconds\nwhere = pes=4, lag=1\n"
              "[figure cost]\nkind = knees\nx = lag\ny = cost\nbest = lowest\nwhere = pes=2\n");
    assert_knee("figure-time.csv", 0, "knee_low", "knee_high", 36);
    assert_knee("figure-cost.csv", 0, "low", "high", 18);
    assert_knee("figure-cost.csv", 1, "low", "high", 36);
}

static void both_axes_may_be_a_policys_parameters(UNUSED void **state)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,throttle,event_rate\n", file);
    for (int risk = 2; risk <= 4; risk += 2)
        for (int buckets = 4; buckets <= 80; buckets += 4)
            fprintf(file, "a,throttle,\"breathing:risk=%d,buckets=%d\",%g\n", risk, buckets,
                    fmin(1, buckets / (10.0 * risk)));
    assert_int_equal(fclose(file), 0);
    report_on("[figure k]\nkind = knees\nx = throttle.risk\nalong = throttle.buckets\n");
    assert_knee("figure-k.csv", 0, "low", "high", 18);
    assert_knee("figure-k.csv", 1, "low", "high", 36);
    assert_contains(contents("figure-k.csv"), "\n,4,");
}

/* Two sweeps joined, of which the second also has another grain. */
static void knees_of_different_settings_are_not_joined(UNUSED void **state)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,pes,grain,extra,event_rate,command\n", file);
    for (int pes = 2; pes <= 4; pes += 2)
        for (int extra = 8; extra <= 80; extra += 8)
            fprintf(file, "a,extra,%d,%d,%d,%g,k run --pes %d --grain %ds --extra %d\n", pes,
                    pes + 1, extra, fmin(1, extra / (10.0 * pes)), pes, pes + 1, extra);
    assert_int_equal(fclose(file), 0);
    report_on("[figure k]\nkind = knees\nx = pes\n");
    assert_contains(contents("figure-k.csv"), "\ngrain = 3,2,");
    assert_contains(last_read, "\ngrain = 5,4,");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(knees_are_plotted_against_a_swept_option),
        IN_FOLDER(a_sweep_of_memory_and_another_number_gets_them_unasked),
        IN_FOLDER(a_cost_has_the_knee_of_its_rate),
        IN_FOLDER(both_axes_may_be_a_policys_parameters),
        IN_FOLDER(knees_of_different_settings_are_not_joined),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
