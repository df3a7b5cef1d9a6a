/* Text files as people save them. */
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include <kneewarp/text.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct sample {
    const char *bytes;
    size_t size;
    const char *expected;
};

#define SAMPLE(bytes, expected)                                                                    \
    {                                                                                              \
        bytes, sizeof(bytes) - 1, expected                                                         \
    }

static void assert_reads(const char *path, size_t limit, const char *expected)
{
    char *read = kw_read_text(path, limit, NULL);
    assert_non_null(read);
    assert_string_equal(read, expected);
    free(read);
}

static void assert_refused(const char *path, size_t limit, const char *cause)
{
    kw_error error;
    assert_null(kw_read_text(path, limit, &error));
    assert_contains(error.text, path);
    assert_contains(error.text, cause);
}

static void every_encoding_and_line_ending_reads_clean(UNUSED void **state)
{
    static const struct sample samples[] = {
        SAMPLE("", ""),
        SAMPLE("\xef\xbb\xbfx\r\ny\rz\r\r\n\n\x1a", "x\ny\nz\n\n"),
        SAMPLE("x\u00a0=\u202f\u200b\u00b5\t", "x = \u00b5\t"),
        SAMPLE("\xff\xfex\0\r\0\n\0\xac\x20", "x\n\u20ac"),
        SAMPLE("\xfe\xff\0x\xd8\x3d\xde\0", "x\U0001f600"),
        SAMPLE("x\r\n5\xa0\xb5s \x96 \x80", "x\n5 \u00b5s \u2013 \u20ac"),
        SAMPLE("\u00e9\r\xe9 \x97\x97\x97\x97\x97",
               "\u00e9\n\u00e9 \u2014\u2014\u2014\u2014\u2014"),
        SAMPLE("# \xf2\xe5\xf1\xf2\nx\x81", "# \uf7f2\uf7e5\uf7f1\uf7f2\nx\uf781"),
        SAMPLE("x\0y\0", "xy"),
        SAMPLE("\0x\0y", "xy"),
        SAMPLE("\xff\xfe\0\0x\0\0\0", "x"),
        SAMPLE("\0\0\xfe\xff\0\0\0x", "x"),
        SAMPLE("x\0\0\0y\0\0\0", "xy"),
        SAMPLE("\xff\xfe\xac\x20\xac\x20\xac\x20", "\u20ac\u20ac\u20ac"),
    };
    for (const struct sample *sample = samples; sample < samples + LENGTH(samples); sample++)
        assert_reads(scratch_file(sample->bytes, sample->size), 100, sample->expected);
}

static void what_is_not_text_is_refused_with_its_line(UNUSED void **state)
{
    static const struct sample samples[] = {
        SAMPLE("5\xb5s\n\1", ":2: binary"),
        SAMPLE("xy\n\nz\0z", ":3: binary"),
        SAMPLE("\x89PNG\r\n\x1a\n\0\0", ":1: binary"),
        SAMPLE("PK\3\4", ":1: binary"),
        SAMPLE("\xff\xfex\0y", "not valid UTF-16LE"),
    };
    for (const struct sample *sample = samples; sample < samples + LENGTH(samples); sample++)
        assert_refused(scratch_file(sample->bytes, sample->size), 100, sample->expected);
    assert_refused("/", 100, "a folder");
    assert_refused("/no/such/file", 100, "No such file");
}

static void the_limit_is_exact_for_files_and_pipes(UNUSED void **state)
{
    static char large[10001];
    const size_t size = sizeof large - 1;
    memset(large, 'x', size);
    assert_reads(scratch_file(large, size), size, large);
    assert_refused(scratch_file(large, size), size - 1, "limit of 9999 bytes");
    assert_refused("/dev/zero", size, "limit of 10000 bytes");

    for (size_t limit = size - 1; limit <= size; limit++) {
        int ends[2];
        char path[32];
        assert_int_equal(pipe(ends), 0);
        assert_int_equal(write(ends[1], large, size), size);
        close(ends[1]);
        snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
        if (limit == size)
            assert_reads(path, limit, large);
        else
            assert_refused(path, limit, "limit of 9999 bytes");
        close(ends[0]);
    }
}

static void a_pipe_with_no_writer_does_not_hang(UNUSED void **state)
{
    char path[64];
    snprintf(path, sizeof path, "%s.pipe", scratch_file("", 0));
    assert_int_equal(mkfifo(path, 0600), 0);
    assert_refused(path, 100, "nothing was written");
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_and_line_ending_reads_clean),
        cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
        cmocka_unit_test(the_limit_is_exact_for_files_and_pipes),
        cmocka_unit_test(a_pipe_with_no_writer_does_not_hang),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
