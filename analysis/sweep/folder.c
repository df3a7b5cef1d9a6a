#include "analysis/sweep/folder.h"

#include "base/text/output.h"
#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <kneewarp/text.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* The two locks on a sweep's folder. Each value is the offset of the byte of journal/lock that is
 * locked. */
enum lock {
    LOCK_OF_SWEEP,
    LOCK_OF_TASKS
};

bool folder_complain(const struct folder *folder, const char *name, kw_error *error)
{
    return output_reject(error, folder->path, name, errno ? errno : EIO);
}

/* Writes the content to `fd` and closes it. It returns 0 or an errno. */
static int write_whole(int fd, file_writer *writer, const void *content)
{
    FILE *out = fdopen(fd, "w");
    if (!out) {
        const int cause = errno;
        close(fd);
        return cause;
    }
    writer(out, content);
    int cause = output_flush(out);
    if (!cause && fsync(fd) != 0)
        cause = errno;
    return fclose(out) != 0 && !cause ? errno : cause;
}

bool folder_replace(const struct folder *folder, const char *name, file_writer *writer,
                    const void *content, kw_error *error)
{
    char draft[48] = "journal/draft";
    if (folder->no_locks) /* Without locks, another sweep may be writing a draft too. */
        snprintf(draft, sizeof draft, "journal/draft-%ld", (long)getpid());
    const int fd = openat(folder->fd, draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    int cause = fd < 0 ? errno : write_whole(fd, writer, content);
    if (!cause && renameat(folder->fd, draft, folder->fd, name) != 0)
        cause = errno;
    if (!cause)
        return true;
    unlinkat(folder->fd, draft, 0);
    return output_reject(error, folder->path, name, cause);
}

static void write_text(FILE *out, const void *text)
{
    fputs(text, out);
}

bool folder_put_text(const struct folder *folder, const char *name, const char *text,
                     kw_error *error)
{
    return folder_replace(folder, name, write_text, text, error);
}

static void make_folders(const char *path)
{
    char part[PATH_MAX];
    for (const char *end = path; *end;) {
        end = strchrnul(end + 1, '/');
        snprintf(part, sizeof part, "%.*s", (int)(end - path), path);
        mkdir(part, 0777);
    }
}

static bool holds(const struct folder *folder, const char *name)
{
    return faccessat(folder->fd, name, F_OK, AT_SYMLINK_NOFOLLOW) == 0;
}

/* Whether a sweep would overwrite a file that no sweep wrote. */
static bool holds_strange_files(const struct folder *folder, const struct experiment *experiment)
{
    if (holds(folder, "journal/identity"))
        return false;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/experiment.ini", folder->path);
    kw_error unread;
    char *text = kw_read_text(path, 4 * strlen(experiment->text) + 4096, &unread);
    const bool same = text && strcmp(text, experiment->text) == 0;
    free(text);
    return holds(folder, "runs.csv") || holds(folder, "command.txt") || holds(folder, "traces") ||
           (holds(folder, "experiment.ini") && !same);
}

/* Takes or releases a lock, and returns 0 or an errno. Record locks are used because they end when
 * their process dies, and children do not inherit them. */
static int set_lock(const struct folder *folder, enum lock lock, short type)
{
    const struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = lock, .l_len = 1};
    return fcntl(folder->lock, F_SETLK, &range) == 0 ? 0 : errno;
}

static bool is_taken(int cause)
{
    return cause == EAGAIN || cause == EACCES;
}

static enum sweep_end take_lock(struct folder *folder, bool task, kw_error *error)
{
    if (mkdirat(folder->fd, "journal", 0777) == 0 || errno == EEXIST)
        folder->lock = openat(folder->fd, "journal/lock", O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (folder->lock < 0) {
        folder_complain(folder, "journal/lock", error);
        return SWEEP_FAILED;
    }
    const int cause =
        task ? set_lock(folder, LOCK_OF_TASKS, F_RDLCK) : set_lock(folder, LOCK_OF_SWEEP, F_WRLCK);
    if (is_taken(cause)) {
        reject(error, "%s is in use by another sweep", folder->path);
        return SWEEP_REFUSED;
    }
    folder->no_locks = cause;
    return SWEEP_DONE;
}

bool folder_exclude_tasks(const struct folder *folder, kw_error *error)
{
    return !is_taken(set_lock(folder, LOCK_OF_TASKS, F_WRLCK)) ||
           reject(error,
                  "%s is in use by Slurm tasks of its earlier sweep; wait for them, or cancel them",
                  folder->path);
}

void folder_admit_tasks(const struct folder *folder)
{
    set_lock(folder, LOCK_OF_TASKS, F_UNLCK);
}

enum sweep_end folder_enter(struct folder *folder, const struct experiment *experiment, bool task,
                            kw_error *error)
{
    make_folders(folder->path);
    const int cause = errno;
    folder->fd = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->fd < 0) {
        reject(error, "cannot use %s as a folder: %s", folder->path,
               strerror(errno == ENOENT ? cause : errno));
        return SWEEP_FAILED;
    }
    if (holds_strange_files(folder, experiment)) {
        reject(error, "%s holds a different experiment, with no journal; choose another folder",
               folder->path);
        return SWEEP_REFUSED;
    }
    return take_lock(folder, task, error);
}

static void leave(struct folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    if (folder->fd >= 0)
        close(folder->fd);
    folder->fd = folder->lock = -1;
}

bool folder_move_away(struct folder *folder, kw_error *error)
{
    char name[PATH_MAX];
    int length = (int)strlen(folder->path);
    while (length > 1 && folder->path[length - 1] == '/')
        length--;
    unsigned number = 0;
    do
        snprintf(name, sizeof name, "%.*s.old-%u", length, folder->path, ++number);
    while (access(name, F_OK) == 0);
    if (rename(folder->path, name) != 0)
        return reject(error, "cannot rename %s: %s", folder->path, strerror(errno));
    folder->set_aside = strdup(name);
    leave(folder);
    return true;
}

void folder_close(struct folder *folder)
{
    leave(folder);
    free(folder->set_aside);
}
