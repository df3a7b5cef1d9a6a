/* The CSV reader, on files as spreadsheets save them. */
#include "analysis/stats/curve.h"
#include "tests/support/process.h"
#include <math.h>

static const char *const axes[] = {"extra", "event_rate", NULL};

/* Reads the curve of `axes`, whose labels do not outlive the call. */
static bool read_curve(struct curve *curve, const char *bytes, size_t size, enum decimal_mark mark,
                       kw_error *error)
{
    *curve = (struct curve){0};
    struct table *table =
        table_parse("t.csv", bytes, size, &(struct table_hints){axes, mark}, error);
    struct rows rows = {0};
    size_t x, y;
    const bool read = table && table_require(table, axes[0], &x, error) &&
                      table_require(table, axes[1], &y, error) && rows_all(&rows, table, error) &&
                      curve_build(curve, &rows, x, y, AXIS_NUMERIC, error);
    rows_release(&rows);
    table_free(table);
    return read;
}

static void assert_reads(const char *bytes, size_t size, enum decimal_mark mark, double first,
                         double second)
{
    struct curve curve;
    kw_error error;
    if (!read_curve(&curve, bytes, size, mark, &error))
        fail_msg("%s\n%s", bytes, error.text);
    if (curve.count != 2 || curve.points[0].x != 0 || curve.points[1].x != 2048 ||
        curve.points[0].mean != first || curve.points[1].mean != second)
        fail_msg("misread: %s", bytes);
    curve_release(&curve);
}

static const char *const spellings[] = {
    "extra,event_rate\n0,1234.5\n2048,1250000\n",
    "\xef\xbb\xbf Extra , Event Rate \r\n\r\n2048 , 1.25E+06\r\n,\r\n0,1234.5",
    "extra;event_rate\n0;1234,5\n2048;1250000\n",
    "sep=;\nextra;event_rate;;\n0;1.234,5;;\n2.048;1.250.000;;\n",
    "extra\tevent_rate\r0\t1\u202f234,5\r2\u00a0048\t1 250 000\r",
    "extra|event_rate\n0|1'234.5\n2\u2019048|1'250'000\n",
    "\"extra\",\"event_rate\"\n\"0\",\"1,234.50\"\n\"2,048\",\"12,50,000\"\n",
    "extra,event_rate\n0,\"1234,5\"\n2.048,1.250.000\n",
    "\"Run 5, a, b, c\n\nPHOLD;;\nnote;extra;event-rate\n\"a;\"\"\nb\";0;1234,5\n;2048;1,25e6\n",
    "extra,event_rate\n0,1234.5\nextra,event_rate\n2048,1250000\n4096,#N/A\nFrom the lab's machine",
    "extra,event_rate,status\n0,1234,ok\n0,1235,time-limit\n2048,1250000,OK\n9,1,crashed\n",
    "extra,event_rate\n0,1234.5\n0,#DIV/0!\n0,inf\n2048,1250000\n2048,-Infinity\nInf,7\n",
    "site;extra;event_rate\nZ\xfcrich;0;1\240234,5\n\x93M\xe1laga\x94;2048;1250000\n",
    "site,extra,event_rate\n\x93\x8c\x8b\x9e,0,1234.5\n\x91\xe5\x8d\xe3,2048,1250000\n",
    "extra,event_rate\n0,1234.5\n2048,1250000\nTotal,1251234.5\nAverage:,625617.25\n",
    "site,extra,event_rate\na,0,1234.5\na,2048,1250000\nGrand total,2048,1251234.5\n",
    NULL};

static void every_spelling_gives_the_same_numbers(void **state UNUSED)
{
    foreach (file, spellings)
        assert_reads(file, strlen(file), DECIMAL_UNKNOWN, 1234.5, 1250000);
    char wide[256] = "\xff\xfe";
    const size_t length = strlen(spellings[2]);
    for (size_t i = 0; i < length; i++)
        wide[2 + 2 * i] = spellings[2][i];
    assert_reads(wide, 2 + 2 * length, DECIMAL_UNKNOWN, 1234.5, 1250000);
}

static void a_stated_mark_or_plain_csv_settles_a_number(void **state UNUSED)
{
    static const char unclear[] = "extra;event_rate\n0;1.125\n2048;2.500\n";
    static const char plain[] = "extra,event_rate\n0,1.125\n2048,2.500\n";
    static const char units[] = "extra,event_rate\n0,\u221250%\n2 KiB,250ms\n";
    assert_reads(unclear, strlen(unclear), DECIMAL_POINT, 1.125, 2.5);
    assert_reads(unclear, strlen(unclear), DECIMAL_COMMA, 1125, 2500);
    assert_reads(plain, strlen(plain), DECIMAL_UNKNOWN, 1.125, 2.5);
    assert_reads(units, strlen(units), DECIMAL_UNKNOWN, -0.5, 0.25);
}

