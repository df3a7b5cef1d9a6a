/* The column table agrees with what the kernel writes, and a timeline can show what it lists. */
#include "analysis/stats/cell.h"
#include "tests/report/folder.h"
#include <jansson.h>

static size_t count_with(unsigned trait)
{
    size_t count = 0;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        count += (column_table[i].traits & trait) != 0;
    return count;
}

static void no_name_has_two_rows(UNUSED void **state)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        assert_ptr_equal(known_column(column_table[i].name, 0), &column_table[i]);
}

/* The help lists an option with two spaces before it, and a space or a new line after it. */
static bool is_option(const char *help, const char *field)
{
    struct phrase name = phrase("%s", field);
    for (char *at = name.text; (at = strchr(at, '_'));)
        *at = '-';
    return strstr(help, phrase("\n  --%s ", name.text).text) ||
           strstr(help, phrase("\n  --%s\n", name.text).text);
}

static void the_table_lists_exactly_the_result_fields(UNUSED void **state)
{
    process_expect(&process, 0, "run phold --engine virtual --lps 8 --end 10 --verify --json");
    json_t *result = json_loads(process.out, 0, NULL);
    assert_non_null(result);
    json_object_del(result, "model");
    process_expect(&process, 0, "run phold --help");
    size_t listed = 0;
    for (void *at = json_object_iter(result); at; at = json_object_iter_next(result, at)) {
        const char *name = json_object_iter_key(at);
        const json_t *value = json_object_iter_value(at);
        const struct column_info *column = known_column(name, IN_RESULT);
        if (!column && !is_option(process.out, name))
            fail_msg("the result field '%s' is not in the column table", name);
        if (column && !json_is_null(value))
            assert_int_equal(!json_is_number(value), (column->traits & IS_TEXT) != 0);
        listed += column != NULL;
    }
    json_decref(result);
    assert_int_equal(listed, count_with(IN_RESULT));
}

static void the_table_lists_exactly_the_trace_columns(UNUSED void **state)
{
    process_expect(&process, 0, "run phold --engine virtual --lps 8 --end 100 --trace t.csv");
    struct table *trace = table_read("t.csv", NULL, NULL);
    assert_non_null(trace);
    assert_true(table_rows(trace) > 0);
    for (size_t i = 0; i < table_columns(trace); i++)
        if (!known_column(table_name(trace, i), IN_TRACE))
            fail_msg("the trace column '%s' is not in the column table", table_name(trace, i));
    assert_int_equal(table_columns(trace), count_with(IN_TRACE));
    assert_string_not_equal(table_text(trace, 0, table_columns(trace) - 1), "");
    table_free(trace);
}

static void a_timeline_shows_every_numeric_trace_column(UNUSED void **state)
{
    FILE *file = create("a.ini");
    fputs(
        "[options]\nworkload = phold\nengine = virtual\npes = 2\nlps = 8\nend = 200\ntrace = yes\n"
        "[figure steering]\nkind = timeline\ny = window, pressure, pes\n",
        file);
    for (const struct column_info *row = column_table; row < column_table + COLUMN_COUNT; row++)
        if ((row->traits & IN_TRACE) && !(row->traits & IS_TEXT))
            fprintf(file, "[figure %s]\nkind = timeline\ny = %s\n", row->name, row->name);
    assert_int_equal(fclose(file), 0);
    process_expect(&process, 0, "sweep a.ini --out out");
    process_expect(&process, 0, "report out");
    assert_contains(contents("out/figure-steering.svg"), "Window (virtual time, modelled)");
    assert_contains(last_read, "Pressure (share of PE time, modelled)");
    assert_contains(last_read, "Processors (PEs, modelled)");
    assert_true(number_at("out/figure-pes.csv", 0, "value") == 2);
    assert_true(number_at("out/figure-pressure.csv", 0, "value") >= 0);
}

static void a_timeline_refuses_words_and_result_fields(UNUSED void **state)
{
    save_runs();
    foreach (name, ((const char *const[]){"decision", "speedup", NULL})) {
        save("experiment.ini", phrase("[figure t]\nkind = timeline\ny = %s\n", name).text);
        process_expect(&process, 2, "report .");
        assert_contains(process.err, phrase("unknown column '%s'", name).text);
    }
}

static void the_narrowest_window_is_drawn_as_zero(UNUSED void **state)
{
    save("t.csv", "seconds,window\n0.1,2.22507e-308\n0.2,\n0.3,4\n");
    save("runs.csv", "group,swept,status,trace\na,,ok,t.csv\n");
    report_on("[figure t]\nkind = timeline\ny = window\n");
    assert_true(number_at("figure-t.csv", 0, "value") == 0);
    assert_true(number_at("figure-t.csv", 1, "value") == 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_name_has_two_rows),
        IN_FOLDER(the_table_lists_exactly_the_result_fields),
        IN_FOLDER(the_table_lists_exactly_the_trace_columns),
        IN_FOLDER(a_timeline_shows_every_numeric_trace_column),
        IN_FOLDER(the_narrowest_window_is_drawn_as_zero),
        IN_FOLDER(a_timeline_refuses_words_and_result_fields),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
