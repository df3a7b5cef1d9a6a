#include "analysis/sweep/folder.h"

#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <kneewarp/text.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    IDENTITY_BYTES = 96
};

enum tenant {
    TENANT_NONE,
    TENANT_SAME,
    TENANT_ANY_BUILD, /* the user took out the build's line, to let this one carry on */
    TENANT_OTHER_BUILD,
    TENANT_OTHER_PLAN
};

bool folder_complain(const struct folder *folder, const char *name, kw_error *error)
{
    return reject(error, "cannot write %s/%s: %s", folder->path, name,
                  strerror(errno ? errno : EIO));
}

bool folder_replace(const struct folder *folder, const char *name, file_writer *writer,
                    const void *content, kw_error *error)
{
    static const char draft[] = "journal/draft";
    const int fd = openat(folder->fd, draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    FILE *out = fd < 0 ? NULL : fdopen(fd, "w");
    bool written = out != NULL;
    if (out) {
        writer(out, content);
        written = fflush(out) == 0 && !ferror(out) && fsync(fd) == 0;
        written = fclose(out) == 0 && written;
    } else if (fd >= 0) {
        close(fd);
    }
    if (written && renameat(folder->fd, draft, folder->fd, name) == 0)
        return true;
    folder_complain(folder, name, error);
    unlinkat(folder->fd, draft, 0);
    return false;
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

static enum tenant find_tenant(const struct folder *folder, const char *identity)
{
    char found[IDENTITY_BYTES] = "";
    const int fd = openat(folder->fd, "journal/identity", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT ? TENANT_NONE : TENANT_OTHER_PLAN;
    const bool readable = read(fd, found, sizeof found - 1) > 0;
    close(fd);
    const size_t plan_length = strcspn(identity, "\n");
    if (!readable || strncmp(found, identity, plan_length) != 0)
        return TENANT_OTHER_PLAN;
    const char *build = found + plan_length;
    if (build[strspn(build, " \r\n")] == '\0')
        return TENANT_ANY_BUILD;
    return strcmp(found, identity) == 0 ? TENANT_SAME : TENANT_OTHER_BUILD;
}

/* A record lock goes with its process however that dies, and no child inherits it. */
static enum sweep_end take_lock(struct folder *folder, kw_error *error)
{
    if (mkdirat(folder->fd, "journal", 0777) == 0 || errno == EEXIST)
        folder->lock = openat(folder->fd, "journal/lock", O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (folder->lock >= 0 && lockf(folder->lock, F_TLOCK, 0) == 0)
        return SWEEP_DONE;
    if (folder->lock >= 0 && (errno == EAGAIN || errno == EACCES)) {
        reject(error, "%s is in use by another sweep", folder->path);
        return SWEEP_REFUSED;
    }
    folder_complain(folder, "journal/lock", error);
    return SWEEP_FAILED;
}

static enum sweep_end enter(struct folder *folder, const struct sweep_plan *plan,
                            enum folder_role role, kw_error *error)
{
    make_folders(folder->path);
    const int cause = errno;
    folder->fd = open(folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder->fd < 0) {
        reject(error, "cannot use %s as a folder: %s", folder->path,
               strerror(errno == ENOENT ? cause : errno));
        return SWEEP_FAILED;
    }
    if (holds_strange_files(folder, plan->experiment)) {
        reject(error, "%s holds a different experiment, with no journal; choose another folder",
               folder->path);
        return SWEEP_REFUSED;
    }
    return role == FOLDER_TASK ? SWEEP_DONE : take_lock(folder, error);
}

static void leave(struct folder *folder)
{
    if (folder->lock >= 0)
        close(folder->lock);
    if (folder->fd >= 0)
        close(folder->fd);
    folder->fd = folder->lock = -1;
}

static bool move_away(struct folder *folder, kw_error *error)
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

static bool make_room_for_traces(const struct folder *folder, const struct sweep_plan *plan,
                                 kw_error *error)
{
    for (size_t i = 0; i < plan->grid.count; i++)
        if (job_is_traced(&plan->jobs[i]))
            return mkdirat(folder->fd, "traces", 0777) == 0 || errno == EEXIST ||
                   folder_complain(folder, "traces", error);
    return true;
}

enum sweep_end folder_open(struct folder *folder, const char *path, const struct sweep_plan *plan,
                           enum folder_role role, kw_error *error)
{
    *folder = (struct folder){.path = path, .fd = -1, .lock = -1};
    char identity[IDENTITY_BYTES];
    snprintf(identity, sizeof identity, "plan %016" PRIx64 "\nbuild %016" PRIx64 "\n",
             plan->fingerprint, program_build(plan->parts));
    enum sweep_end end = enter(folder, plan, role, error);
    if (end == SWEEP_DONE && role == FOLDER_SET_ASIDE &&
        find_tenant(folder, identity) >= TENANT_OTHER_BUILD)
        end = move_away(folder, error) ? enter(folder, plan, role, error) : SWEEP_FAILED;
    if (end != SWEEP_DONE)
        return end;

    const enum tenant tenant = find_tenant(folder, identity);
    folder->other_build = tenant == TENANT_OTHER_BUILD;
    if (tenant == TENANT_OTHER_PLAN || (tenant == TENANT_NONE && role == FOLDER_TASK)) {
        reject(error,
               "%s holds a different experiment (see its experiment.ini and command.txt); choose "
               "another folder, or rename this one with --set-aside",
               path);
        return SWEEP_REFUSED;
    }
    const bool unclaimed = tenant == TENANT_NONE || tenant == TENANT_ANY_BUILD;
    if (unclaimed && !folder_put_text(folder, "journal/identity", identity, error))
        return SWEEP_FAILED;
    return make_room_for_traces(folder, plan, error) ? SWEEP_DONE : SWEEP_FAILED;
}

void folder_close(struct folder *folder)
{
    leave(folder);
    free(folder->set_aside);
}
