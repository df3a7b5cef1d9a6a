#include "kernel/objects/spacetime.h"

#include "base/os/os.h"
#include <stdlib.h>
#include <string.h>

enum {
    /* Objects are spread by hash over shards, each with its own lock. With this many, two busy
     * objects seldom share a lock. */
    SHARD_BITS = 12,
    SHARDS = 1 << SHARD_BITS
};

/* The history of one shared object. The entry exists while the object has a committed version, or
 * an uncommitted event has used it. */
struct object {
    uint64_t name;
    struct object *next; /* The next object in the same hash chain. */
    struct event *base;  /* The committed version; NULL if the object has none. */
    struct key base_key;
    struct access *first, *last;
    /* The number of accesses in the list from `first` to `last` that are writes. */
    uint64_t writes;
};

struct shard {
    _Alignas(CACHE_LINE) struct spinlock lock;
    struct object **chains; /* The hash chains; NULL while the single chain `only` is enough. */
    struct object *only;
    size_t mask, count;
};

struct spacetime *spacetime_new(size_t object_size)
{
    struct spacetime *spacetime = calloc(1, sizeof *spacetime);
    if (!spacetime)
        return NULL;
    spacetime->object_size = object_size;
    spacetime->shards = os_map(SHARDS * sizeof *spacetime->shards);
    if (spacetime->shards)
        return spacetime;
    free(spacetime);
    return NULL;
}

static struct object **chain_at(struct shard *shard, uint64_t index)
{
    return shard->chains ? &shard->chains[index & shard->mask] : &shard->only;
}

void spacetime_free(struct spacetime *spacetime)
{
    if (!spacetime)
        return;
    for (struct shard *shard = spacetime->shards; shard < spacetime->shards + SHARDS; shard++) {
        for (size_t i = 0; i <= shard->mask; i++) {
            for (struct object **chain = chain_at(shard, i); *chain;) {
                struct object *object = *chain;
                *chain = object->next;
                free(object);
            }
        }
        free(shard->chains);
    }
    os_unmap(spacetime->shards, SHARDS * sizeof *spacetime->shards);
    free(spacetime);
}

bool client_prepare(struct client *client)
{
    if (!client->spare)
        client->spare = malloc(sizeof *client->spare);
    return client->spare != NULL;
}

void client_destroy(struct client *client)
{
    free(client->spare);
}

static struct shard *shard_of(const struct spacetime *spacetime, uint64_t name)
{
    return &spacetime->shards[name_hash(name) >> (64 - SHARD_BITS)];
}

static struct shard *lock_shard(const struct spacetime *spacetime, struct client *client,
                                uint64_t name)
{
    struct shard *shard = shard_of(spacetime, name);
    if (!client->alone)
        spinlock_lock(&shard->lock, &client->contention);
    return shard;
}

/* Returns the link that points to the named object, or the NULL link at the end of its chain. */
static struct object **find(struct shard *shard, uint64_t name)
{
    struct object **link = chain_at(shard, name_hash(name));
    while (*link && (*link)->name != name)
        link = &(*link)->next;
    return link;
}

/* Enlarges the shard's hash table. If there is no memory, the chains just grow longer. */
static void grow_table(struct shard *shard)
{
    const size_t count = 4 * (shard->mask + 1);
    struct object **chains = calloc(count, sizeof(struct object *));
    if (!chains)
        return;
    for (size_t i = 0; i <= shard->mask; i++) {
        for (struct object *object = *chain_at(shard, i); object;) {
            struct object *next = object->next, **chain = &chains[name_hash(object->name) % count];
            object->next = *chain;
            *chain = object;
            object = next;
        }
    }
    free(shard->chains);
    shard->chains = chains;
    shard->mask = count - 1;
}

static struct object *find_or_add(struct shard *shard, struct client *client, uint64_t name)
{
    struct object **link = find(shard, name);
    if (*link)
        return *link;
    struct object *object = *link = client->spare;
    client->spare = NULL;
    *object = (struct object){.name = name, .base_key = KEY_FIRST};
    if (++shard->count > 2 * (shard->mask + 1))
        grow_table(shard);
    return object;
}

static void drop_if_unused(struct shard *shard, struct object *object)
{
    if (object->base || object->first)
        return;
    *find(shard, object->name) = object->next;
    shard->count--;
    free(object);
}

static void link_after(struct object *object, struct access *earlier, struct access *access)
{
    access->object = object;
    access->earlier = earlier;
    access->later = earlier ? earlier->later : object->first;
    *(earlier ? &earlier->later : &object->first) = access;
    *(access->later ? &access->later->earlier : &object->last) = access;
}

static void release_waiters(struct spacetime *spacetime, struct client *client,
                            struct access *access)
{
    if (!access->awaited)
        return;
    access->awaited = false;
    client->released = true;
    atomic_fetch_add_explicit(&spacetime->releases, 1, memory_order_relaxed);
}

static void unlink_access(struct spacetime *spacetime, struct client *client, struct access *access)
{
    struct object *object = access->object;
    *(access->earlier ? &access->earlier->later : &object->first) = access->later;
    *(access->later ? &access->later->earlier : &object->last) = access->earlier;
    object->writes -= access->kind != ACCESS_READ;
    access->object = NULL;
    release_waiters(spacetime, client, access);
}

