#include "tests/support/workdir.h"

#include "tests/support/harness.h"
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char folder[32];
static int home = -1;

int enter_new_folder(void **state UNUSED)
{
    const char *program = getenv("KNEEWARP");
    char *absolute = program ? realpath(program, NULL) : NULL;
    if (absolute)
        setenv("KNEEWARP", absolute, 1);
    free(absolute);
    strcpy(folder, "/tmp/kneewarp-XXXXXX");
    home = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return home >= 0 && mkdtemp(folder) ? chdir(folder) : -1;
}

static int remove_entry(const char *path, const struct stat *status UNUSED, int kind UNUSED,
                        struct FTW *place UNUSED)
{
    return remove(path);
}

int leave_folder(void **state)
{
    forget_runs(state);
    if (fchdir(home) != 0 || close(home) != 0)
        return -1;
    return nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

void assert_same_files(const char *path, const char *other)
{
    FILE *first = fopen(path, "re"), *second = fopen(other, "re");
    assert_true(first && second);
    int byte, others;
    do {
        byte = getc_unlocked(first);
        others = getc_unlocked(second);
    } while (byte == others && byte != EOF);
    fclose(first);
    fclose(second);
    if (byte != others)
        fail_msg("%s and %s differ", path, other);
}

void copy_file(const char *from, const char *to)
{
    FILE *source = fopen(from, "re"), *copy = fopen(to, "we");
    assert_true(source && copy);
    for (int byte; (byte = getc_unlocked(source)) != EOF;)
        putc_unlocked(byte, copy);
    fclose(source);
    assert_int_equal(fclose(copy), 0);
}
