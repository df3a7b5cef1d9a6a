/* Which folders a report reads, and what it leaves in them. */
#include "tests/report/folder.h"
#include <glob.h>
#include <sys/resource.h>

static void expect_with_path(const char *path, int code)
{
    const char *now = getenv("PATH");
    char *saved = strdup(now ? now : "");
    setenv("PATH", path, 1);
    process_start(&process, "report .");
    setenv("PATH", saved, 1);
    free(saved);
    process_wait(&process);
    assert_int_equal(process.code, code);
}

static void a_failure_leaves_the_old_report(UNUSED void **state)
{
    save_runs();
    char *before = strdup(report_on("[figure old]\nx = extra\n"));
    save("experiment.ini", "[figure new]\nx = extra\n");
    expect_with_path(folder, 1);
    assert_contains(process.err, "gnuplot draws the figures, and is not on the PATH");

    save("gnuplot", "#!/bin/sh\necho '<svg>'; echo 'no terminal' >&2; exit 1\n");
    assert_int_equal(chmod("gnuplot", 0700), 0);
    expect_with_path(folder, 1);
    assert_contains(process.err, "gnuplot could not draw a figure: no terminal");

    save("gnuplot", "#!/bin/sh\nkill -KILL $$\n");
    expect_with_path(folder, 1);
    assert_contains(process.err, "gnuplot was ended by signal 9");

    /* Room for the picture but not the page, as on a disk that fills. */
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){strlen(before) - 1000, usual.rlim_max});
    process_start(&process, "report .");
    setrlimit(RLIMIT_FSIZE, &usual);
    process_wait(&process);
    assert_int_equal(process.code, 1);
    assert_contains(process.err, "cannot write ./report.html: File too large");

    save("experiment.ini", "[figure new]\nx = extra\n[figure bad]\ny = event_rat\n");
    process_expect(&process, 2, "report .");
    assert_contains(process.err,
                    "experiment.ini:4: unknown column 'event_rat'; did you mean 'event_rate'?");

    assert_string_equal(contents("report.html"), before);
    assert_true(exists("figure-old.svg") && !exists("figure-new.svg"));
    free(before);
}

static void only_its_own_stale_pictures_are_removed(UNUSED void **state)
{
    save_runs();
    report_on("[figure old]\nx = extra\n");
    save("figure-mine.svg", "mine");
    report_on("[figure new]\nx = extra\n");
    assert_true(!exists("figure-old.pdf") && !exists("figure-old.csv"));
    assert_true(exists("figure-new.pdf") && exists("figure-new.csv"));
    assert_true(!exists("figure-old.svg") && exists("figure-new.svg") && exists("figure-mine.svg"));
}

static void folders_without_results_are_explained(UNUSED void **state)
{
    process_expect(&process, 2, "report .");
    assert_contains(process.err, "neither a sweep's runs.csv nor a --trace file");
    process_expect(&process, 2, "report absent");
    assert_contains(process.err, "absent: No such file");
    save("runs.csv", "status,extra,event_rate\n");
    process_expect(&process, 2, "report .");
    assert_contains(process.err, "no runs yet");
    save("runs.csv", "status,extra,event_rate\ncrashed,1,\ntimeout,2,\n");
    assert_contains(report_on("title = T\n"),
                    "Nothing to draw: 2 of 2 runs left out (1 crashed, 1 timeout)");
}

static const char small_sweep[] =
    "repetitions = 2\n[options]\nworkload = phold\nengine = virtual\nlps = 8\nend = 10\n"
    "extra = 0, 16\ntrace = yes\n[figure f]\nruns = main\n[figure t]\nkind = timeline\n"
    "where = extra=16\n[claim c]\nclaim = Two PEs\ntest = mean(y=pes) == 2\n";

