/* Which rows of a table make one curve. */
#include "analysis/stats/curve.h"
#include "tests/support/process.h"
#include <math.h>

/* Describes each curve of `event_rate` as "LABEL: x=mean*count ...|". */
static void assert_curves(const char *csv, const char *x_name, const char *expected)
{
    kw_error error;
    struct table *table = table_parse("t.csv", csv, strlen(csv), NULL, &error);
    struct rows rows = {0};
    struct series_list list = {0};
    size_t x = 0;
    if (!table || !table_require(table, x_name, &x, &error) || !rows_all(&rows, table, &error) ||
        !rows_split_settings(&list, &rows, x, NULL, 0, &error))
        fail_msg("%s", error.text);
    char text[1024] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    for (size_t i = 0; i < list.count; i++) {
        struct curve curve;
        assert_true(curve_build(&curve, &list.series[i].rows, x, table_find(table, "event_rate"),
                                AXIS_NUMERIC, NULL));
        fprintf(out, "%s:", list.series[i].label);
        for (const struct point *at = curve.points; at < curve.points + curve.count; at++)
            fprintf(out, " %g=%g*%zu", at->x, at->mean, at->count);
        fputc('|', out);
        curve_release(&curve);
    }
    fclose(out);
    series_release(&list);
    rows_release(&rows);
    table_free(table);
    assert_string_equal(text, expected);
}

static void a_parameter_of_a_policy_is_an_axis(void **state UNUSED)
{
    assert_curves("swept,throttle,event_rate\n"
                  "throttle,window:width=16,3\nthrottle,window:width=0.5,1\n"
                  "throttle,window:width=4,2\n",
                  "throttle.width", ": 0.5=1*1 4=2*1 16=3*1|");
    assert_curves("swept;throttle;event_rate\n"
                  "throttle;pace:gap=20us,burst=1;1,5\nthrottle;pace:gap=1.000ms,burst=1;2\n"
                  "throttle;pace:gap=20us,burst=2;3\nthrottle;none;4\n",
                  "Throttle.Gap",
                  "throttle.policy=pace, throttle.burst=1: 2e-05=1.5*1 0.001=2*1|"
                  "throttle.policy=pace, throttle.burst=2: 2e-05=3*1|"
                  "throttle.policy=none, throttle.burst=default:|");
}

#define SWEEP "group,swept,command,engine,seed,extra,pes,lps,salvage,event_rate\n"
#define RUN "main,extra,kneewarp run phold "

static void joined_sweeps_split_on_each_option_that_differs(void **state UNUSED)
{
    /* `lps` adds nothing to `pes`, and the kernel has moved `salvage` by itself. */
    assert_curves(SWEEP RUN "--pes 2 --lps 2 --extra 0,threads,1,0,2,2,1,10\n" RUN
                            "--pes 2 --lps 2 --extra 8,threads,1,8,2,2,4,20\n" RUN
                            "--pes 3 --lps 3 --extra 16,threads,1,16,3,3,8,30\n",
                  "extra", "group=main, pes=2: 0=10*1 8=20*1|group=main, pes=3: 16=30*1|");
    assert_curves(SWEEP RUN "--extra 0,threads,1,0,2,2,1,10\n" RUN
                            "--extra 8,threads,1,8,2,2,4,20\n" RUN
                            "--salvage 6 --extra 0,threads,1,0,2,2,1,11\n" RUN
                            "--salvage 6 --extra 8,threads,1,8,2,2,6,21\n",
                  "extra",
                  "group=main, salvage.asked=default: 0=10*1 8=20*1|"
                  "group=main, salvage.asked=6: 0=11*1 8=21*1|");
    assert_curves("pes,lps,extra,event_rate\n2,8,0,1\n2,9,8,2\n4,8,0,3\n", "extra",
                  "pes=2: 0=1*1 8=2*1|pes=4: 0=3*1|");
}

static void joined_sweeps_of_one_setting_are_repetitions(void **state UNUSED)
{
    assert_curves(
        SWEEP RUN
        "--extra 0 --seed 1,threads,1,0,2,2,1,10\n"
        "main,extra pes,kneewarp run phold --pes 2 --extra 0 --seed 2,threads,2,0,2,2,1,20\n",
        "extra", "group=main, pes=2: 0=15*2|");
    assert_curves(SWEEP RUN "--extra 0 --lps 1 --seed 1,threads,1,0,2,1,1,10\n" RUN
                            "--extra 0 --pes 2 --lps 2 --seed 2,threads,2,0,2,2,1,20\n",
                  "extra", "group=main: 0=15*2|");
}

static void copies_of_a_virtual_run_count_once(void **state UNUSED)
{
    assert_curves("run,engine,seed,extra,real_seconds,event_rate\n"
                  "1,virtual,1,0,0.1,10\n2,virtual,2,0,0.1,10\n3,virtual,1,8,0.1,10\n"
                  "4,virtual,1,0,0.2,10\n5,threads,1,0,0.1,7\n6,threads,1,0,0.1,7\n",
                  "extra", "engine=virtual: 0=10*2 8=10*1|engine=threads: 0=7*2|");
}

static void a_total_is_left_out_unless_it_names_a_series(void **state UNUSED)
{
    assert_curves("day,note,extra,event_rate\nmon,a,1,2\nmon Total,,1,2\ntue,b,3,4\n"
                  "tue Total,,3,4\nGrand Total,,4,6\n",
                  "extra", ": 1=2*1 3=4*1|");
    assert_curves("host,extra,event_rate\nMax Planck,1,2\nb,3,4\nSum,4,6\nMean,2,3\n", "extra",
                  ": 1=2*1 3=4*1|");
    assert_curves("kind,extra,event_rate\nuser,1,2\ntotal,1,4\nuser,2,3\ntotal,2,5\n", "extra",
                  ": 1=3*2 2=4*2|");
}

static void times_and_waste_are_better_low(void **state UNUSED)
{
    assert_int_equal(direction_of("elapsed_seconds"), LOWER_IS_BETTER);
    assert_int_equal(direction_of("Run time (s)"), LOWER_IS_BETTER);
    assert_int_equal(direction_of("time_event"), HIGHER_IS_BETTER);
    assert_int_equal(direction_of("Events [per second]"), HIGHER_IS_BETTER);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_parameter_of_a_policy_is_an_axis),
        cmocka_unit_test(joined_sweeps_split_on_each_option_that_differs),
        cmocka_unit_test(joined_sweeps_of_one_setting_are_repetitions),
        cmocka_unit_test(copies_of_a_virtual_run_count_once),
        cmocka_unit_test(a_total_is_left_out_unless_it_names_a_series),
        cmocka_unit_test(times_and_waste_are_better_low),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
