#include "tests/support/scratch.h"

#include "tests/support/harness.h"
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char path[] = "/tmp/kneewarp-test-XXXXXX";
static int file = -1;

static void remove_file(void)
{
    unlink(path);
}

const char *scratch_file(const void *bytes, size_t size)
{
    if (file < 0) {
        file = mkstemp(path);
        atexit(remove_file);
    }
    assert_int_equal(ftruncate(file, 0), 0);
    assert_int_equal(pwrite(file, bytes, size, 0), size);
    return path;
}

uint64_t file_checksum(const char *name)
{
    FILE *stream = fopen(name, "re");
    assert_non_null(stream);
    uint64_t hash = 0;
    for (int byte; (byte = getc_unlocked(stream)) != EOF;)
        hash = (hash ^ (uint64_t)byte) * 0x100000001b3;
    assert_int_equal(fclose(stream), 0);
    return hash;
}
