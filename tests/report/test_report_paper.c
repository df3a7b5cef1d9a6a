/* The PDFs, as poppler reads them. */
#include "tests/report/folder.h"
#include <math.h>

static const char *ask(const char *tool, const char *arguments)
{
    static struct process reader;
    reader = (struct process){.program = "/usr/bin/env"};
    process_expect(&reader, 0, "%s %s", tool, arguments);
    return reader.out;
}

static double attribute(const char *tag, const char *name)
{
    const char *found = strstr(tag, name);
    assert_non_null(found);
    return strtod(found + strlen(name) + strlen("=\""), NULL);
}

struct box {
    double left, top, right, bottom;
};

/* A word's box is taller than its letters, so a little overlap is none. Returns the page. */
static struct box assert_legible(const char *file)
{
    const double slack = 1.5;
    const char *text = ask("pdftotext -bbox", phrase("%s -", file).text);
    assert_contains(text, "modelled");
    assert_lacks(text, "Heading");
    assert_int_equal(count_in(text, "<page "), 1);
    const struct box page = {0, 0, attribute(text, "<page width"), attribute(text, "height")};
    struct box words[256];
    size_t count = 0;
    for (const char *at = text; (at = strstr(at + 1, "<word ")); count++) {
        assert_true(count < LENGTH(words));
        const struct box *word = &words[count];
        words[count] = (struct box){attribute(at, "xMin"), attribute(at, "yMin"),
                                    attribute(at, "xMax"), attribute(at, "yMax")};
        if (word->left < -slack || word->top < -slack || word->right > page.right + slack ||
            word->bottom > page.bottom + slack)
            fail_msg("%s: off the page: %.110s", file, at);
        if (fmax(word->right - word->left, word->bottom - word->top) < 6.5)
            fail_msg("%s: too small: %.110s", file, at);
        for (const struct box *other = words; other < word; other++)
            if (fmin(word->right, other->right) - fmax(word->left, other->left) > slack &&
                fmin(word->bottom, other->bottom) - fmax(word->top, other->top) > slack)
                fail_msg("%s: on top of another: %.110s", file, at);
    }
    return page;
}

static void every_kind_fits_a_column_with_no_title(UNUSED void **state)
{
    static const char *const kinds[] = {"curve", "profile", "ranking", "scatter", "knees\nx = pes"};
    save_runs();
    save_trace("timeline.csv");
    FILE *file = create("experiment.ini");
    for (size_t i = 0; i < LENGTH(kinds); i++)
        fprintf(file, "[figure %zu]\ntitle = Heading\nkind = %s\n", i, kinds[i]);
    assert_int_equal(fclose(file), 0);
    process_expect(&process, 0, "report .");
    for (size_t i = 0; i < LENGTH(kinds); i++)
        assert_true(assert_legible(phrase("figure-%zu.pdf", i).text).right == 238);
    assert_true(assert_legible("figure-timeline.pdf").right == 238);
    assert_contains(contents("figure-timeline.csv"), "\npresent,0.2,50,modelled,");

    const char *fonts = ask("pdffonts", "figure-0.pdf");
    assert_true(count_in(fonts, "\n") > 2);
    assert_int_equal(count_in(fonts, " yes yes yes "), count_in(fonts, "\n") - 2); /* embedded */
    assert_lacks(fonts, "Type 3");
}

static void the_size_is_kept_if_the_lettering_allows(UNUSED void **state)
{
    save_runs();
    const char *page =
        report_on("[figure wide]\nsize = 7in x 2in\n[figure bars]\nkind = ranking\nseries = pes\n"
                  "size = 4in x 3in\n[figure tiny]\nsize = 5cm x 2cm\n"
                  "y-label = A label that is far too long for the side of so small a picture\n");
    assert_int_equal(count_in(page, "taller than"), 1);
    const struct box wide = assert_legible("figure-wide.pdf"),
                     bars = assert_legible("figure-bars.pdf");
    assert_true(wide.right == 504 && wide.bottom == 144);
    assert_true(bars.right == 288 && bars.bottom == 216);
    assert_true(assert_legible("figure-tiny.pdf").right == 142);
}

/* Stands in for gnuplot, counts its starts, and hides the PDF terminal from the script. */
static void two_gnuplots_draw_it_all_and_one_without_cairo_will_do(UNUSED void **state)
{
    save_runs();
    const char *now = getenv("PATH");
    char *path = strdup(now ? now : ""), *first = NULL;
    assert_true(asprintf(&first, "%s:%s", folder, path) > 0);
    save("gnuplot", "#!/bin/sh\necho >>starts\nPATH=${PATH#*:}\n"
                    "sed s/pdfcairo/absent/ | gnuplot \"$@\"\n");
    assert_int_equal(chmod("gnuplot", 0700), 0);
    setenv("PATH", first, 1);
    process_start(&process, "report .");
    setenv("PATH", path, 1);
    free(path);
    free(first);
    process_wait(&process);
    assert_int_equal(process.code, 0);
    assert_contains(process.err, "There are no PDFs");
    assert_string_equal(contents("starts"), "\n\n");
    assert_true(exists("figure-profile-2.svg") && exists("figure-knee.csv"));
    assert_lacks(contents("report.html"), ".pdf");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_FOLDER(every_kind_fits_a_column_with_no_title),
        IN_FOLDER(the_size_is_kept_if_the_lettering_allows),
        IN_FOLDER(two_gnuplots_draw_it_all_and_one_without_cairo_will_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
