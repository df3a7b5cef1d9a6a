#include "analysis/sweep/traces.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

static const char lifted[] = "moving";

bool traces_make_room(const struct folder *folder, const struct sweep_plan *plan, kw_error *error)
{
    for (size_t i = 0; i < plan->grid.count; i++)
        if (job_is_traced(&plan->jobs[i]))
            return mkdirat(folder->fd, "traces", 0777) == 0 || errno == EEXIST ||
                   folder_complain(folder, "traces", error);
    return true;
}

bool traces_lift(const struct folder *folder, size_t from, size_t to, kw_error *error)
{
    char before[48], after[96];
    snprintf(before, sizeof before, "traces/%zu.csv", from);
    snprintf(after, sizeof after, "traces/%s-%" PRIu64 "-%zu-%zu", lifted, folder->stage + 1, from,
             to);
    return renameat(folder->fd, before, folder->fd, after) == 0 || errno == ENOENT ||
           folder_complain(folder, after, error);
}

static int is_lifted(const struct dirent *entry)
{
    return strncmp(entry->d_name, lifted, strlen(lifted)) == 0;
}

static bool put_down(const struct folder *folder, char *name, kw_error *error)
{
    uint64_t stage, from, to;
    uint64_t *const numbers[] = {&stage, &from, &to};
    char *rest = name + strlen(lifted);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        if (*rest != '-')
            return true;
        *numbers[i] = strtoull(rest + 1, &rest, 10);
    }
    char before[NAME_MAX + 16], after[48];
    snprintf(before, sizeof before, "traces/%s", name);
    snprintf(after, sizeof after, "traces/%" PRIu64 ".csv", stage == folder->stage ? to : from);
    return renameat(folder->fd, before, folder->fd, after) == 0 ||
           folder_complain(folder, after, error);
}

bool traces_settle(const struct folder *folder, kw_error *error)
{
    struct dirent **entries = NULL;
    const int count = scandirat(folder->fd, "traces", &entries, is_lifted, NULL);
    bool settled = count >= 0 || errno == ENOENT || folder_complain(folder, "traces", error);
    for (int i = 0; i < count; i++) {
        settled = settled && put_down(folder, entries[i]->d_name, error);
        free(entries[i]);
    }
    free(entries);
    return settled;
}
