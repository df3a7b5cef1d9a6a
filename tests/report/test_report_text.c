/* What users type for a report: its mistakes, and text that must stay text. */
#include "analysis/report/figure.h"
#include "tests/report/folder.h"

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
                "y-label = %s\n"
                "[figure bars]\nkind = ranking\ncolumns = note\n",
                title, title, title, title, title);
        assert_int_equal(fclose(file), 0);
        process_expect(&process, 0, "report .");

        assert_plain("report.html", "<td>*</td>", awkward[i].in_page);
        assert_plain("report.html", "<pre>*\n", awkward[i].in_page);
        assert_contains(contents("figure-bars.csv"), *typed == '@' ? "\n'@a b" : "\nother,");
        assert_int_equal(count_in(last_read, "\n"), 3);
        assert_plain("figure-bars.svg", ">*</text>", awkward[i].in_plot);
        assert_plain("figure-a-x.svg", ">*</text>", awkward[i].in_plot);
        size_t places = 0; /* the tic, the key, the title and the label */
        const struct phrase element = phrase(">%s</text>", awkward[i].in_plot);
        for (const char *at = last_read; (at = strstr(at, element.text)); at++)
            places++;
        assert_int_equal(places, 2 + 2 * (title == typed));
        if (title == typed)
            assert_plain("report.html", "<h1>*</h1>", awkward[i].in_page);
    }
}

static void mistakes_in_figures_name_their_line(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"kind = pie", "f:4: 'kind' takes curve, profile"},
        {"seris = pes", "f:4: unknown figure setting 'seris'; did you mean 'series'?"},
        {"runs = smal", "did you mean 'small'?"},
        {"runs = main", "unknown group of runs 'main'"},
        {"size = 8.5", "'size' takes a width or WIDTH x HEIGHT"},
        {"kind = knees", "f:4: knees need 'x'"},
        {"kind = knees\nx = extra", "other than 'extra'"},
        {"kind = timeline\ny-label = a", "f:5: on a timeline, 'y-label' needs a single 'y'"},
        {"kind = profile\nlog-y = yes", "a profile has no use for 'log-y'"},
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

static void sizes_are_read_as_people_write_them(UNUSED void **state)
{
    static const struct {
        const char *text;
        double width, height;
    } good[] = {{"7in", 504, 0},          {"3in x 2in", 216, 144}, {"254 X 127 MM", 720, 360},
                {"7,62cm×90pt", 216, 90}, {"5cmx2cm", 142, 57},    {"50cm x 50cm", 1417, 1417}};
    static const char *const bad[] = {"",          "3",       "3 x 2", "3in x",
                                      "3in x 2",   "-3in",    "4.9cm", "51cm",
                                      "3in x 1cm", "3inches", "1e9in", "3in x 2in x 1in"};
    struct print_size size;
    for (size_t i = 0; i < LENGTH(good); i++) {
        assert_true(print_size_read(&size, good[i].text));
        assert_true(size.width == good[i].width && size.height == good[i].height);
    }
    for (size_t i = 0; i < LENGTH(bad); i++)
        if (print_size_read(&size, bad[i]))
            fail_msg("took '%s'", bad[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(users_text_stays_text),
        IN_FOLDER(mistakes_in_figures_name_their_line),
        IN_FOLDER(sizes_are_read_as_people_write_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