static void folders_of_different_settings_are_not_pooled(UNUSED void **state)
{
    save("a.ini", small_sweep);
    process_expect(&process, 0, "sweep a.ini --out two --pes 2");
    process_expect(&process, 0, "sweep a.ini --out four --pes 4");
    assert_int_equal(rename("two/traces", "two/gone"), 0);
    process_expect(&process, 0, "report two four ./two --out both");
    assert_contains(process.out, "reproduced      Two PEs\n  folder        two\n");
    assert_contains(process.out, "not reproduced  Two PEs\n  folder        four\n");
    assert_contains(process.out, "both/report.html\n");
    assert_true(!exists("two/report.html") && !exists("both/figure-f-2.svg"));
    assert_int_equal(count_in(contents("both/figure-f.csv"), "\npes = 2,"), 2);
    assert_int_equal(count_in(last_read, "\npes = 4,"), 2);
    assert_true(number_at("both/figure-f.csv", 0, "runs") == 2);
    assert_contains(contents("both/figure-t.svg"), "pes = 4"); /* each folder has its own traces */
    assert_contains(contents("both/report.html"), "is missing.");
    assert_contains(last_read, "--pes 4\nkneewarp report two four --out both</pre>");

    process_expect(&process, 2, "report two --out");
    assert_contains(process.err, "--out needs a folder");
    process_expect(&process, 2, "report two both");
    assert_contains(process.err, "both: it holds neither");
}

static void keep_lines(const char *name, size_t count)
{
    const char *end = contents(name);
    for (size_t i = 0; i < count; i++)
        end = strchr(end, '\n') + 1;
    assert_int_equal(truncate(name, end - last_read), 0);
}

/* As a kill leaves it: runs.csv lags behind the journal, which lacks the last run. */
static void a_killed_sweep_gives_all_its_finished_runs(UNUSED void **state)
{
    save("a.ini", "[options]\nworkload = phold\nengine = virtual\nlps = 8\nend = 10\n"
                  "pes = 1 to 5\n");
    process_expect(&process, 0, "sweep a.ini --out out --jobs 1");
    glob_t journals;
    assert_int_equal(glob("out/journal/*.jsonl", 0, NULL, &journals), 0);
    keep_lines(journals.gl_pathv[0], 4);
    globfree(&journals);
    keep_lines("out/runs.csv", 2);
    process_expect(&process, 0, "report out");
    assert_contains(process.err, "The sweep in out is unfinished: 4 of 5 runs.");
    assert_contains(contents("out/report.html"), "is unfinished: 4 of 5 runs.");
    assert_contains(contents("out/figure-pes.svg"), "unfinished sweep");
    assert_true(number_at("out/figure-pes.csv", 3, "pes") == 4);
}

static void the_page_lists_the_options_and_the_runs_cpu(UNUSED void **state)
{
    save("runs.csv", "group,swept,workload,host,cpu,pes,gvt,event_rate,command\n"
                     "a,pes,phold,one,Zilog <Z80>,2,async,1,k run phold --grain 5ms --pes 2\n"
                     "a,pes,phold,two,Zilog <Z80>,2,async,1,k run phold --grain 5ms --pes 2\n"
                     "a,pes,phold,one,Zilog <Z80>,4,async,2,k run phold --grain 5ms --pes 4\n");
    assert_contains(report_on("title = T\n"), "CPU: Zilog &lt;Z80&gt;<");
    assert_contains(last_read, "<td>pes = 2, 4</td>\n<td>grain = 5ms<details>");
    assert_contains(last_read, "</summary>gvt = async</details>");
    assert_contains(process.err, "Runs that differ in 'host' count as repetitions");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(a_failure_leaves_the_old_report),
        IN_FOLDER(only_its_own_stale_pictures_are_removed),
        IN_FOLDER(folders_without_results_are_explained),
        IN_FOLDER(folders_of_different_settings_are_not_pooled),
        IN_FOLDER(a_killed_sweep_gives_all_its_finished_runs),
        IN_FOLDER(the_page_lists_the_options_and_the_runs_cpu),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
