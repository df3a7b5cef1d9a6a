#include "compat/ross/quiet.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void replace(int file, const char *path, int mode, off_t position)
{
    const int fresh = open(path, mode | O_CLOEXEC);
    if (fresh < 0 || fresh == file)
        return;
    lseek(fresh, position, SEEK_SET);
    dup2(fresh, file);
    close(fresh);
}

void kw_ross_silence_output(void)
{
    replace(STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
}

/* Redirects a writable file to /dev/null. A read-only regular file is reopened, so that reading it
 * does not move the parent's position. */
static void leave_file(int file)
{
    struct stat status;
    char path[48];
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    if ((fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY)
        replace(file, "/dev/null", O_RDWR, 0);
    else if (fstat(file, &status) == 0 && S_ISREG(status.st_mode))
        replace(file, path, O_RDONLY, lseek(file, 0, SEEK_CUR));
}

void kw_ross_leave_parents_files(void)
{
    kw_ross_silence_output();
    DIR *files = opendir("/proc/self/fd");
    if (!files)
        return;
    for (const struct dirent *entry; (entry = readdir(files));) {
        const int file = (int)strtol(entry->d_name, NULL, 10);
        if (entry->d_name[0] != '.' && file != STDERR_FILENO && file != dirfd(files))
            leave_file(file);
    }
    closedir(files);
}
