/* The figures that `kneewarp report` draws of small folders whose numbers are known. */
#include "tests/report/folder.h"
#include <math.h>

static void runs_alone_get_a_knee_and_profiles(UNUSED void **state)
{
    save_runs();
    save("command.txt", "kneewarp sweep a.ini --out .\n");
    process_expect(&process, 0, "report .");
    assert_string_equal(process.out, "./report.html\n");
    const char *page = contents("report.html");
    assert_contains(page, "<pre>kneewarp sweep a.ini --out .\nkneewarp report .</pre>");
    assert_cells(page, "pes = 2|0|40|37.5|42.5|3"); /* t(2) = 4.30; the crash is not averaged in */
    assert_cells(page, "Waiting|4|2");
    assert_cells(page, "Memory management|4|0.5");
    assert_lacks(page, " src=");
    assert_true(exists("figure-profile.svg") && exists("figure-profile-2.svg"));

    const char *knee = contents("figure-knee.svg");
    assert_contains(knee, "pes = 4: knee at 1");
    assert_contains(knee, "1 of 55 runs left out (1 crashed)");
    assert_contains(knee, ">Event rate (committed events/s, modelled)<");
    assert_contains(knee, "(buffers, log scale)<");
    assert_contains(knee, ">2</text>");
    assert_contains(knee, ">256</text>");
}

static void rankings_name_the_winning_setting(UNUSED void **state)
{
    save_runs();
    const char *page =
        report_on("[figure r]\nkind = ranking\nseries = pes\n"
                  "[figure t]\nkind = table\nseries = extra\ncolumns = mean_buffers\n"
                  "[figure least]\nkind = table\nseries = pes\nbest = lowest\n");
    const char *first = strstr(page, "pes = 4 — best of 9: extra = 16");
    assert_non_null(first);
    assert_contains(first, "pes = 2 — best of 9: extra = 16");
    assert_cells(page, "pes = 4|2|240|238 to 242|3|58");
    assert_cells(page, "extra = 0|9|40|37.5 to 42.5|3");
}

static void ratios_divide_by_the_matching_point(UNUSED void **state)
{
    save_runs();
    const char *page = report_on("[figure a]\ny = ratio\nrelative-to = pes=2\n"
                                 "[figure b]\nrelative-to = extra=0\n"
                                 "[figure c]\nkind = table\nseries = pes\nrelative-to = pes=4\n");
    assert_cells(page, "pes = 4|0|2|1.86|2.14|3");
    assert_cells(page, "pes = 4|256|2|1.97|2.03|3");
    assert_cells(page, "pes = 4|8|3");
    assert_cells(page, "extra = 16|9|0.5");
}

static void modelled_and_measured_runs_are_kept_apart(UNUSED void **state)
{
    save("runs.csv",
         "engine,extra,event_rate\nthreads,1,5\nthreads,2,6\nvirtual,1,7\nvirtual,2,8\n");
    report_on("[figure apart]\nx = extra\n[figure both]\nseries = engine\n");
    assert_contains(contents("figure-apart.svg"), ">Measured");
    assert_lacks(last_read, "odelled");
    assert_contains(contents("figure-apart-2.svg"), ">Modelled on the virtual engine");
    assert_contains(contents("figure-both.svg"), "(modelled) engine = virtual");
    assert_contains(last_read, "(measured) engine = threads");
}

static void a_real_sweep_gives_scatter_path_and_timeline(UNUSED void **state)
{
    save("a.ini",
         "[options]\nworkload = phold\nengine = virtual\nlps = 8\nend = 20\n"
         "[runs fixed]\nextra = 0, 8, 32, default\n[runs free]\ntrace = yes\n"
         "[runs other]\ntrace = yes\npes = 2\n"
         "[figure path]\nruns = fixed\npath = free, other\n[figure cloud]\nkind = scatter\n"
         "[figure time]\nkind = timeline\nruns = free\n"
         "[claim one]\nclaim = Memory helps\n"
         "test = mean(fixed, extra=0) < mean(fixed, extra=32)\n");
    process_expect(&process, 0, "sweep a.ini --out out");
    process_expect(&process, 0, "report out");
    assert_contains(process.out, "reproduced      Memory helps");
    assert_contains(contents("out/report.html"), ">reproduced</td>");
    assert_contains(contents("out/figure-path.svg"), "path of one run: free");
    assert_lacks(last_read, "path of one run: other");
    assert_contains(last_read, "extra not set");
    assert_contains(contents("out/figure-cloud.svg"), "Mean memory in use (buffers)");
    assert_contains(contents("out/figure-time.svg"), "Time (s, modelled)");
}

