/* Options that had nothing to act on, in real sweeps; and the same options where they had. */
#include "tests/report/folder.h"

static const struct {
    const char *options, *option, *reason; /* no reason if it did act */
} cases[] = {
    {"salvage = 1, 9\nextra = 60", "salvage", "no run reclaimed anything. With allot = shares"},
    {"salvage = 1, 9\nextra = 4\nallot = first-come", "salvage", NULL},
    {"reclaim = cancelback, gafni", "reclaim", "no run reclaimed anything, since none had a"},
    {"reclaim = cancelback, none\nextra = 9000\ngvt = barrier", "reclaim",
     "no run reclaimed anything, since memory never"},
    {"reclaim = cancelback, none\nextra = 0\ngvt = barrier", "reclaim", NULL},
    {"extra = 5000, 9000", "extra", "no run reached its limit"},
    {"extra = 4, 9000", "extra", NULL},
    {"max-memory = 1GiB, 2GiB", "max-memory", "no run reached its limit"},
    {"throttle = window:width=500, window:width=900\nextra = 9000", "throttle", "no throttle ever"},
    {"throttle = window:width=0.01, window:width=900\nextra = 9000", "throttle", NULL},
    {"mapping = block, shuffle\npes = 1", "mapping", "every run had one PE"},
    {"mapping = block, shuffle", "mapping", NULL},
    {"engine = sequential\ngvt = async, barrier", "gvt", "the sequential engine has no use"},
    {"allot = shares, first-come\ngvt = barrier", "allot", "gvt = barrier ignores it"},
    {"barrier = tournament, condvar\nextra = 900", "barrier", "the PEs never paused"},
    {"slow-factor = 2, 3\ngrain = 1ms", "slow-factor", "no LP was slow"},
    {"slow-factor = 2, 3\ngrain = 1ms\nslow-fraction = 0.5", "slow-factor", NULL},
    {"groups = 2, 4", "groups", "every value gave the very same times and counts"},
    {"groups = 2, 4\nneighbourhood = 1", "groups", NULL},
};

static const char common[] = "[options]\nworkload = phold\nengine = virtual\nlps = 16\nend = 8\n";

static void each_idle_option_is_named_with_its_reason(UNUSED void **state)
{
    FILE *file = create("a.ini");
    fprintf(file, "%s[figure t]\nkind = table\n", common);
    for (size_t i = 0; i < LENGTH(cases); i++)
        fprintf(file, "[runs g%zu]\n%s\n", i, cases[i].options);
    assert_int_equal(fclose(file), 0);
    process_expect(&process, 0, "sweep a.ini --out out");
    process_expect(&process, 0, "report out");
    size_t idle = 0;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        if (cases[i].reason)
            assert_contains(process.err, phrase("'%s' had nothing to act on in the group g%zu: %s",
                                                cases[i].option, i, cases[i].reason)
                                             .text);
        else
            assert_lacks(process.err, phrase("group g%zu:", i).text);
        idle += cases[i].reason != NULL;
    }
    assert_int_equal(count_in(contents("out/report.html"), "had nothing to act on"), idle);
}

static void a_flat_line_among_others_is_explained_under_its_figure(UNUSED void **state)
{
    save("a.ini", phrase("%sallot = first-come\nextra = 4, 9000\nsalvage = 1, 3\n"
                         "[figure s]\nx = salvage\n",
                         common)
                      .text);
    process_expect(&process, 0, "sweep a.ini --out out");
    process_expect(&process, 0, "report out");
    assert_string_equal(process.err, "");
    assert_contains(contents("out/report.html"), "had nothing to act on with extra = 9000: no run");
}

static void groups_that_differ_in_an_idle_option_are_noticed(UNUSED void **state)
{
    save("a.ini", phrase("%s[runs a]\nreclaim = gafni\n[runs b]\nreclaim = sendback\n"
                         "[figure t]\nkind = table\n",
                         common)
                      .text);
    process_expect(&process, 0, "sweep a.ini --out out");
    process_expect(&process, 0, "report out");
    assert_contains(process.err, "'reclaim' had nothing to act on: no run reclaimed");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(each_idle_option_is_named_with_its_reason),
        IN_FOLDER(a_flat_line_among_others_is_explained_under_its_figure),
        IN_FOLDER(groups_that_differ_in_an_idle_option_are_noticed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
