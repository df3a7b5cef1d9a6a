/* A table of the objects that the running handler has used, with one *visit* for each. It lets the
 * handler see its own changes when it uses an object again. */
#pragma once

#include "base/escape.h"
#include "kernel/objects/spacetime.h"
#include "memctl/amount.h"

struct visit {
    /* The slot is in use if this equals the table's `stamp`, which changes for each handler. */
    uint64_t stamp;
    struct access *access;
    void *copy;  /* A private copy, with room for the largest object. */
    void *data;  /* What the handler sees: `copy`, or the data of the new version. */
    size_t size; /* The object's size. After kw_free, it is still the size of the version. */
    bool exists;
    bool claimed; /* Whether the object's shared history lists this access as a write. */
    /* Whether the handler has taken a buffer for a new version, or has tried to and found none. */
    bool changed;
};

struct visits {
    struct client client;
    struct access *accesses; /* The running handler's accesses, latest first. */
    struct amount versions;  /* The memory of the versions that the handler has made. */
    bool blocked;
    /* The value of spacetime_releases when another event's unfinished write first blocked the
     * handler. */
    uint64_t releases_seen;

    struct visit *slots;
    size_t capacity, count;
    uint64_t stamp;
    /* A private copy of each object that the handler has used. Later handlers reuse the memory. */
    void **copies;
    size_t copy_count, copy_capacity;

    struct access *free_accesses;
    struct access **slabs;
    size_t slab_count, slab_capacity;

    /* Under --max-memory, the tables may grow by this many bytes before the process's memory is
     * checked again. */
    size_t allowed_bytes;
};

/* Empties the table before a handler runs. The previous handler's accesses are not freed; the
 * caller that took them still owns them. */
void visits_begin(struct visits *visits);

/* Returns the record of the handler's use of the object named in `wanted`. The first use adds an
 * access to the object's shared history, with the key and LP in `wanted`. */
struct visit *visits_open(struct visits *visits, struct spacetime *spacetime, struct escape *escape,
                          const struct access *wanted, enum intent intent);

/* Returns about how many bytes the tables would grow by if the handler used this object. */
size_t visits_growth(const struct visits *visits, const struct spacetime *spacetime, uint64_t name);

/* Keeps a list of access records for reuse. They must no longer be in any object's history. */
void visits_recycle(struct visits *visits, struct access *accesses);

/* Frees the tables to save memory; they grow again when needed. No access may be in use. */
void visits_shrink(struct visits *visits);

void visits_destroy(struct visits *visits);