static void a_trace_alone_gets_a_timeline(UNUSED void **state)
{
    save_trace("mine.csv");
    process_expect(&process, 0, "report .");
    assert_contains(contents("figure-mine.svg"), "Headroom (buffers, modelled)");
}

static void buffers_and_sizes_never_share_an_axis(UNUSED void **state)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,status,extra,event_rate,sequential_bytes\n", file);
    for (int extra = 0; extra <= 256; extra = extra ? 2 * extra : 2) {
        const int rate = 20 + 5 * (extra < 16 ? extra : 16);
        fprintf(file, "a,extra,ok,%d,%d,2048\na,extra,ok,%dKiB,%d,2048\n", extra, rate, extra,
                2 * rate);
    }
    assert_int_equal(fclose(file), 0);
    assert_contains(
        report_on("[figure a]\nx = extra\n[claim mixed]\nclaim = c\ntest = argbest() > 0\n"
                  "[claim zero]\nclaim = c\ntest = mean(extra=0B) == 40\n"),
        "so each has its own picture");
    assert_contains(process.out, "no data");
    assert_lacks(process.out, "not reproduced");
    assert_contains(contents("figure-a.svg"), "(buffers, log scale)<");
    const char *bytes = contents("figure-a-2.svg");
    assert_contains(bytes, "(bytes, log scale)<");
    assert_contains(bytes, ">16 KiB<");
    assert_contains(bytes, " KiB to ");
    assert_contains(bytes, "M_seq = 2 KiB");

    process_expect(&process, 0, "knee runs.csv");
    assert_contains(process.out, "extra in buffers: knee at extra = 1");
    assert_contains(process.out, "extra in bytes: knee at extra = 1");
    assert_contains(process.out, " KiB (95% interval ");
    process_expect(&process, 0, "knee runs.csv --json");
    assert_contains(process.out, "\"x_unit\": \"bytes\"");
}

static void a_limit_in_bytes_gets_a_timeline_in_bytes(UNUSED void **state)
{
    save("t.csv", "seconds,headroom,salvage,event_rate,efficiency,bytes,limit_bytes\n"
                  "0.1,10,1,100,1,3000000,4194304\n0.2,10,1,100,1,4000000,4194304\n");
    save("runs.csv", "group,swept,status,trace\na,,ok,t.csv\n");
    report_on("[figure t]\nkind = timeline\n");
    assert_contains(contents("figure-t.svg"), ">Memory (MiB)<");
    assert_contains(contents("figure-t.svg"), ">limit<");
}

static void the_csv_holds_the_numbers_in_their_own_units(UNUSED void **state)
{
    save("runs.csv", "group,swept,engine,extra,event_rate\n"
                     "a,extra,threads,1KiB,2500000\na,extra,threads,1KiB,2500002\n"
                     "a,extra,threads,2MiB,7000000.25\na,extra,threads,,9\n");
    report_on("[figure c]\nknee = no\n[figure t]\nkind = table\ncolumns = engine\n");
    assert_contains(contents("figure-c.csv"), "series,extra,event_rate,low,high,runs,evidence,");
    assert_contains(last_read, "\n,2097152,7000000.25,,,1,measured,");
    assert_contains(last_read, "\nextra not set,,9,,,1,measured,");
    assert_true(number_at("figure-c.csv", 0, "extra") == 1024);
    assert_true(fabs(number_at("figure-c.csv", 0, "high") - 2500013.706) < 1e-3); /* t(1) = 12.7 */
    assert_contains(contents("figure-t.csv"), "\nextra = 2MiB,,1,7000000.25,,,1,threads,measured,");
}

