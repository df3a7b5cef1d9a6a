/* The operating system's CPUs and memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    OS_MAX_CPUS = 8192, /* Linux supports at most this many CPUs. */
    LOCAL_DISTANCE = 10 /* The distance from a node to itself, as ACPI and numa_distance count. */
};

/* A `root` parameter is a prefix for the paths /proc and /sys. It is "" outside tests. */

/* Lists up to `capacity` of the CPUs in the affinity mask, and returns how many the mask has (at
 * least 1). */
uint32_t os_allowed_cpus(uint32_t *cpus, uint32_t capacity);

/* Returns the CPU quota of the process's cgroups (v1 and v2, ancestors included) in whole CPUs, at
 * least 1. Returns UINT32_MAX if they set no quota. */
uint32_t os_cpu_quota(const char *root);

/* Returns how many threads can run at full speed: the allowed CPUs, or the quota if that is
 * less. */
uint32_t os_usable_cpus(const char *root);

/* A machine's NUMA nodes. Outside tests the functions are os_node_of_cpu and os_distance. */
struct os_nodes {
    uint32_t (*of_cpu)(uint32_t cpu);
    uint32_t (*distance)(uint32_t from, uint32_t to);
};

/* Reorders a list of at most OS_MAX_CPUS CPUs so that those of each node are together. Node `first`
 * leads, and the others follow in order of their distance from it. The order is otherwise kept. */
void os_group_by_node(const struct os_nodes *nodes, uint32_t first, uint32_t *cpus, uint32_t count);

/* Reorders a list of at most OS_MAX_CPUS CPUs so that every core appears once before any appears
 * twice. The order is otherwise kept. */
void os_spread_over_cores(const char *root, uint32_t *cpus, uint32_t count);

/* Returns how many cores the listed CPUs belong to. */
uint32_t os_count_cores(const char *root, const uint32_t *cpus, uint32_t count);

/* These functions return the size of a CPU's second-level cache and of its lines, or 0 if the OS
 * does not say. */
uint64_t os_cache_bytes(const char *root, uint32_t cpu);
uint64_t os_cache_line_bytes(const char *root, uint32_t cpu);

/* Writes the first processor's model name from /proc/cpuinfo. Returns false if none is given. */
bool os_cpu_name(const char *root, char *name, size_t size);

/* Pins the calling thread to the CPU. A refusal is ignored, since it costs only speed. */
void os_pin(uint32_t cpu);

/* Moves the calling thread to the CPU, and leaves the OS free to move it again. */
void os_move_to(uint32_t cpu);

/* These functions return the NUMA node of a CPU and of the calling thread, or 0 without NUMA
 * support. */
uint32_t os_node_of_cpu(uint32_t cpu);
uint32_t os_current_node(void);

/* Returns the distance between two NUMA nodes, as numa_distance counts it: 10 is local. */
uint32_t os_distance(uint32_t from, uint32_t to);

/* Returns the NUMA node of memory that has been touched, or `otherwise` if the OS does not say. */
uint32_t os_node_of_address(void *address, uint32_t otherwise);

size_t os_page_bytes(void);

/* Maps zeroed, page-aligned memory, in huge pages when it is 2 MiB or more. Returns NULL if the OS
 * refuses. */
void *os_map(size_t bytes);
void *os_map_aligned(size_t bytes, size_t alignment, bool huge_pages);
/* Maps zeroed memory for sparse use. The range may be far larger than the RAM. */
void *os_reserve(size_t bytes);
/* Does what os_reserve does, at `address` if that is free, and anywhere otherwise. */
void *os_reserve_at(uintptr_t address, size_t bytes);
/* A fence is a page that faults when touched, so that a loop which runs off the end of a mapping
 * stops there. os_fenced returns the size to map and unmap for `bytes` and a fence. os_fence then
 * sets the fence up, and takes `bytes` without it. */
size_t os_fenced(size_t bytes);
void os_fence(void *memory, size_t bytes);
void os_unmap(void *memory, size_t bytes);

/* Gives pages back to the OS but keeps their addresses, so that they read as zeros. `huge` is the
 * range of the huge page that contains them, or NULL. Returns false if the OS refuses, as it does
 * for locked memory. */
bool os_release(void *memory, size_t bytes, void *huge, size_t huge_bytes);

/* Makes a range resident now, and leaves its contents as they are. */
void os_touch(void *memory, size_t bytes);

/* These functions return the process's resident memory, now and at its peak, or 0 if the OS does
 * not say. */
uint64_t os_resident_bytes(void);
uint64_t os_peak_resident_bytes(void);

/* Returns whether the process can grow by `bytes` and stay within `most` resident bytes. A `most`
 * of 0 means no limit. */
bool os_may_grow(uint64_t bytes, uint64_t most);

/* os_place asks that untouched, page-aligned memory be put on one NUMA node. os_interleave spreads
 * it over all the nodes that the process may use. Both return 0, or the errno of a refusal. */
int os_place(void *memory, size_t bytes, uint32_t node);
int os_interleave(void *memory, size_t bytes);

/* Moves the resident pages of a page-aligned range to a NUMA node. A refusal is ignored, since it
 * costs only speed. */
void os_move_pages(void *memory, size_t bytes, uint32_t node);

/* Returns the bytes that this process can still take: the least that the RAM, its cgroups (v1 and
 * v2, ancestors included) and its resource limits leave. */
uint64_t os_available_bytes(const char *root);

/* Returns the bytes that the process's resource limits alone leave. Unlike the RAM and cgroups,
 * those limits also count pages that are never touched. */
uint64_t os_mappable_bytes(const char *root);
