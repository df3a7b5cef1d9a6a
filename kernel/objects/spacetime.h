/* Space-time memory (Ghosh and Fujimoto, section 3): each object's history, shared by all PEs.
 *
 * An object has a committed version, its *base*, and a list in key order of the accesses that
 * uncommitted events have made. A write brings a new version, which others see once its event has
 * finished. When a write appears or is undone, every later access is *doomed*: it leaves the list
 * at once, and its PE is sent a notice to undo the event.
 *
 * No event waits while it holds anything: one that meets an earlier, unfinished write is undone and
 * put off. The earliest event never is, so there is no deadlock. */
#pragma once

#include "base/spinlock.h"
#include "kernel/event.h"

enum access_kind {
    ACCESS_READ,
    ACCESS_WRITING,
    ACCESS_WRITTEN
};

/* It belongs to its event's PE. */
struct access {
    struct key key;
    uint64_t name;
    uint32_t lp;
    bool erases;
    /* A buffer, with the data after its first line; NULL for a read. Through `sibling` it leads to
     * any of another size that the same handler made and replaced. */
    struct event *version;
    struct access *sibling; /* the same event's previous access */

    /* Under the lock of the name's shard. */
    enum access_kind kind;
    bool awaited;
    struct object *object; /* NULL once doomed */
    struct access *earlier, *later;
};

struct spacetime {
    size_t object_size; /* the largest */
    struct shard *shards;
    /* Counts the ends of writes for which an event was put off. The shard's lock orders it. */
    _Atomic uint64_t releases;
};

/* One PE's dealings with space-time memory. */
struct client {
    struct contention contention;
    bool alone;            /* no other PE runs, so it need take no lock */
    struct object *spare;  /* so that nothing is allocated under a lock */
    struct event *notices; /* to post, linked by `sibling`; each has only a key and an LP */
    bool lost_notice;      /* for want of memory */
    bool released;         /* an event that was put off may now run */
    uint64_t releases_seen;
};

/* What the caller will do if the object exists, or does not. */
enum intent {
    INTENT_READ,
    INTENT_CHANGE,
    INTENT_MAKE
};

struct sighting {
    size_t size;  /* 0 if the object does not exist */
    bool blocked; /* by an earlier write that is not finished */
};

struct spacetime *spacetime_new(size_t object_size);
void spacetime_free(struct spacetime *spacetime);

/* Gives the client its spare. False if there is no memory. */
bool client_prepare(struct client *client);
void client_destroy(struct client *client);

/* Lists the access, as a write if the intent can be met, and copies out the version before it. */
struct sighting spacetime_open(struct spacetime *spacetime, struct client *client,
                               struct access *access, enum intent intent, void *copy);
/* Turns a read into a write. */
void spacetime_claim(struct spacetime *spacetime, struct client *client, struct access *access);
void spacetime_publish(struct spacetime *spacetime, struct client *client, struct access *access);
void spacetime_withdraw(struct spacetime *spacetime, struct client *client, struct access *access);
bool spacetime_is_doomed(struct spacetime *spacetime, struct client *client,
                         const struct access *access);

/* Returns the versions that nothing can see any more, linked by `sibling`. */
struct event *spacetime_commit(struct spacetime *spacetime, struct client *client,
                               struct access *access);

/* For when no event is running. The first is for a name that is not in use, and takes the client's
 * spare. */
void spacetime_install(struct spacetime *spacetime, struct client *client, uint64_t name,
                       struct event *version);
const void *spacetime_final(const struct spacetime *spacetime, uint64_t name);
typedef void object_visitor(uint64_t name, struct event **base, void *user);
void spacetime_visit(const struct spacetime *spacetime, object_visitor *visit, void *user);

static inline uint64_t spacetime_releases(const struct spacetime *spacetime)
{
    return atomic_load_explicit(&spacetime->releases, memory_order_relaxed);
}

static inline void *version_data(struct event *version)
{
    return version + 1;
}

static inline uint64_t name_hash(uint64_t name)
{
    name = (name ^ name >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return name ^ name >> 29;
}
