#include "kernel/model/lost_delays.h"

#include "base/text/reject.h"
#include <inttypes.h>
#include <stdlib.h>

struct lost_delays *lost_delays_new(void)
{
    struct lost_delays *lost = calloc(1, sizeof *lost);
    if (lost)
        pthread_mutex_init(&lost->mutex, NULL);
    return lost;
}

void lost_delays_free(struct lost_delays *lost)
{
    if (!lost)
        return;
    pthread_mutex_destroy(&lost->mutex);
    free(lost->list);
    free(lost);
}

static bool make_room(struct lost_delays *lost)
{
    if (lost->count < lost->capacity)
        return true;
    struct lost_delay *list = reallocarray(lost->list, 2 * lost->capacity + 1, sizeof *list);
    if (list) {
        lost->list = list;
        lost->capacity = 2 * lost->capacity + 1;
    }
    return list != NULL;
}

bool lost_delays_add(struct lost_delays *lost, const struct lost_delay *delay)
{
    if (lost->settled)
        return true;
    pthread_mutex_lock(&lost->mutex);
    const bool room = make_room(lost);
    if (room && !lost->settled)
        lost->list[lost->count++] = *delay;
    pthread_mutex_unlock(&lost->mutex);
    return room;
}

void lost_delays_undo(struct lost_delays *lost, const struct key *key)
{
    pthread_mutex_lock(&lost->mutex);
    size_t kept = 0;
    for (size_t i = 0, count = lost->count; i < count; i++)
        if (!key_equal(&lost->list[i].key, key))
            lost->list[kept++] = lost->list[i];
    lost->count = kept;
    pthread_mutex_unlock(&lost->mutex);
}

void lost_delays_commit(struct lost_delays *lost, const struct key *gvt)
{
    pthread_mutex_lock(&lost->mutex);
    const struct lost_delay *first = NULL;
    for (size_t i = 0, count = lost->count; i < count; i++)
        if (key_before(&lost->list[i].key, first ? &first->key : gvt))
            first = &lost->list[i];
    if (first) {
        reject(&lost->warning,
               "LP %" PRIu32 " at time %.17g sent with a delay of %g, which is too small to change "
               "that time and acts as 0, so time may stop; use a coarser unit or an earlier start",
               first->lp, first->key.time, first->delay);
        lost->count = 0;
        atomic_store_explicit(&lost->settled, true, memory_order_release);
    }
    pthread_mutex_unlock(&lost->mutex);
}

const char *lost_delays_warning(const struct lost_delays *lost)
{
    return atomic_load_explicit(&lost->settled, memory_order_acquire) ? lost->warning.text : NULL;
}
