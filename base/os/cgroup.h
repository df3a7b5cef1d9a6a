/* Finds the tightest limit that the process's cgroups set. */
#pragma once

#include <stdint.h>

/* Returns the limit of the group in this folder, or UINT64_MAX if it sets none or does not
 * exist. */
typedef uint64_t cgroup_limit_fn(const char *folder);

struct cgroup_resource {
    const char *controller; /* The controller's name in cgroup v1. */
    cgroup_limit_fn *v1, *v2;
};

/* Returns the least limit of the process's groups and their ancestors, or UINT64_MAX if none has
 * one. */
uint64_t os_cgroup_limit(const char *root, const struct cgroup_resource *resource);
