/* The program behind `make contest`, on one drawn setting. */
#include "tests/support/process.h"
#include "tests/support/workdir.h"
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define ONE_DRAW "15-15 --controller balance --controller horizon"

/* The links keep spaces in the real paths out of the arguments. */
static int enter_linked_folder(void **state)
{
    const char *given = getenv("KNEEWARP");
    char program[PATH_MAX], scripts[PATH_MAX];
    if (!realpath(given ? given : "build/kneewarp", program) ||
        !realpath("analysis/contest", scripts) || enter_new_folder(state) != 0)
        return -1;
    return symlink(program, "kneewarp") | symlink(scripts, "contest");
}

static void run_contest(struct process *python, int code, const char *arguments)
{
    *python = (struct process){.program = "/usr/bin/env"};
    process_expect(python, code, "python3 -B contest/contest.py ./kneewarp kept %s", arguments);
}

/* Checks a row by making its two runs again. */
static void check_row(char *row, const char *controller)
{
    const char *setting = strsep(&row, ","), *name = strsep(&row, ",");
    double figures[3];
    for (size_t i = 0; i < LENGTH(figures); i++) {
        assert_non_null(row);
        figures[i] = strtod(strsep(&row, ","), NULL);
    }
    const char *rival_options = strsep(&row, ",");
    assert_non_null(row);
    assert_string_equal(setting, "draw-15");
    assert_string_equal(name, controller);
    assert_contains(row, "--memory ");

    struct process tool = {.program = "./kneewarp"};
    process_expect(&tool, 0, "run %s --control fixed %s --json", row, rival_options);
    json_t *rival = process_json(&tool);
    process_expect(&tool, 0, "run %s --control adaptive --controller %s --json", row, controller);
    json_t *own = process_json(&tool);
    const double expected[] = {number_in(own, "event_rate") / number_in(rival, "event_rate"),
                               number_in(own, "mean_bytes") / number_in(rival, "mean_bytes"),
                               number_in(rival, "speedup")};
    for (size_t i = 0; i < LENGTH(figures); i++)
        assert_true(fabs(figures[i] - expected[i]) < 0.001);
    json_decref(rival);
    json_decref(own);
}

static off_t size_of(const char *path)
{
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    return status.st_size;
}

static void its_table_is_true_and_it_resumes_where_it_was_cut_off(void **state UNUSED)
{
    struct process first, again;
    run_contest(&first, 0, ONE_DRAW);
    assert_contains(first.err, "balance, modelled, on 1 settings");
    glob_t journals;
    assert_int_equal(glob("kept/runs-*.jsonl", 0, NULL, &journals), 0);
    assert_int_equal(journals.gl_pathc, 1);
    const char *journal = journals.gl_pathv[0];

    /* A run that was made again would record another real time. */
    copy_file(journal, "whole");
    run_contest(&again, 0, ONE_DRAW);
    assert_string_equal(again.out, first.out);
    assert_same_files(journal, "whole");

    assert_int_equal(truncate(journal, size_of(journal) - 20), 0);
    run_contest(&again, 0, ONE_DRAW);
    assert_string_equal(again.out, first.out);
    globfree(&journals);

    char *rest = first.out;
    assert_string_equal(strsep(&rest, "\n"),
                        "setting,controller,rate,bytes,rival_speedup,rival,options");
    foreach (controller, ((const char *const[]){"balance", "horizon", NULL})) {
        assert_non_null(rest);
        check_row(strsep(&rest, "\n"), controller);
    }
    assert_string_equal(rest, "");
}

static void a_bad_word_for_the_settings_is_named(void **state UNUSED)
{
    struct process python;
    run_contest(&python, 1, "easy --controller balance");
    assert_contains(python.err, "not 'easy'");
    run_contest(&python, 1, "9-3 --controller balance");
    assert_contains(python.err, "not '9-3'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(its_table_is_true_and_it_resumes_where_it_was_cut_off,
                                        enter_linked_folder, leave_folder),
        cmocka_unit_test_setup_teardown(a_bad_word_for_the_settings_is_named, enter_linked_folder,
                                        leave_folder),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
