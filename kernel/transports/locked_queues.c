#include "kernel/transports/locked_queues.h"

#include "base/os/os.h"
#include <pthread.h>
#include <stdlib.h>

enum {
    FIRST_CAPACITY = 16
};

struct locked_queue {
    OWN_LINE struct message *messages;
    size_t first, end, capacity;
};

struct queue_lock {
    OWN_LINE union {
        struct spinlock spin;
        pthread_mutex_t mutex;
        pthread_rwlock_t read_write;
    };
};

static size_t queue_count(const struct locked_queues *all)
{
    return (size_t)all->pes * all->layout.queues;
}

static size_t lock_count(const struct locked_queues *all)
{
    return (size_t)all->pes * all->layout.locks;
}

bool locked_queues_init(struct locked_queues *all, struct inbox_layout layout, uint32_t pes)
{
    *all = (struct locked_queues){.layout = layout, .pes = pes};
    all->queues = os_map(queue_count(all) * sizeof *all->queues);
    all->locks = os_map(lock_count(all) * sizeof *all->locks);
    for (size_t i = 0; all->locks && i < lock_count(all); i++) {
        if (layout.kind == LOCK_MUTEX)
            pthread_mutex_init(&all->locks[i].mutex, NULL);
        else if (layout.kind == LOCK_READ_WRITE)
            pthread_rwlock_init(&all->locks[i].read_write, NULL);
    }
    return all->queues && all->locks;
}

void locked_queues_destroy(struct locked_queues *all)
{
    for (size_t i = 0; all->queues && i < queue_count(all); i++)
        free(all->queues[i].messages);
    for (size_t i = 0; all->locks && i < lock_count(all); i++) {
        if (all->layout.kind == LOCK_MUTEX)
            pthread_mutex_destroy(&all->locks[i].mutex);
        else if (all->layout.kind == LOCK_READ_WRITE)
            pthread_rwlock_destroy(&all->locks[i].read_write);
    }
    os_unmap(all->queues, queue_count(all) * sizeof *all->queues);
    os_unmap(all->locks, lock_count(all) * sizeof *all->locks);
}

/* Takes the lock. It tries without blocking first, only so that waits can be counted. */
static void take(struct queue_lock *lock, enum lock_kind kind, bool shared,
                 struct contention *contention)
{
    if (kind == LOCK_SPIN) {
        spinlock_lock(&lock->spin, contention);
    } else if (kind == LOCK_MUTEX) {
        if (pthread_mutex_trylock(&lock->mutex) != 0) {
            contention->waits++;
            pthread_mutex_lock(&lock->mutex);
        }
    } else if ((shared ? pthread_rwlock_tryrdlock : pthread_rwlock_trywrlock)(&lock->read_write)) {
        contention->waits++;
        (shared ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&lock->read_write);
    }
}

static void give(struct queue_lock *lock, enum lock_kind kind)
{
    if (kind == LOCK_SPIN)
        spinlock_unlock(&lock->spin);
    else if (kind == LOCK_MUTEX)
        pthread_mutex_unlock(&lock->mutex);
    else
        pthread_rwlock_unlock(&lock->read_write);
}

/* Appends a message, and returns NULL if memory runs out. It must not longjmp on failure, as other
 * allocations do, since the caller holds a lock. */
static struct message *append(struct locked_queue *queue, struct message message)
{
    if (queue->end == queue->capacity) {
        const size_t capacity = MAX(2 * queue->capacity, FIRST_CAPACITY);
        struct message *grown = reallocarray(queue->messages, capacity, sizeof *grown);
        if (!grown)
            return NULL;
        queue->messages = grown;
        queue->capacity = capacity;
    }
    queue->messages[queue->end] = message;
    return &queue->messages[queue->end++];
}

void locked_queues_send(const struct locked_queues *all, struct pe *from,
                        const struct envelope *envelopes, size_t count)
{
    const struct inbox_layout *layout = &all->layout;
    const size_t queue = from->index % layout->queues;
    for (size_t i = 0; i < count; i++) {
        const size_t to = envelopes[i].to;
        struct queue_lock *lock = &all->locks[to * layout->locks + queue % layout->locks];
        take(lock, layout->kind, layout->senders_share, &from->context.stock.contention);
        void *queued = append(&all->queues[to * layout->queues + queue], envelopes[i].message);
        give(lock, layout->kind);
        escape_unless(from->escape, queued);
    }
}

static size_t drain(struct locked_queue *queue, struct message *messages, size_t capacity)
{
    const size_t count = MIN(queue->end - queue->first, capacity);
    if (count == 0)
        return 0;
    memcpy(messages, queue->messages + queue->first, count * sizeof *messages);
    queue->first += count;
    /* Unread messages are moved to the front, or a queue that is never quite empty would grow for
     * ever. */
    if (2 * queue->first >= queue->end) {
        queue->end -= queue->first;
        memmove(queue->messages, queue->messages + queue->first, queue->end * sizeof *messages);
        queue->first = 0;
    }
    return count;
}

size_t locked_queues_receive(const struct locked_queues *all, struct pe *to,
                             struct message *messages, size_t capacity)
{
    const struct inbox_layout *layout = &all->layout;
    struct locked_queue *queues = &all->queues[(size_t)to->index * layout->queues];
    size_t count = 0;
    for (size_t i = 0; i < layout->locks && count < capacity; i++) {
        struct queue_lock *lock = &all->locks[(size_t)to->index * layout->locks + i];
        take(lock, layout->kind, false, &to->context.stock.contention);
        for (size_t queue = i; queue < layout->queues; queue += layout->locks)
            count += drain(&queues[queue], messages + count, capacity - count);
        give(lock, layout->kind);
    }
    return count;
}
