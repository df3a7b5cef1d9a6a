/* Claims and the `knee` command, on a made-up sweep whose answers are known. */
#include "analysis/stats/claims.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include <math.h>
#include <stdlib.h>

static const char *const columns[] = {"extra", "event_rate", "pes", "salvage", "grain", NULL};
static const char *path;
static struct table *table;

/* Group `size` has knees at 10 buffers for each PE. Group `tune` is flat against extra. */
static int write_sweep(void **state UNUSED)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs("group,swept,status,engine,seed,pes,grain,salvage,extra,event_rate\n", out);
    for (int seed = 1; seed <= 2; seed++) {
        for (int extra = 0; extra <= 1024; extra = extra ? 2 * extra : 2) {
            for (int pes = 4; pes <= 16; pes *= 4)
                fprintf(out, "size,pes extra seed,ok,virtual,%d,%d,0.001,,%d,%.1f\n", seed, pes,
                        extra, 1000 * (1 - pow(0.1, extra / (10.0 * pes))));
            for (int salvage = 1; salvage <= 25; salvage *= 5)
                fprintf(out, "tune,salvage extra,ok,threads,%d,2,0,%d,%d,%d\n", seed, salvage,
                        extra, (salvage == 5 ? 300 : 100 + salvage) + 2 * seed - 3);
        }
    }
    fputs("size,pes extra seed,timeout,virtual,3,4,0.001,,8,99999\n", out);
    fclose(out);
    path = scratch_file(text, size);
    free(text);
    table = table_read(path, NULL, NULL);
    return table ? 0 : -1;
}

static int free_sweep(void **state UNUSED)
{
    table_free(table);
    return 0;
}

static struct inifile file_with(const char *test)
{
    char text[1024];
    snprintf(text, sizeof text,
             "[runs size]\npes = 4, 16\n[runs tune]\npes = 2\n"
             "[claim one]\nclaim = It holds\nnote = Always.\nif-not = Because.\ntest = %s\n",
             test);
    struct inifile file;
    assert_true(inifile_parse(&file, "e.ini", text, NULL));
    return file;
}

