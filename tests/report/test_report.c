/* `kneewarp report` on small folders whose numbers are known. */
#include "analysis/report/figure.h"
#include "tests/support/process.h"
#include <ftw.h>
#include <kneewarp/text.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define IN_FOLDER(name) cmocka_unit_test_setup_teardown(name, enter_folder, leave_folder)

static char folder[64], *last_read;
static struct process process;

static int enter_folder(UNUSED void **state)
{
    snprintf(folder, sizeof folder, "/tmp/kneewarp-report-XXXXXX");
    process = (struct process){0};
    return mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, UNUSED const struct stat *status, UNUSED int kind,
                        UNUSED struct FTW *walk)
{
    return remove(path);
}

static int leave_folder(UNUSED void **state)
{
    free(last_read);
    last_read = NULL;
    return chdir("/") || nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static FILE *create(const char *name)
{
    FILE *file = fopen(name, "w");
    assert_non_null(file);
    return file;
}

static void save(const char *name, const char *content)
{
    FILE *file = create(name);
    fputs(content, file);
    assert_int_equal(fclose(file), 0);
}

/* The result lasts until the next call. */
static const char *contents(const char *name)
{
    kw_error error;
    free(last_read);
    last_read = kw_read_text(name, 1 << 24, &error);
    if (!last_read)
        fail_msg("%s", error.text);
    return last_read;
}

static void assert_lacks(const char *whole, const char *part)
{
    if (strstr(whole, part))
        fail_msg("found '%s' in: %.200s", part, strstr(whole, part));
}

static bool exists(const char *name)
{
    return access(name, F_OK) == 0;
}

/* Rates level off at 100 times `pes` from 16 buffers on; the three runs are 1 apart. */
static void save_runs(void)
{
    FILE *file = create("runs.csv");
    fputs("group,swept,status,engine,pes,extra,event_rate,mean_buffers,elapsed_seconds,"
          "time_event,time_wait,time_timewarp,time_memory\n",
          file);
    for (int pes = 2; pes <= 4; pes += 2)
        for (int extra = 0; extra <= 256; extra = extra ? 2 * extra : 2)
            for (int noise = -1; noise <= 1; noise++)
                fprintf(file, "a,pes extra,ok,virtual,%d,%d,%d,%d,8,0.5,0.25,0.1875,0.0625\n", pes,
                        extra, pes * (20 + 5 * (extra < 16 ? extra : 16)) + noise, 50 + extra);
    fputs("a,pes extra,crashed,virtual,2,0,999999,,,,,,\n", file);
    assert_int_equal(fclose(file), 0);
}

static void save_trace(const char *name)
{
    save(name, "seconds,modelled,gvt,present,limit,headroom,salvage,event_rate,buffers,efficiency\n"
               "0.1,true,1,50,60,10,1,100,55,1\n0.2,true,2,50,90,40,2,,70,0.9\n"
               "0.3,true,3,50,80,30,2,300,65,0.9\n");
}

static const char *report_on(const char *figures)
{
    save("experiment.ini", figures);
    process_expect(&process, 0, "report .");
    return contents("report.html");
}

/* Cells that stand side by side in a table; each after the first is set as a number. */
static void assert_cells(const char *page, const char *cells)
{
    struct phrase row = phrase(">");
    for (; *cells; cells++)
        phrase_add(&row, "", *cells == '|' ? "</td>\n<td class=\"n\">" : (char[]){*cells, '\0'});
    assert_contains(page, phrase("%s</td>", row.text).text);
}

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

/* Each would make the file `ran`, or vanish from the picture, if it were taken as anything but
 * text. */
static const struct {
    const char *typed, *in_page, *in_plot;
} awkward[] = {
    {"<script>a()</script>", "&lt;script&gt;a()&lt;/script&gt;",
     "&lt;script&gt;a()&lt;/script&gt;"},
    {"`touch ran` $(id)", "`touch ran` $(id)", "`touch ran` $(id)"},
    {"a'.system('>ran').'", "a&#39;.system(&#39;&gt;ran&#39;).&#39;", "a'.system('&gt;ran').'"},
    {"a\".system(\">ran\").\"", "a&quot;.system(&quot;&gt;ran&quot;).&quot;",
     "a\".system(\"&gt;ran\").\""},
    {"@a b_c^{d} &e ~1 %s", "@a b_c^{d} &amp;e ~1 %s", "@a b_c^{d} &amp;e ~1 %s"},
    {"µ]]>\\n\\101!7\\", "µ]]&gt;\\n\\101!7\\", "µ]]&gt;\\n\\101!7\\"},
    {"a\n!touch ran\nb", "a\n!touch ran\nb", "a !touch ran b"},
};

static void put_cell(FILE *file, const char *cell)
{
    fputc('"', file);
    for (; *cell; cell++)
        fprintf(file, *cell == '"' ? "\"%c" : "%c", *cell);
    fputs("\",", file);
}

static void assert_plain(const char *file, const char *format, const char *shown)
{
    const char *mark = strchr(format, '*');
    assert_contains(contents(file),
                    phrase("%.*s%s%s", (int)(mark - format), format, shown, mark + 1).text);
    assert_lacks(last_read, "<script");
    assert_false(exists("ran"));
}

static void users_text_stays_text(UNUSED void **state)
{
    for (size_t i = 0; i < LENGTH(awkward); i++) {
        const char *typed = awkward[i].typed, *title = strchr(typed, '\n') ? "plain" : typed;
        FILE *file = create("runs.csv");
        fputs("group,note,swept,status,event_rate\n", file);
        put_cell(file, typed);
        put_cell(file, typed);
        fputs("note,ok,5\nother,more,note,ok,4\n", file);
        assert_int_equal(fclose(file), 0);
        save("command.txt", typed);
        file = create("experiment.ini");
        fprintf(file,
                "title = %s\nabout = %s\n[figure <a`>/../x]\ntitle = %s\ncaption = %s\nx = note\n"
                "[figure bars]\nkind = ranking\ncolumns = note\n",
                title, title, title, title);
        assert_int_equal(fclose(file), 0);
        process_expect(&process, 0, "report .");

        assert_plain("report.html", "<td>*</td>", awkward[i].in_page);
        assert_plain("report.html", "<pre>*\n", awkward[i].in_page);
        assert_plain("figure-bars.svg", ">*</text>", awkward[i].in_plot);
        assert_plain("figure-a-x.svg", ">*</text>", awkward[i].in_plot);
        size_t places = 0; /* the tic, the key and the title */
        const struct phrase element = phrase(">%s</text>", awkward[i].in_plot);
        for (const char *at = last_read; (at = strstr(at, element.text)); at++)
            places++;
        assert_int_equal(places, 2 + (title == typed));
        if (title == typed)
            assert_plain("report.html", "<h1>*</h1>", awkward[i].in_page);
    }
}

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

    /* Room for the picture but not the page, as on a disk that fills. */
    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){strlen(before) - 1000, usual.rlim_max});
    process_start(&process, "report .");
    setrlimit(RLIMIT_FSIZE, &usual);
    process_wait(&process);
    assert_int_equal(process.code, 1);
    assert_contains(process.err, "cannot write ./report.html");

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

