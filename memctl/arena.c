#include "memctl/arena.h"

#include "base/cpu.h"
#include "base/os/os.h"
#include "memctl/label.h"
#include <stdlib.h>
#include <string.h>

/* Slabs grow from 512 KiB to 32 MiB: a small model stays small, a large one gets huge pages. */
enum {
    FIRST_SLAB_BYTES = 512 << 10,
    SPACED_SLABS = 1,
    SLAB_GROWTH_BITS = 2,
    SLAB_GROWTH_STEPS = 3
};

static bool is_labelled(const struct arena *arena)
{
    return arena->placer && arena->placer->labelled;
}

static void unmap_slab(const struct arena *arena, const struct slab *slab)
{
    if (is_labelled(arena))
        label_unmap(slab->memory, slab->buffers);
    else
        os_unmap(slab->memory, slab->buffers * slab->stride);
}

/* A core fetches lines in aligned pairs, and so would take its neighbour's buffer from another
 * core. That costs a third of the speed when a few buffers are all in use. Many are seldom
 * neighbours in time, and padding them would double the memory. */
static size_t next_stride(const struct arena *arena)
{
    const bool spaced = arena->placer && arena->placer->shared && arena->slab_count < SPACED_SLABS;
    return spaced ? round_up(arena->buffer_bytes, (size_t)2 * CACHE_LINE) : arena->buffer_bytes;
}

static bool add_slab(struct arena *arena, uint64_t still_allowed)
{
    const size_t aim = (size_t)FIRST_SLAB_BYTES
                       << SLAB_GROWTH_BITS * MIN(arena->slab_count, SLAB_GROWTH_STEPS);
    const size_t stride = next_stride(arena);
    const size_t buffers = CLAMP(aim / stride, 1, still_allowed);
    struct slab *slabs = reallocarray(arena->slabs, arena->slab_count + 1, sizeof *slabs);
    if (!slabs)
        return false;
    arena->slabs = slabs;
    const size_t bytes = buffers * stride;
    char *memory =
        is_labelled(arena) ? label_map(arena->placer, buffers, stride, arena->node) : os_map(bytes);
    if (!memory)
        return false;
    if (arena->placer)
        placer_apply(arena->placer, memory, bytes, arena->node);
    else
        os_place(memory, bytes, arena->node);
    slabs[arena->slab_count++] =
        (struct slab){.memory = memory, .buffers = buffers, .stride = stride};
    return true;
}

/* Retired buffers are used before a slab is added, so no more is ever mapped than the limit needs.
 */
void *arena_cut(struct arena *arena, uint64_t still_allowed)
{
    for (size_t i = arena->first_open; i < arena->slab_count; arena->first_open = ++i) {
        struct slab *slab = &arena->slabs[i];
        slab->retiring = false;
        if (slab->retired_count) {
            void *buffer = slab->retired;
            slab->retired = *(void **)buffer;
            slab->retired_count--;
            return buffer;
        }
        if (slab->cut < slab->buffers)
            return slab->memory + slab->cut++ * slab->stride;
    }
    if (!add_slab(arena, still_allowed))
        return NULL;
    struct slab *slab = &arena->slabs[arena->slab_count - 1];
    slab->cut = 1;
    return slab->memory;
}

uint64_t arena_retire(struct arena *arena, uint64_t spare)
{
    for (size_t i = arena->slab_count; i-- > 0;) {
        struct slab *slab = &arena->slabs[i];
        if (slab->cut - slab->retired_count > spare)
            break;
        spare -= slab->cut - slab->retired_count;
        slab->retiring = true;
        arena->first_open = MIN(arena->first_open, i);
    }
    return spare;
}

bool arena_absorb(struct arena *arena, void *buffer)
{
    for (size_t i = arena->first_open; i < arena->slab_count; i++) {
        struct slab *slab = &arena->slabs[i];
        const size_t bytes = slab->buffers * slab->stride;
        if (!slab->retiring || (uintptr_t)buffer - (uintptr_t)slab->memory >= bytes)
            continue;
        *(void **)buffer = slab->retired;
        slab->retired = buffer;
        if (++slab->retired_count == slab->cut) {
            unmap_slab(arena, slab);
            memmove(slab, slab + 1, (--arena->slab_count - i) * sizeof *slab);
        }
        return true;
    }
    return false;
}

void arena_destroy(struct arena *arena)
{
    for (size_t i = 0; i < arena->slab_count; i++)
        unmap_slab(arena, &arena->slabs[i]);
    free(arena->slabs);
}
