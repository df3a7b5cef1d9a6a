#include "workloads/circuit/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_LINKS = 40, /* The longest chain of symbolic links that is followed, as in Linux. */
    MOST_DRAFTS = 1000
};

struct target {
    char path[PATH_MAX], draft[PATH_MAX + 64];
    struct stat status;
    bool exists, in_place;
    /* The descriptor of standard output or error if the target is one of those, and otherwise
     * -1. */
    int stream;
};

static bool same_inode(const struct stat *one, const struct stat *other)
{
    return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Follows symbolic links to the target's real path. Unlike realpath, this also follows a link to a
 * file that does not exist yet. */
static int follow_links(struct target *target)
{
    struct stat link, descriptors;
    for (int i = 0; lstat(target->path, &link) == 0 && S_ISLNK(link.st_mode); i++) {
        /* A path such as /dev/fd/3 leads to a link in /proc, which stands for an open file. Write
         * that file in place, because whoever holds it open would not see a replacement. */
        if (stat("/proc/self", &descriptors) == 0 && link.st_dev == descriptors.st_dev) {
            target->in_place = true;
            return 0;
        }
        char next[PATH_MAX] = "";
        if (i == MOST_LINKS || readlink(target->path, next, sizeof next - 1) < 0)
            return ELOOP;
        const size_t kept = *next == '/' ? 0 : folder_length(target->path);
        if (kept + strlen(next) >= sizeof target->path)
            return ENAMETOOLONG;
        memcpy(target->path + kept, next, strlen(next) + 1);
    }
    return 0;
}

static int find_target(struct target *target, const char *path)
{
    *target = (struct target){.stream = -1};
    target->exists = stat(path, &target->status) == 0;
    if (!target->exists && (errno != ENOENT || !*path))
        return errno;
    (void)snprintf(target->path, sizeof target->path, "%s", path);
    if (!target->exists)
        return follow_links(target);
    struct stat status;
    for (int stream = STDERR_FILENO; stream >= STDOUT_FILENO; stream--)
        if (fstat(stream, &status) == 0 && same_inode(&status, &target->status))
            target->stream = stream;
    target->in_place = target->stream >= 0 || !S_ISREG(target->status.st_mode);
    if (target->stream >= 0)
        return 0;
    if (S_ISDIR(target->status.st_mode) || S_ISSOCK(target->status.st_mode))
        return S_ISDIR(target->status.st_mode) ? EISDIR : ENXIO;
    if (access(path, W_OK) != 0)
        return errno;
    return target->in_place ? 0 : follow_links(target);
}

/* Creates the temporary file that will be renamed to the target. It goes in the target's folder,
 * since a rename cannot cross file systems. */
static int open_draft(struct target *target)
{
    for (int attempt = 0;; attempt++) {
        (void)snprintf(target->draft, sizeof target->draft, "%.*s.kneewarp-%d-%d",
                       (int)folder_length(target->path), target->path, getpid(), attempt);
        const int file = open(target->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file >= 0 || errno != EEXIST || attempt == MOST_DRAFTS)
            return file;
    }
}

int whole_file_check(const char *path, size_t size)
{
    struct target target;
    int fault = find_target(&target, path);
    if (fault || target.in_place)
        return fault;
    const int file = open_draft(&target);
    if (file < 0)
        return errno;
    unlink(target.draft);
    fault = posix_fallocate(file, 0, (off_t)size);
    close(file);
    return fault;
}

static int write_all(int file, const char *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t written = write(file, bytes + done, size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

static int replace(struct target *target, const char *bytes, size_t size)
{
    const int file = open_draft(target);
    if (file < 0)
        return errno;
    if (target->exists) /* A failure of fchmod is ignored, since some file systems have no modes. */
        fchmod(file, target->status.st_mode & 0777);
    int fault = write_all(file, bytes, size);
    if (!fault && fsync(file) != 0)
        fault = errno;
    if (close(file) != 0 && !fault)
        fault = errno;
    if (!fault && rename(target->draft, target->path) != 0)
        fault = errno;
    if (fault)
        unlink(target->draft);
    return fault;
}

int whole_file_write(const char *path, const char *bytes, size_t size)
{
    struct target target;
    int fault = find_target(&target, path);
    if (fault || !target.in_place)
        return fault ? fault : replace(&target, bytes, size);
    if (target.stream >= 0)
        return write_all(target.stream, bytes, size);
    const int file = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
    if (file < 0)
        return errno;
    fault = write_all(file, bytes, size);
    close(file);
    return fault;
}

bool is_same_file(const char *path, const char *other)
{
    struct stat one, two;
    return other && stat(path, &one) == 0 && stat(other, &two) == 0 && S_ISREG(one.st_mode) &&
           same_inode(&one, &two);
}
