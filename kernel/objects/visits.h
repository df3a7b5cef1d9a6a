/* The objects that the running handler has used, so that it sees each as it left it. */
#pragma once

#include "base/escape.h"
#include "kernel/objects/spacetime.h"
#include "memctl/amount.h"

struct visit {
    uint64_t stamp; /* the slot is in use if this is the table's */
    struct access *access;
    void *copy;  /* room for the largest object */
    void *data;  /* the copy, or the version */
    size_t size; /* of the object, or of its version once it is freed */
    bool exists;
    bool claimed; /* the spacetime lists it as a write */
    bool changed; /* it has a version, or has counted the lack of one */
};

struct visits {
    struct client client;
    struct access *accesses; /* the handler's, latest first */
    struct amount versions;  /* that it has made */
    bool blocked;
    uint64_t releases_seen; /* when it was first blocked */

    struct visit *slots;
    size_t capacity, count;
    uint64_t stamp;
    void **copies; /* one for each visit, kept from handler to handler */
    size_t copy_count, copy_capacity;

    struct access *free_accesses;
    struct access **slabs;
    size_t slab_count, slab_capacity;

    /* Under a cap, the tables may grow by this much before the system is asked again. */
    size_t allowed_bytes;
};

/* Before each handler. The last one's accesses stay with whoever took them. */
void visits_begin(struct visits *visits);

/* The handler's visit to an object. A first visit opens it as the event with this key and LP. */
struct visit *visits_open(struct visits *visits, struct spacetime *spacetime, struct escape *escape,
                          const struct access *wanted, enum intent intent);

/* About how many bytes a visit to this object would add to the process. */
size_t visits_growth(const struct visits *visits, const struct spacetime *spacetime, uint64_t name);

/* Takes back a list of accesses that space-time memory no longer has. */
void visits_recycle(struct visits *visits, struct access *accesses);

/* Frees the tables, which will grow again. No access may be in use. */
void visits_shrink(struct visits *visits);

void visits_destroy(struct visits *visits);