static void mistakes_name_their_line_and_cause(void **state UNUSED)
{
    static const char *const cases[][2] = {
        {"extra;event_rate\n0;1.234\n", ":2: '1.234' in column 'event_rate' is ambiguous"},
        {"extra,event_rate\n0,\"1,234\"\n", "1234 with --decimal point, and 1.234 with"},
        {"extra;event_rate\n0;1,5\n1;2.5\n", "mixes decimal points and decimal commas"},
        {"extra,event_rate\n0,1,5\n", ":2: 3 cells, but the header on line 1 has 2"},
        {"extra,event_rate\n0,1\n\n1,fast\n", ":4: 'fast' in column 'event_rate' is not a number"},
        {"extra,event_rate\n0,\xe1\xfb\xf1\xf2\xf0\xee\n",
         ":2: the cell in column 'event_rate' is in a legacy encoding"},
        {"\xef\xe0\xec\xff\xf2\xfc,event_rate\n0,1\n", "the header is in a legacy encoding"},
        {"0,1,2\n3,4,5\n", "there is no header, so the columns are named 1 to 3"},
        {"extra,event_rate\n0,1e999\n", "not a number"},
        {"extra,event_rate\n0,12 34\n", "not a number"},
        {"extra,event_rate\n0,18.12.2026\n", "not a number"},
        {"extra,event_rate\n0,\"1\n1,2\n", ":2: a quote opens and never closes"},
        {"extra,event_rate\n0,\"1\"2\n", ":2: text follows a closing quote"},
        {"extra,event_rate,host\n0,100,a\n1,10", ":3: the file stops in the middle of a row"},
        {"extra,event_rates\n0,1\n", "did you mean 'event_rates'?"},
        {"Title\na;b\n0,5;1,5\n", ":2: no column 'extra'; the header has 'a', 'b'"},
        {"extra,event_rate,Extra\n0,1,2\n", "columns 1 and 3 are both named"},
        {"\n \n", "no header"},
        {"", "no header"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct curve curve;
        kw_error error;
        assert_false(read_curve(&curve, cases[i][0], strlen(cases[i][0]), DECIMAL_UNKNOWN, &error));
        assert_contains(error.text, cases[i][1]);
    }
}

static void a_damaged_file_is_read_or_refused(void **state UNUSED)
{
    static const char damage[] = "\",;\t\n .-e%\xe2";
    size_t refused = 0, tried = 0;
    foreach (file, spellings) {
        for (size_t at = 0; file[at]; at++) {
            for (size_t i = 0; i < sizeof damage; i++, tried++) {
                char copy[256];
                snprintf(copy, sizeof copy, "%s", file);
                copy[at] = damage[i];
                struct curve curve;
                kw_error error;
                if (!read_curve(&curve, copy, strlen(copy), DECIMAL_UNKNOWN, &error)) {
                    assert_contains(error.text, "t.csv");
                    refused++;
                }
                for (size_t point = 0; point < curve.count; point++)
                    assert_true(isfinite(curve.points[point].mean));
                curve_release(&curve);
            }
        }
    }
    assert_in_range(refused, 1, tried - 1);
}

static void a_file_may_lack_a_header(void **state UNUSED)
{
    static const char *const places[] = {"1", "2", NULL};
    static const char *const files[] = {
        "1,2.5\n2,3.5\n",       "1;2,5\n2;3,5\n",
        "1\t2,5\r\n\r\n2\t3,5", "Second try\n\n1,2.5,alpha\n2,3.5,beta\n",
        "1,2.5,\n2,3.5,8\n",    NULL};
    foreach (file, files) {
        struct table *table = table_parse("t.csv", file, strlen(file),
                                          &(struct table_hints){.columns = places}, NULL);
        double first = 0;
        assert_true(table && !table_has_header(table) && table_rows(table) == 2);
        assert_true(table_number(table, 0, table_find(table, "2"), &first, NULL) && first == 2.5);
        table_free(table);
    }
    static const char *const headed[] = {"size,1,2\n8,5,6\n", ",1,2\n8,5,6\n", NULL};
    foreach (file, headed) {
        struct table *table = table_parse("t.csv", file, strlen(file),
                                          &(struct table_hints){.columns = places}, NULL);
        assert_true(table && table_has_header(table) && table_find(table, "2") == 2);
        table_free(table);
    }
}

static void assert_past_limit(const char *part, size_t times, const char *message)
{
    static char text[16384];
    char *end = text;
    for (size_t i = 0; i < times; i++)
        end = stpcpy(end, part);
    end = stpcpy(end, "extra,event_rate\n0,1\n");
    struct curve curve;
    kw_error error;
    assert_false(read_curve(&curve, text, (size_t)(end - text), DECIMAL_UNKNOWN, &error));
    assert_contains(error.text, message);
}

static void a_limit_is_named(void **state UNUSED)
{
    assert_past_limit("c,", 1023, ":1: more columns than the limit of 1024");
    assert_past_limit("a title\n", 101,
                      ":102: the header follows more lines of titles than the limit of 100");
}

static void a_point_has_students_interval(void **state UNUSED)
{
    struct point point;
    point_summarise(&point, (double[]){8, 10, 12}, 3);
    assert_true(point.mean == 10 && point.deviation == 2);
    assert_true(fabs(point.high - (10 + 4.302653 * 2 / sqrt(3))) < 1e-5);
    assert_true(fabs(point.low + point.high - 20) < 1e-9);
    point_summarise(&point, (double[]){8}, 1);
    assert_true(point.mean == 8 && isnan(point.low) && isnan(point.high));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_the_same_numbers),
        cmocka_unit_test(a_stated_mark_or_plain_csv_settles_a_number),
        cmocka_unit_test(mistakes_name_their_line_and_cause),
        cmocka_unit_test(a_damaged_file_is_read_or_refused),
        cmocka_unit_test(a_file_may_lack_a_header),
        cmocka_unit_test(a_limit_is_named),
        cmocka_unit_test(a_point_has_students_interval),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
