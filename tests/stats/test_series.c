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
        cmocka_unit_test(times_and_waste_are_better_low),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
