/* Finds the tightest limit that the process's cgroups set. */
#pragma once

#include <stdint.h>

/* What the group in this folder allows; UINT64_MAX if it sets no limit, or is not there. */
typedef uint64_t cgroup_limit_fn(const char *folder);

struct cgroup_resource {
    const char *controller; /* as version 1 names it */
    cgroup_limit_fn *v1, *v2;
};

/* The least that the process's groups and their ancestors allow, or UINT64_MAX. */
uint64_t os_cgroup_limit(const char *root, const struct cgroup_resource *resource);
