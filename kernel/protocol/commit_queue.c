#include "kernel/protocol/commit_queue.h"

#include <stdlib.h>

bool commit_queue_init(struct commit_queue *commit_queue, const struct world *world, uint32_t pes)
{
    *commit_queue = (struct commit_queue){.world = world, .pes = pes, .reached = KEY_FIRST};
    if (!world->orders_commits)
        return true;
    commit_queue->marks = malloc(pes * sizeof *commit_queue->marks);
    if (!commit_queue->marks)
        return false;
    for (uint32_t pe = 0; pe < pes; pe++)
        commit_queue->marks[pe] = KEY_FIRST;
    pthread_mutex_init(&commit_queue->mutex, NULL);
    return true;
}

void commit_queue_destroy(struct commit_queue *commit_queue)
{
    if (commit_queue->marks)
        pthread_mutex_destroy(&commit_queue->mutex);
    free(commit_queue->marks);
    free(commit_queue->waiting.bytes);
}

static size_t copy_size(const struct world *world)
{
    return world->undo_info_offset;
}

void copies_add(struct copies *copies, const struct world *world, const struct event *event,
                struct escape *escape)
{
    const size_t size = copy_size(world);
    copies->bytes = grow(escape, copies->bytes, &copies->capacity, copies->count + 1, size);
    memcpy(copies->bytes + copies->count++ * size, event, size);
}

/* It cannot escape, since the mutex is held. */
static bool take_over(struct copies *waiting, struct copies *copies, size_t size)
{
    const size_t count = waiting->count + copies->count;
    if (count > waiting->capacity) {
        char *bytes = reallocarray(waiting->bytes, 2 * count, size);
        if (!bytes)
            return false;
        waiting->bytes = bytes;
        waiting->capacity = 2 * count;
    }
    if (copies->count)
        memcpy(waiting->bytes + waiting->count * size, copies->bytes, copies->count * size);
    waiting->count = count;
    copies->count = 0;
    return true;
}

static int by_key(const void *a, const void *b)
{
    return key_before(b, a) - key_before(a, b);
}

static void advance(struct commit_queue *commit_queue)
{
    struct key least = KEY_LAST;
    for (uint32_t pe = 0; pe < commit_queue->pes; pe++)
        key_lower_to(&least, &commit_queue->marks[pe]);
    struct copies *waiting = &commit_queue->waiting;
    if (!key_before(&commit_queue->reached, &least) || waiting->count == 0)
        return;
    commit_queue->reached = least;

    const size_t size = copy_size(commit_queue->world);
    qsort(waiting->bytes, waiting->count, size, by_key);
    char *next = waiting->bytes;
    for (; waiting->count > 0 && key_before((struct key *)next, &least); next += size) {
        world_tell_model(commit_queue->world, (struct event *)next);
        waiting->count--;
    }
    memmove(waiting->bytes, next, waiting->count * size);
}

void commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct copies *copies,
                      struct key mark, struct escape *escape)
{
    pthread_mutex_lock(&commit_queue->mutex);
    const bool taken = take_over(&commit_queue->waiting, copies, copy_size(commit_queue->world));
    if (taken) {
        commit_queue->marks[pe] = mark;
        advance(commit_queue);
    }
    pthread_mutex_unlock(&commit_queue->mutex);
    escape_unless(escape, taken ? commit_queue : NULL);
}
