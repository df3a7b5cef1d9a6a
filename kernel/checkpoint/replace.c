#include "kernel/checkpoint/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <kneewarp/api.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_LINKS = 40 /* The longest chain of symbolic links followed, as in Linux. */
};

static KW_PRINTF(2) bool make_path(char path[PATH_MAX], const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(path, PATH_MAX, format, arguments);
    va_end(arguments);
    if (length >= 0 && length < PATH_MAX)
        return true;
    errno = ENAMETOOLONG;
    return false;
}

/* Replaces `path` by the end of its chain of symbolic links. Unlike realpath, this also follows a
 * link to a file that does not exist yet. */
static bool follow_links(char path[PATH_MAX])
{
    for (int links = 0; links < MOST_LINKS; links++) {
        char named[PATH_MAX], folder[PATH_MAX];
        const ssize_t length = readlink(path, named, sizeof named - 1);
        if (length < 0)
            return true;
        named[length] = '\0';
        memcpy(folder, path, sizeof folder);
        if (!(named[0] == '/' ? make_path(path, "%s", named)
                              : make_path(path, "%s/%s", dirname(folder), named)))
            return false;
    }
    errno = ELOOP;
    return false;
}

int replacement_begin(struct replacement *replacement, const char *path)
{
    replacement->old[0] = '\0';
    /* The partial file always has the same name, so runs that are killed while writing leave at
     * most one behind. */
    if (!make_path(replacement->target, "%s", path) || !follow_links(replacement->target) ||
        !make_path(replacement->partial, "%s.partial", replacement->target))
        return -1;
    struct stat old;
    const bool exists = stat(replacement->target, &old) == 0;
    (void)unlink(replacement->partial);
    const int file =
        open(replacement->partial, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
    if (file >= 0 && exists) {
        /* Only root may set another owner. Failing that, a member of the old file's group can still
         * keep the group. */
        if (fchown(file, old.st_uid, old.st_gid) != 0)
            (void)!fchown(file, (uid_t)-1, old.st_gid);
        (void)fchmod(file, old.st_mode & ACCESSPERMS);
    }
    return file;
}

/* Keeps the file that is about to be replaced, under the first free name of FILE.old, FILE.old2,
 * FILE.old3 and so on. */
static bool keep_old_file(struct replacement *replacement)
{
    struct stat status;
    if (stat(replacement->target, &status) != 0 || status.st_size == 0)
        return true;
    bool named = make_path(replacement->old, "%s.old", replacement->target);
    for (unsigned number = 2; named && lstat(replacement->old, &status) == 0; number++)
        named = make_path(replacement->old, "%s.old%u", replacement->target, number);
    /* With a hard link the target never disappears, even briefly. Renaming is for file systems that
     * have no hard links. */
    if (named && (link(replacement->target, replacement->old) == 0 ||
                  rename(replacement->target, replacement->old) == 0))
        return true;
    replacement->old[0] = '\0';
    return false;
}

/* Syncs the folder, so that the new name survives a power cut. A failure is ignored, since not
 * every file system can do this. */
static void sync_folder(char *path)
{
    const int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return;
    (void)fsync(folder);
    close(folder);
}

bool replacement_finish(struct replacement *replacement, int file, bool keep_old)
{
    if (fsync(file) != 0 || (keep_old && !keep_old_file(replacement)) ||
        rename(replacement->partial, replacement->target) != 0)
        return false;
    sync_folder(replacement->partial);
    return true;
}

void replacement_cancel(const struct replacement *replacement)
{
    (void)unlink(replacement->partial);
}
