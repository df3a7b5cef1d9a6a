#include "kernel/protocol/commit_queue.h"

#include "base/assume.h"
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

void commit_queue_restart(struct commit_queue *commit_queue, uint32_t pes)
{
    commit_queue->pes = pes;
    for (uint32_t pe = 0; commit_queue->marks && pe < pes; pe++)
        commit_queue->marks[pe] = commit_queue->reached;
}

void commit_queue_shrink(struct commit_queue *commit_queue)
{
    ASSUME(commit_queue->waiting.size == 0);
    free(commit_queue->waiting.data);
    free(commit_queue->spare.data);
    free(commit_queue->due);
    commit_queue->waiting = commit_queue->spare = (struct bytes){0};
    commit_queue->due = NULL;
    commit_queue->due_capacity = 0;
}

void commit_queue_destroy(struct commit_queue *commit_queue)
{
    if (commit_queue->marks)
        pthread_mutex_destroy(&commit_queue->mutex);
    free(commit_queue->marks);
    free(commit_queue->waiting.data);
    free(commit_queue->spare.data);
    free(commit_queue->due);
    sorter_destroy(&commit_queue->sorter);
}

static size_t note_offset(const struct event *event)
{
    return round_up(sizeof *event + event_size(event), _Alignof(max_align_t));
}

static size_t copy_size(const struct world *world, const struct event *event)
{
    return note_offset(event) + round_up(world->shape.note.size, _Alignof(max_align_t));
}

void copies_add(struct bytes *copies, const struct world *world, const struct event *event,
                const void *note, struct escape *escape)
{
    const size_t size = copy_size(world, event);
    copies->data = grow(escape, copies->data, &copies->capacity, copies->size + size, 1);
    memcpy(copies->data + copies->size, event, sizeof *event + event_size(event));
    memcpy(copies->data + copies->size + note_offset(event), note, world->shape.note.size);
    copies->size += size;
}

static void advance(struct commit_queue *queue, struct context *context, struct escape *escape)
{
    struct key least = KEY_LAST;
    for (uint32_t pe = 0; pe < queue->pes; pe++)
        key_lower_to(&least, &queue->marks[pe]);
    if (!key_before(&queue->reached, &least))
        return;
    queue->reached = least;

    size_t count = 0;
    queue->spare.size = 0;
    for (size_t at = 0, size; at < queue->waiting.size; at += size) {
        struct event *event = (struct event *)(queue->waiting.data + at);
        size = copy_size(queue->world, event);
        if (key_before(&event->key, &least)) {
            queue->due =
                grow(escape, queue->due, &queue->due_capacity, count + 1, sizeof *queue->due);
            queue->due[count++] = (struct entry){event->key.time, event};
        } else {
            bytes_append(&queue->spare, event, size, escape);
        }
    }
    sort_entries(&queue->sorter, queue->due, count, escape);
    for (size_t i = 0; i < count; i++)
        context_tell_model(context, queue->due[i].event,
                           (const char *)queue->due[i].event + note_offset(queue->due[i].event));
    const struct bytes told = queue->waiting;
    queue->waiting = queue->spare;
    queue->spare = told;
}

/* Adds the copies and commits those that are due. It returns false if memory runs out: the caller
 * holds the mutex, so a longjmp must not pass it. */
static NOINLINE bool take_over(struct commit_queue *queue, struct bytes *copies,
                               struct context *context)
{
    struct escape escape = {.most_resident = context->world->limits.most_with_tables};
    if (setjmp(escape.target))
        return false;
    bytes_append(&queue->waiting, copies->data, copies->size, &escape);
    copies->size = 0;
    advance(queue, context, &escape);
    return true;
}

void commit_queue_add(struct commit_queue *commit_queue, uint32_t pe, struct bytes *copies,
                      struct key mark, struct context *context)
{
    pthread_mutex_lock(&commit_queue->mutex);
    commit_queue->marks[pe] = mark;
    commit_queue->failed = commit_queue->failed || !take_over(commit_queue, copies, context);
    const bool failed = commit_queue->failed;
    pthread_mutex_unlock(&commit_queue->mutex);
    escape_unless(context->escape, failed ? NULL : commit_queue);
}
