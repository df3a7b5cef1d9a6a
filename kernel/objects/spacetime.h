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

/* One event's use of one object. The record belongs to the event's PE. */
struct access {
    struct key key;
    uint64_t name;
    uint32_t lp;
    bool erases;
    /* The buffer of the version written, with the data after its first cache line; NULL for a read.
     * Its `sibling` links any versions of other sizes that the same handler made and then
     * replaced. */
    struct event *version;
    struct access *sibling; /* The same event's previous access. */

    /* The remaining fields are guarded by the lock of the hash-table shard that holds the
     * object. */
    enum access_kind kind;
    /* Whether this is an unfinished write that has blocked some event. */
    bool awaited;
    /* This becomes NULL when a change to an earlier write means that the event must be undone. */
    struct object *object;
    struct access *earlier, *later;
};

struct spacetime {
    size_t object_size; /* The size of the largest object, in bytes. */
    struct shard *shards;
    /* The number of writes that have ended after blocking an event. A change tells a blocked event
     * to try again. The shards' locks order the accesses. */
    _Atomic uint64_t releases;
};

/* One PE's private state for using shared objects. */
struct client {
    struct contention contention;
    bool alone; /* Whether no other PE is running, so that no lock is needed. */
    /* An object's entry that is allocated in advance, so that malloc is not called under a lock. */
    struct object *spare;
    /* The notices still to be sent, linked by `sibling`. Each names, by key and LP, an event that
     * saw a wrong version and must be undone. */
    struct event *notices;
    bool lost_notice; /* Whether memory ran out for one of those notices. */
    bool released;    /* Whether a write has ended, so that an event that it blocked may now run. */
    uint64_t releases_seen;
};

/* What the caller means to do: read the object, change it if it exists, or make it if it does
 * not. */
enum intent {
    INTENT_READ,
    INTENT_CHANGE,
    INTENT_MAKE
};

/* What an access found when it opened an object. */
struct lookup {
    void *data;   /* The bytes that the access sees. */
    size_t size;  /* The object's size; 0 if it does not exist. */
    bool blocked; /* An earlier write to the object is not finished. */
};

struct spacetime *spacetime_new(size_t object_size);
void spacetime_free(struct spacetime *spacetime);

/* Allocates the client's spare entry, if it has none. Returns false if there is no memory. */
bool client_prepare(struct client *client);
void client_destroy(struct client *client);

/* Adds the access to the object's history, and copies the version that it sees into `copy` if other
 * PEs are running. The access is listed as a write if it is not blocked and the intended change can
 * be made. */
struct lookup spacetime_open(struct spacetime *spacetime, struct client *client,
                             struct access *access, enum intent intent, void *copy);
/* Turns a read of an object into an unfinished write, which blocks later events that use the
 * object. */
void spacetime_claim(struct spacetime *spacetime, struct client *client, struct access *access);
/* Makes a finished write visible. Every later access to the object saw a wrong version, so its
 * event is marked to be undone. */
void spacetime_publish(struct spacetime *spacetime, struct client *client, struct access *access);
/* Removes an undone event's access. If that was a write which others could see, the events of all
 * later accesses are marked to be undone. */
void spacetime_withdraw(struct spacetime *spacetime, struct client *client, struct access *access);
bool spacetime_is_doomed(struct spacetime *spacetime, struct client *client,
                         const struct access *access);

/* Commits an access. Returns the versions that no event can see any more, linked by `sibling`. */
struct event *spacetime_commit(struct spacetime *spacetime, struct client *client,
                               struct access *access);

/* The next three functions may be called only while no event is running. spacetime_install needs a
 * name that is not in use, and an earlier call of client_prepare. */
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