static void doom_all_after(struct spacetime *spacetime, struct client *client,
                           const struct access *cause)
{
    for (struct access *doomed = cause->later, *later; doomed; doomed = later) {
        later = doomed->later;
        unlink_access(spacetime, client, doomed);
        struct event *notice = malloc(sizeof *notice);
        client->lost_notice |= !notice;
        if (!notice)
            continue;
        *notice = (struct event){.key = doomed->key, .lp = doomed->lp, .sibling = client->notices};
        client->notices = notice;
    }
}

/* Returns the version of the object that an access should see, and sets `*blocked` if an earlier
 * write is unfinished. PEs commit independently, so an uncommitted write may be older than the
 * committed version; such a write is ignored. */
static struct event *version_before(const struct spacetime *spacetime, struct client *client,
                                    const struct access *access, bool *blocked)
{
    const struct object *object = access->object;
    for (struct access *at = object->writes ? access->earlier : NULL;
         at && key_before(&object->base_key, &at->key); at = at->earlier) {
        /* An access with an equal key comes from a copy of this event that is about to be
         * cancelled. */
        if (at->kind == ACCESS_READ || !key_before(&at->key, &access->key))
            continue;
        if (at->kind == ACCESS_WRITTEN)
            return at->erases ? NULL : at->version;
        at->awaited = *blocked = true;
        client->releases_seen = spacetime_releases(spacetime);
    }
    return object->base;
}

static void mark_writing(struct access *access)
{
    access->kind = ACCESS_WRITING;
    if (access->object)
        access->object->writes++;
}

struct lookup spacetime_open(struct spacetime *spacetime, struct client *client,
                             struct access *access, enum intent intent, void *copy)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    struct object *object = find_or_add(shard, client, access->name);
    struct access *earlier = object->last;
    while (earlier && key_before(&access->key, &earlier->key))
        earlier = earlier->earlier;
    link_after(object, earlier, access);

    struct lookup lookup = {.data = copy};
    struct event *version = version_before(spacetime, client, access, &lookup.blocked);
    lookup.size = version ? event_size(version) : 0;
    /* The reader gets a copy, since the PE that wrote the version may undo it and reuse the buffer
     * at any time. If only one PE is running, that cannot happen during the handler, so no copy is
     * needed. */
    if (version && client->alone)
        lookup.data = version_data(version);
    else if (version)
        memcpy(copy, version_data(version), lookup.size);
    if (intent == (version ? INTENT_CHANGE : INTENT_MAKE) && !lookup.blocked)
        mark_writing(access);
    spinlock_unlock(&shard->lock);
    return lookup;
}

void spacetime_claim(struct spacetime *spacetime, struct client *client, struct access *access)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    mark_writing(access);
    spinlock_unlock(&shard->lock);
}

void spacetime_publish(struct spacetime *spacetime, struct client *client, struct access *access)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    access->kind = ACCESS_WRITTEN;
    if (access->object) {
        release_waiters(spacetime, client, access);
        doom_all_after(spacetime, client, access);
    }
    spinlock_unlock(&shard->lock);
}

void spacetime_withdraw(struct spacetime *spacetime, struct client *client, struct access *access)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    struct object *object = access->object;
    if (object) {
        if (access->kind == ACCESS_WRITTEN)
            doom_all_after(spacetime, client, access);
        unlink_access(spacetime, client, access);
        drop_if_unused(shard, object);
    }
    spinlock_unlock(&shard->lock);
}

bool spacetime_is_doomed(struct spacetime *spacetime, struct client *client,
                         const struct access *access)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    const bool doomed = !access->object;
    spinlock_unlock(&shard->lock);
    return doomed;
}

static void discard(struct event **unseen, struct event *version)
{
    if (version) {
        version->sibling = *unseen;
        *unseen = version;
    }
}

struct event *spacetime_commit(struct spacetime *spacetime, struct client *client,
                               struct access *access)
{
    struct shard *shard = lock_shard(spacetime, client, access->name);
    struct object *object = access->object;
    struct event *unseen = access->version ? access->version->sibling : NULL;
    const bool newest = access->version && !key_before(&access->key, &object->base_key);
    if (newest) {
        discard(&unseen, object->base);
        object->base = access->erases ? NULL : access->version;
        object->base_key = access->key;
    }
    if (!newest || access->erases)
        discard(&unseen, access->version);
    unlink_access(spacetime, client, access);
    drop_if_unused(shard, object);
    spinlock_unlock(&shard->lock);
    return unseen;
}

void spacetime_install(struct spacetime *spacetime, struct client *client, uint64_t name,
                       struct event *version)
{
    find_or_add(shard_of(spacetime, name), client, name)->base = version;
}

const void *spacetime_final(const struct spacetime *spacetime, uint64_t name)
{
    const struct object *object = *find(shard_of(spacetime, name), name);
    return object && object->base ? version_data(object->base) : NULL;
}

void spacetime_visit(const struct spacetime *spacetime, object_visitor *visit, void *user)
{
    for (struct shard *shard = spacetime->shards; shard < spacetime->shards + SHARDS; shard++)
        for (size_t i = 0; i <= shard->mask; i++)
            for (struct object *object = *chain_at(shard, i); object; object = object->next)
                if (object->base)
                    visit(object->name, &object->base, user);
}
