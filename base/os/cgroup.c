#include "base/os/cgroup.h"

#include "base/cpu.h"
#include "base/os/file.h"
#include <limits.h>
#include <stdbool.h>
#include <string.h>

/* Returns the least limit of a group and its ancestors. Missing folders are skipped, because a
 * container may see its own group at the mount point. */
static uint64_t ancestry_limit(const char *root, const char *mount, const char *group,
                               cgroup_limit_fn *limit_of)
{
    char folder[PATH_MAX];
    const int length = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, mount, group);
    if (length < 0 || length >= PATH_MAX)
        return UINT64_MAX;
    char *const below_mount = folder + length - strlen(group);
    uint64_t least = limit_of(folder);
    for (char *slash; (slash = strrchr(below_mount, '/'));) {
        *slash = '\0';
        const uint64_t limit = limit_of(folder);
        least = MIN(least, limit);
    }
    return least;
}

static bool lists(const char *controllers, const char *name)
{
    for (const char *at = controllers; *at; at += *at == ',') {
        const size_t length = strcspn(at, ",");
        if (length == strlen(name) && strncmp(at, name, length) == 0)
            return true;
        at += length;
    }
    return false;
}

/* A cgroup v2 line names no controllers. Version 1 mounts several controllers under their joint
 * name, as in "cpu,cpuacct", and usually under each single name too. */
static uint64_t hierarchy_limit(const char *root, const char *controllers, const char *group,
                                const struct cgroup_resource *resource)
{
    if (*controllers == '\0')
        return ancestry_limit(root, "", group, resource->v2);
    if (!lists(controllers, resource->controller))
        return UINT64_MAX;
    const uint64_t limit = ancestry_limit(root, resource->controller, group, resource->v1);
    return limit != UINT64_MAX ? limit : ancestry_limit(root, controllers, group, resource->v1);
}

uint64_t os_cgroup_limit(const char *root, const struct cgroup_resource *resource)
{
    FILE *file = os_open_in(root, "proc/self/cgroup");
    if (!file)
        return UINT64_MAX;
    uint64_t least = UINT64_MAX;
    /* A line is ID:CONTROLLERS:GROUP. */
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\n")] = '\0';
        char *group = line;
        strsep(&group, ":");
        const char *const controllers = strsep(&group, ":");
        if (!group)
            continue;
        const uint64_t limit = hierarchy_limit(root, controllers, group, resource);
        least = MIN(least, limit);
    }
    fclose(file);
    return least;
}
