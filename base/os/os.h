/* The operating system's CPUs and memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    OS_MAX_CPUS = 8192, /* Linux's own limit */
    LOCAL_DISTANCE = 10 /* from a node to itself, as ACPI and numa_distance count */
};

/* A `root` is put before /proc and /sys. It is "" outside tests. */

/* The CPUs in the affinity mask: returns how many (at least 1), and lists up to `capacity`. */
uint32_t os_allowed_cpus(uint32_t *cpus, uint32_t capacity);

/* The whole CPUs (at least 1) that the process's cgroups pay for: v1 and v2, ancestors included.
 * UINT32_MAX if they set no quota. */
uint32_t os_cpu_quota(const char *root);

/* The threads that can run at full speed: the allowed CPUs, or the quota if that is less. */
uint32_t os_usable_cpus(const char *root);

/* Reorders up to OS_MAX_CPUS so that each core has one CPU before any has a second. The order
 * otherwise stays. */
void os_spread_over_cores(const char *root, uint32_t *cpus, uint32_t count);

/* The first processor's model, as /proc/cpuinfo names it. False if it does not. */
bool os_cpu_name(const char *root, char *name, size_t size);

/* Pins the calling thread. A refusal is ignored: it costs only speed. */
void os_pin(uint32_t cpu);

/* Moves the calling thread, and leaves the OS free to move it again. */
void os_move_to(uint32_t cpu);

/* 0 on a machine without NUMA support. */
uint32_t os_node_of_cpu(uint32_t cpu);
uint32_t os_current_node(void);

/* As numa_distance counts it, where 10 is local. */
uint32_t os_distance(uint32_t from, uint32_t to);

/* Of memory that has been touched; `otherwise` if the OS does not say. */
uint32_t os_node_of_address(void *address, uint32_t otherwise);

size_t os_page_bytes(void);

/* Zeroed, page-aligned memory; in huge pages when it is 2 MiB or more. NULL if refused. */
void *os_map(size_t bytes);
void *os_map_aligned(size_t bytes, size_t alignment, bool huge_pages);
/* The same for a sparse range, which may be far larger than the RAM. */
void *os_reserve(size_t bytes);
/* The same, at that address if it is free, and else anywhere. */
void *os_reserve_at(uintptr_t address, size_t bytes);
/* A fence is a page that faults when touched, so that a loop which runs off the end of a mapping
 * stops there. Map and unmap os_fenced(bytes), and give os_fence the plain `bytes`. */
size_t os_fenced(size_t bytes);
void os_fence(void *memory, size_t bytes);
void os_unmap(void *memory, size_t bytes);

/* Gives the pages back, so that they read as zeros, and keeps the addresses. `huge` is the range of
 * any huge page round them. False if the system refuses, as it does for locked memory. */
bool os_release(void *memory, size_t bytes, void *huge, size_t huge_bytes);

/* Makes a range resident now, and leaves its contents as they are. */
void os_touch(void *memory, size_t bytes);

/* Of this process, now and at its highest; 0 if the OS does not say. */
uint64_t os_resident_bytes(void);
uint64_t os_peak_resident_bytes(void);

/* Whether the process can grow by `bytes` and stay within `most`. Any size fits a `most` of 0. */
bool os_may_grow(uint64_t bytes, uint64_t most);

/* Asks that untouched, page-aligned memory be put on a node, or spread over all that the process
 * may use. They return 0, or the errno of a refusal. */
int os_place(void *memory, size_t bytes, uint32_t node);
int os_interleave(void *memory, size_t bytes);

/* The bytes that this process can still take: the least that the RAM, its cgroups (v1 and v2,
 * ancestors included) and its resource limits leave. */
uint64_t os_available_bytes(const char *root);

/* What its resource limits alone leave. Unlike the rest, they count pages that are never touched.
 */
uint64_t os_mappable_bytes(const char *root);