static void verdicts_come_from_the_rows(void **state UNUSED)
{
    static const struct {
        const char *test;
        enum verdict verdict;
        enum evidence evidence;
        const char *comparisons, *note;
    } cases[] = {
        {"3.5 < knee(size, pes=16) / knee(size, pes=4.0, grain=1ms) < 4.5", VERDICT_REPRODUCED,
         EVIDENCE_MODELLED, "< 4.5", "1 failed run left out"},
        {"best(tune) == 300 and least(tune) = 101 AND argbest(tune, x=salvage) == 5",
         VERDICT_REPRODUCED, EVIDENCE_MEASURED, "300 == 300; 101 = 101; 5 == 5", "Always."},
        {"mean(tune, salvage=25) >= 2 * mean(salvage=1)", VERDICT_NOT_REPRODUCED, EVIDENCE_MEASURED,
         "125 >= 202 (false)", "Always. Because."},
        {"best(size, y=pes) > best(tune, y=pes)", VERDICT_REPRODUCED, EVIDENCE_MIXED, "16 > 2", ""},
        {"max(1, -2, abs(-3)) - min(4, 5) * (1 + 1) / 4 - 1 == 0", VERDICT_REPRODUCED,
         EVIDENCE_NONE, "0 == 0", ""},
        {"1000.1 < 1000.2", VERDICT_REPRODUCED, EVIDENCE_NONE, "1000.1 < 1000.2", ""},
        {"min(knee(tune, salvage=5), 1) < 9", VERDICT_NOT_REPRODUCED, EVIDENCE_MEASURED,
         "no knee < 9", "flat"},
        {"max(mean(size, pes=5), 1) > 0", VERDICT_NO_DATA, EVIDENCE_NONE, "no data > 0",
         "mean(size, pes=5): no run matches"},
        {"2 < 1 and mean(size, pes=5) > 0", VERDICT_NOT_REPRODUCED, EVIDENCE_NONE, "(false)", ""},
        {"knee(size) > 0", VERDICT_NO_DATA, EVIDENCE_MODELLED, "no data", "2 curves"},
        {"1 / mean(tune, y=grain) > 1", VERDICT_NO_DATA, EVIDENCE_MEASURED, "no data", "by zero"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct inifile file = file_with(cases[i].test);
        struct claims claims;
        assert_true(claims_check(&file, "e.ini", columns, NULL));
        assert_true(claims_evaluate(&claims, &file, "e.ini", table, NULL));
        assert_int_equal(claims.count, 1);
        const struct claim *claim = claims.claims;
        assert_contains(claim->comparisons, cases[i].comparisons);
        assert_contains(claim->note, cases[i].note);
        assert_int_equal(claim->verdict, cases[i].verdict);
        assert_int_equal(claim->evidence, cases[i].evidence);
        assert_int_equal(strstr(claim->note, "Because") != NULL,
                         claim->verdict == VERDICT_NOT_REPRODUCED);
        claims_release(&claims);
        inifile_release(&file);
    }
}

static void mistakes_are_found_before_any_run(void **state UNUSED)
{
    static const char *const cases[][2] = {
        {"kne(size) > 1", "e.ini:9: unknown function 'kne'; did you mean 'knee'?"},
        {"knee(sise) > 1", "did you mean 'size'?"},
        {"knee(size, pse=4) > 1", "did you mean 'pes'?"},
        {"knee(size, y=eventrate) > 1", "did you mean 'event_rate'?"},
        {"knee(size, tune) > 1", "expected '='"},
        {"knee(size", "expected ',' or ')' at the end"},
        {"knee(size)", "expected a comparison"},
        {"1 < 2 or 2 < 1", "expected 'and' or an operator at 'or"},
        {"1 < 1.2.3", "expected a number"},
        {"((((((((((((((((((((((((((((((((((1", "nested deeper"},
        {"1 < 2\nsorce = x", "e.ini:10: a claim has no 'sorce'; did you mean 'source'?"},
        {"", "e.ini:5: a claim needs both"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct inifile file = file_with(cases[i][0]);
        kw_error error;
        assert_false(claims_check(&file, "e.ini", columns, &error));
        assert_contains(error.text, cases[i][1]);
        inifile_release(&file);
    }
}

static void the_command_gives_an_entry_for_each_curve(void **state UNUSED)
{
    struct process process = {0};
    process_expect(&process, 0, "knee %s --json", path);
    json_t *whole = process_json(&process);
    const json_t *knees = json_object_get(whole, "knees");
    assert_int_equal(json_array_size(knees), 5);
    for (size_t i = 0; i < 2; i++) {
        const json_t *entry = json_array_get(knees, i);
        const double truth = i ? 160 : 40;
        assert_string_equal(string_in(entry, "curve"),
                            i ? "group=size, pes=16" : "group=size, pes=4");
        assert_true(fabs(number_in(entry, "knee") / truth - 1) < 0.05);
        assert_true(number_in(entry, "low") < truth && truth < number_in(entry, "high"));
        assert_true(number_in(entry, "failed_rows") == (i ? 0 : 1));
    }
    assert_true(json_is_null(json_object_get(json_array_get(knees, 2), "knee")));
    assert_string_equal(string_in(json_array_get(knees, 2), "finding"), "flat");
    json_decref(whole);

    process_expect(&process, 0, "knee --x=extra %s", path);
    assert_contains(process.out, "group=size, pes=4: knee at extra = ");
    assert_contains(process.out, "1 failed and left out; modelled");
    assert_contains(process.out, "salvage=5: no knee: the curve is flat");
}

static void a_foreign_file_is_one_curve_unless_split(void **state UNUSED)
{
    static const char text[] = "Host;MB;Rate\na;1;1.000\nb;1;2.000\n";
    const char *file = scratch_file(text, strlen(text));
    struct process process = {0};
    process_expect(&process, 0, "knee %s --x mb --y rate --decimal comma", file);
    assert_string_equal(process.out, "no knee: a fit needs at least 4 values of x\n"
                                     "  2 rows at 1 point\n");
    process_expect(&process, 0, "knee %s --x mb --y rate --decimal=point --by host", file);
    assert_contains(process.out, "Host=b: no knee");

    static const char *const mistakes[][2] = {
        {"", "--x and --y choose the columns"}, {"--x mb --y rate", "is ambiguous"},
        {"--jsn", "did you mean --json?"},      {"--y", "--y needs a value"},
        {"--decimal dot", "point or comma"},    {"other.csv", "other.csv: No such"},
        {"--better up", "higher or lower"},     {"--csv --json", "not both"}};
    for (size_t i = 0; i < LENGTH(mistakes); i++) {
        process_expect(&process, 2, "knee %s %s", file, mistakes[i][0]);
        assert_contains(process.err, mistakes[i][1]);
    }
}

static void knees_print_as_csv_and_follow_the_direction(void **state UNUSED)
{
    char text[1024] = "site,mb,cost\n";
    for (int mb = 1; mb <= 16; mb++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "\"=a,b\",%d,%d\nc,%d,%d\n", mb,
                 mb < 6 ? 20 : 10, mb, mb < 9 ? 20 : 10);
    const char *file = scratch_file(text, strlen(text));
    struct process process = {0};
    process_expect(&process, 0, "knee %s --x mb --y cost --by site --better lower --csv", file);
    assert_contains(process.out, "site,knee,low,high,finding,best,better,");
    assert_contains(process.out, "\n\"'=a,b\",5.8,5,6,knee,10,lower,");
    assert_contains(process.out, "\nc,8.8,8,9,knee,10,lower,");
    process_expect(&process, 0, "knee %s --x mb --y cost", file);
    assert_contains(process.out, "starts near its best");
    assert_contains(process.out, "pooled: rows that differ in 'site'");
}

static void a_total_and_a_missing_header_are_spoken_of(void **state UNUSED)
{
    static const char text[] = "1,1\n2,1\n3,1\n4,5\n5,5\n6,5\n7,5\nSum,23\n";
    struct process process = {0};
    process_expect(&process, 0, "knee %s", scratch_file(text, strlen(text)));
    assert_contains(process.out, "knee at column 1 = 3.88");
    assert_contains(process.out, "left out: the 'Sum' row on line 8");
}

#define ON_SWEEP(name) cmocka_unit_test_setup_teardown(name, write_sweep, free_sweep)

int main(void)
{
    const struct CMUnitTest tests[] = {
        ON_SWEEP(verdicts_come_from_the_rows),
        cmocka_unit_test(mistakes_are_found_before_any_run),
        ON_SWEEP(the_command_gives_an_entry_for_each_curve),
        cmocka_unit_test(knees_print_as_csv_and_follow_the_direction),
        cmocka_unit_test(a_total_and_a_missing_header_are_spoken_of),
        cmocka_unit_test(a_foreign_file_is_one_curve_unless_split),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