static void mistakes_in_figures_name_their_line(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"kind = pie", "f:4: 'kind' takes curve, profile"},
        {"seris = pes", "f:4: unknown figure setting 'seris'; did you mean 'series'?"},
        {"runs = smal", "did you mean 'small'?"},
        {"where = pes", "'where' takes COLUMN=VALUE"},
        {"series = pes,", "empty or half-quoted item"},
        {"x = pes, extra", "at most 1 item"},
        {"y = ratio", "a ratio needs 'relative-to"},
        {"knee = yes\nkind = table", "f:4: a table has no use for 'knee'"},
        {"kind = timeline\ny = headrom", "f:5: unknown column 'headrom'; did you mean 'headroom'?"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct inifile file;
        kw_error error;
        assert_true(inifile_parse(
            &file, "f", phrase("[runs small]\npes = 2\n[figure a]\n%s\n", cases[i][0]).text,
            &error));
        assert_false(figures_check(&file, "f", (const char *[]){"pes", "extra", NULL}, &error));
        assert_contains(error.text, cases[i][1]);
        inifile_release(&file);
    }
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
        IN_FOLDER(users_text_stays_text),
        IN_FOLDER(a_failure_leaves_the_old_report),
        IN_FOLDER(only_its_own_stale_pictures_are_removed),
        IN_FOLDER(folders_without_results_are_explained),
        cmocka_unit_test(mistakes_in_figures_name_their_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
