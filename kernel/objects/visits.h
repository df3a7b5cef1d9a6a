/* A table of the objects that the running handler has used, with one *visit* for each. It lets the
 * handler see its own changes when it uses an object again. */
#pragma once

#include "base/escape.h"
#include "kernel/objects/spacetime.h"
#include "memctl/amount.h"

struct visit {
    uint64_t stamp; /* The slot is in use if this equals the table's stamp. */
    struct access *access;
    void *copy;  /* A private copy, with room for the largest object. */
    void *data;  /* What the handler sees: `copy`, or the data of the new version. */
    size_t size; /* The object's size. After kw_free, it is still the size of the version. */
    bool exists;
    bool claimed; /* Space-time memory lists the access as a write. */
    /* The handler has taken a buffer for a new version, or has recorded the lack of one. */
    bool changed;
};

struct visits {
    struct client client;
    struct access *accesses; /* The running handler's accesses, latest first. */
    struct amount versions;  /* The memory of the versions that the handler has made. */
    bool blocked;
    uint64_t releases_seen; /* The count of releases when the handler was first blocked. */

    struct visit *slots;
    size_t capacity, count;
    uint64_t stamp;
    void **copies; /* One buffer for each visit. They are reused by later handlers. */
    size_t copy_count, copy_capacity;

    struct access *free_accesses;
    struct access **slabs;
    size_t slab_count, slab_capacity;

    /* Under a cap, the tables may grow by this much before the system is asked again. */
    size_t allowed_bytes;
};

/* Empties the table before a handler runs. The previous handler's accesses are not freed; the
 * caller that took them still owns them. */
void visits_begin(struct visits *visits);

/* Returns the handler's visit to the object named in `wanted`. The first visit opens the object in
 * space-time memory, with the key and LP in `wanted`. */
struct visit *visits_open(struct visits *visits, struct spacetime *spacetime, struct escape *escape,
                          const struct access *wanted, enum intent intent);

/* About how many bytes a visit to this object would add to the process. */
size_t visits_growth(const struct visits *visits, const struct spacetime *spacetime, uint64_t name);

/* Keeps a list of accesses for reuse. They must already have left space-time memory. */
void visits_recycle(struct visits *visits, struct access *accesses);

/* Frees the tables, which will grow again. No access may be in use. */
void visits_shrink(struct visits *visits);

void visits_destroy(struct visits *visits);
