/* The INI layer, above all where inih alone would misread. */
#include "base/text/inifile.h"
#include "tests/support/process.h"

static void assert_entry(const struct inifile *file, const char *section, const char *name,
                         const char *value, size_t line)
{
    const struct inifile_entry *entry = inifile_find(file, section, name);
    assert_non_null(entry);
    assert_string_equal(entry->value, value);
    assert_int_equal(entry->line, line);
}

static void assert_refused(const char *input, const char *cause)
{
    struct inifile file;
    kw_error error;
    assert_false(inifile_parse(&file, "f", input, &error));
    assert_contains(error.text, cause);
    assert_int_equal(file.count, 0);
}

static void case_indentation_and_comments_do_not_matter(UNUSED void **state)
{
    struct inifile file;
    assert_true(inifile_parse(&file, "f",
                              "Top=A#1;2 # note\n\n  [ My Part ] ; note\n\tone_Two : x=y\n"
                              "    top = ; none\n  # a = b\nlast = z",
                              NULL));
    assert_int_equal(file.count, 4);
    assert_entry(&file, "", "top", "A#1;2", 1);
    assert_entry(&file, "my-part", "one-two", "x=y", 4);
    assert_entry(&file, "my-part", "top", "", 5);
    assert_entry(&file, "my-part", "last", "z", 7);
    inifile_release(&file);
}

static void quotes_round_a_whole_value_are_dropped(UNUSED void **state)
{
    struct inifile file;
    assert_true(
        inifile_parse(&file, "f", "a = \"x # y\" # z\nb=''\nc = \"x\", \"y\"\nd = \"\n", NULL));
    assert_entry(&file, "", "a", "x # y", 1);
    assert_entry(&file, "", "b", "", 2);
    assert_entry(&file, "", "c", "\"x\", \"y\"", 3);
    assert_entry(&file, "", "d", "\"", 4);
    inifile_release(&file);
}

static void long_lines_stay_whole(UNUSED void **state)
{
    for (int length = 180; length < 420; length++) {
        char value[512], input[2048];
        snprintf(value, sizeof value, "%0*d=1", length, 7);
        snprintf(input, sizeof input, "# %s\na = %s\nb = 2\n", value, value);
        struct inifile file;
        assert_true(inifile_parse(&file, "f", input, NULL));
        assert_int_equal(file.count, 2);
        assert_entry(&file, "", "a", value, 2);
        assert_entry(&file, "", "b", "2", 3);
        inifile_release(&file);
    }
}

static void the_first_mistake_is_named_with_its_line(UNUSED void **state)
{
    assert_refused("[s]\na_b = 1\n[t]\n[S]\nA-B = 2\n", "f:5: 'a-b' was already given on line 2");
    assert_refused("a = 1\n  more\na = 2\n", "f:2: expected 'name = value'");
    assert_refused("\n[s\n", "f:2: a heading");
    assert_refused("[s] a = 1\n", "f:1: a heading");
    assert_refused("= 1\n", "f:1: a name has");
    assert_refused("# \uf7e0\na = 1 ; \uf7e1\nb = \uf7e2\n",
                   "f:3: this line is in a legacy encoding");

    static char input[16 * INIFILE_MAX_ENTRIES];
    snprintf(input, sizeof input, "[%0*d]", INIFILE_MAX_NAME + 1, 0);
    assert_refused(input, "longer than the limit of 48 bytes");
    snprintf(input, sizeof input, "%0*d = 1", INIFILE_MAX_NAME + 1, 0);
    assert_refused(input, "a name has");
    for (int i = 0, used = 0; i <= INIFILE_MAX_ENTRIES; i++)
        used += sprintf(input + used, "%d=1\n", i);
    assert_refused(input, "f:4097: more than the limit");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(case_indentation_and_comments_do_not_matter),
        cmocka_unit_test(quotes_round_a_whole_value_are_dropped),
        cmocka_unit_test(long_lines_stay_whole),
        cmocka_unit_test(the_first_mistake_is_named_with_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
