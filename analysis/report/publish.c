/* Puts a finished report in its folder. Every file is written in full before any is replaced. */
#include "analysis/report/page.h"

#include "base/text/output.h"
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct phrase draft_name(size_t index)
{
    return phrase(".report-%ld-%zu", (long)getpid(), index);
}

static bool fail_to_write(struct page *page, size_t index, int cause)
{
    page->faulted = true;
    return output_reject(page->error, page->folder, page->documents[index].name, cause);
}

static bool write_draft(struct page *page, int folder, size_t index)
{
    const struct document *document = &page->documents[index];
    struct stat old;
    if (fstatat(folder, document->name, &old, AT_SYMLINK_NOFOLLOW) == 0 && S_ISDIR(old.st_mode))
        return fail_to_write(page, index, EISDIR);
    const int file = openat(folder, draft_name(index).text,
                            O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0)
        return fail_to_write(page, index, errno);
    ssize_t written = 0;
    for (size_t done = 0; done < document->size && written >= 0; done += (size_t)written)
        written = write(file, document->text + done, document->size - done);
    if (written >= 0 && fsync(file) == 0)
        return close(file) == 0 || fail_to_write(page, index, errno);
    fail_to_write(page, index, errno);
    close(file);
    return false;
}

static bool is_current(const struct page *page, const char *name)
{
    for (size_t i = 0; i < page->count; i++)
        if (strcmp(page->documents[i].name, name) == 0)
            return true;
    return false;
}

/* Removes the files that the previous report's page linked to and the new one lacks. The user's own
 * files have no such link, so they stay. */
static void remove_stale(const struct page *page, int folder, FILE *old_page)
{
    char *line = NULL;
    for (size_t room = 0; getline(&line, &room, old_page) > 0;) {
        char *link = strstr(line, PICTURE_LINK "figure");
        if (!link)
            continue;
        char *name = link + strlen(PICTURE_LINK);
        name[strcspn(name, "\"")] = '\0';
        if (!strchr(name, '/') && !is_current(page, name))
            unlinkat(folder, name, 0);
    }
    free(line);
}

/* Renames the temporary files to their real names. The HTML page goes last, so that it never links
 * to a picture that is not there. */
static bool replace(struct page *page, int folder)
{
    const int old = openat(folder, page->documents[0].name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    FILE *old_page = old < 0 ? NULL : fdopen(old, "r");
    bool sound = true;
    for (size_t i = page->count; sound && i-- > 0;)
        sound = renameat(folder, draft_name(i).text, folder, page->documents[i].name) == 0 ||
                fail_to_write(page, i, errno);
    if (sound && old_page)
        remove_stale(page, folder, old_page);
    if (old_page)
        fclose(old_page);
    else if (old >= 0)
        close(old);
    return sound;
}

bool page_publish(struct page *page)
{
    if (page->request->out && mkdir(page->folder, 0777) != 0 && errno != EEXIST)
        return page_fault(page, "make", page->folder);
    const int folder = open(page->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return page_fault(page, "open", page->folder);
    bool sound = true;
    for (size_t i = 0; sound && i < page->count; i++)
        sound = write_draft(page, folder, i);
    sound = sound && replace(page, folder);
    for (size_t i = 0; !sound && i < page->count; i++)
        unlinkat(folder, draft_name(i).text, 0);
    close(folder);
    return sound;
}