static void labels_and_a_logarithmic_y_can_be_set(UNUSED void **state)
{
    save("runs.csv", "engine,pes,event_rate\nvirtual,1,0\nvirtual,2,300\nvirtual,3,3000\n"
                     "virtual,4,30000\nvirtual,5,300000\n");
    const char *page = report_on("[figure log]\nx = pes\nlog-y = yes\n"
                                 "[figure own]\nx = pes\nx-label = Cores\ny-label = Events/s\n");
    assert_contains(page, "cannot show the 1 point at or below 0");
    assert_contains(contents("figure-log.svg"), "log scale, modelled)<");
    assert_contains(last_read, ">1000</text>");
    assert_contains(last_read, ">100k</text>");
    assert_contains(contents("figure-own.svg"), ">Cores<");
    assert_contains(last_read, ">Events/s (modelled)<");
    assert_contains(last_read, ">200k</text>"); /* the label no longer says "thousand" */
}

static void a_policys_parameter_is_a_numeric_axis(UNUSED void **state)
{
    save("runs.csv", "group,swept,throttle,event_rate\n"
                     "a,throttle,window:width=10,3\na,throttle,window:width=0.5,1\n"
                     "a,throttle,window:width=2,2\na,throttle,bounded:width=2,5\n"
                     "a,throttle,none,4\n");
    process_expect(&process, 0, "report .");
    assert_contains(contents("figure-throttle-width.csv"), "\nthrottle = window,0.5,1,");
    assert_contains(last_read, "\nthrottle = bounded,2,5,");
    assert_true(number_at("figure-throttle-width.csv", 2, "throttle.width") == 10);
}

/* gnuplot numbers its marks from 0 here: 6 is a disc, 3 an open square and 7 an open triangle. */
static void identical_series_stay_visible(UNUSED void **state)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,pes,lps,event_rate\n", file);
    for (int lps = 1; lps <= 4; lps++)
        for (int pes = 5; pes <= 7; pes++)
            fprintf(file, "a,pes lps,%d,%d,%d\n", pes, lps, lps < 4 ? 10 * pes : pes);
    assert_int_equal(fclose(file), 0);
    report_on("[figure f]\nx = pes\n");
    const char *picture = contents("figure-f.svg");
    assert_int_equal(count_in(picture, "(the same as lps = 1)"), 2);
    static const char *const marks[] = {"gpPt6' t", "gpPt3' t", "gpPt7' t"};
    double inner = 0;
    for (size_t i = 0; i < LENGTH(marks); i++) {
        assert_int_equal(count_in(picture, marks[i]), 4); /* with the key's */
        const double size = strtod(strstr(strstr(picture, marks[i]), "scale(") + 6, NULL);
        assert_true(size > 1.2 * inner);
        inner = size;
    }
    assert_int_equal(count_in(picture, "gpPt10' t"), 4); /* the line apart keeps its filled mark */
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(runs_alone_get_a_knee_and_profiles),
        IN_FOLDER(rankings_name_the_winning_setting),
        IN_FOLDER(ratios_divide_by_the_matching_point),
        IN_FOLDER(modelled_and_measured_runs_are_kept_apart),
        IN_FOLDER(a_real_sweep_gives_scatter_path_and_timeline),
        IN_FOLDER(a_trace_alone_gets_a_timeline),
        IN_FOLDER(buffers_and_sizes_never_share_an_axis),
        IN_FOLDER(a_limit_in_bytes_gets_a_timeline_in_bytes),
        IN_FOLDER(the_csv_holds_the_numbers_in_their_own_units),
        IN_FOLDER(labels_and_a_logarithmic_y_can_be_set),
        IN_FOLDER(a_policys_parameter_is_a_numeric_axis),
        IN_FOLDER(identical_series_stay_visible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
