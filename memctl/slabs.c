#include "memctl/slabs.h"

#include "base/assume.h"
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* The `struct slab` records take this many bytes, in whole pages, at the start of a segment. */
    HEADER_BYTES = 8 << 10,
    /* This many slabs, the first 512 KiB, may have padded blocks; see `stride_for`. */
    SPACED_SLABS = 4,
    /* Each check of the process's resident size allows at least this many bytes of growth before
     * the next check. */
    APPROVED_BYTES = 1 << 20,
    /* Memory is made resident in steps of this size, so each PE can be this far ahead of the size
     * that the OS has reported. */
    TOUCHED_BYTES = 64 << 10,
    /* A request that the run cannot go on without may exceed `most_resident` by this much, which is
     * a new segment with room to spare. */
    VITAL_BYTES = 4 << 20,
    /* Each mmap asks for the number of segments so far divided by this, or for one. */
    MAPPED_PARTS = 16,
    MOST_MAPPED = 64,      /* No mmap asks for more segments than this. */
    SMALL_BYTES = 2 << 20, /* Unused memory of fewer bytes than this is not worth giving back. */
    /* A compaction is wanted once free blocks take one byte in this many of the slabs in use. */
    VACANT_PARTS = 8
};

_Static_assert(sizeof(struct segment) <= HEADER_BYTES, "the descriptions fit their pages");

static void lock(struct slabs *slabs, struct contention *contention)
{
    if (contention)
        spinlock_lock_at_price(&slabs->lock, contention, slabs->lock_price);
    else
        spinlock_lock(&slabs->lock, &(struct contention){0});
}

static void push(struct slab **list, struct slab *slab)
{
    slab->next = *list;
    slab->link = list;
    if (*list)
        (*list)->link = &slab->next;
    *list = slab;
}

static void unlink_slab(struct slab *slab)
{
    if (!slab->link)
        return;
    *slab->link = slab->next;
    if (slab->next)
        slab->next->link = slab->link;
    slab->link = NULL;
}

static void drop_label(struct label *label)
{
    free(label->homes);
    free(label->footprints);
    free(label->visits);
    free(label->page_nodes);
    *label = (struct label){0};
}

static bool add_label(struct slab *slab, const struct placer *placer, size_t blocks, size_t bytes)
{
    struct label *label = &slab->label;
    if (!placer->labelled || label->homes)
        return true;
    label->homes = calloc(blocks, sizeof *label->homes);
    if (placer->tracked_pes) {
        label->pages = (uint32_t)(bytes / placer->page_bytes + 1);
        label->footprints = calloc(blocks, sizeof *label->footprints);
        label->visits = calloc((size_t)placer->tracked_pes * label->pages, sizeof *label->visits);
        label->page_nodes = calloc(label->pages, sizeof *label->page_nodes);
    }
    if (label->homes &&
        (!placer->tracked_pes || (label->footprints && label->visits && label->page_nodes)))
        return true;
    drop_label(label);
    return false;
}

static struct segment *segment_of(const struct slab *slab)
{
    return (struct segment *)((const char *)slab - (uintptr_t)slab % SEGMENT_BYTES);
}

static size_t room_in(const struct slab *slab)
{
    return SLAB_BYTES - (uintptr_t)slab->first % SLAB_BYTES;
}

static void release_idle(struct slabs *slabs)
{
    for (struct node_slabs *node = slabs->nodes; node < slabs->nodes + slabs->node_count; node++) {
        for (struct slab *slab; (slab = node->idle);) {
            unlink_slab(slab);
            os_release(slab->first, room_in(slab), segment_of(slab), SEGMENT_BYTES);
            slab->resident = false;
            push(&node->absent, slab);
        }
    }
    slabs->idle_bytes = 0;
}

static void trim(struct slabs *slabs)
{
    malloc_trim(0);
    slabs->untrimmed_bytes = 0;
}

/* Asks for a compaction if the bytes of free blocks have grown by more than `tolerated` since the
 * last one. Slabs with a `struct label` are never compacted, since a block's records there would
 * not move with the block. */
static void ask_for_compaction(struct slabs *slabs, uint64_t tolerated)
{
    slabs->lasting_vacancy = MIN(slabs->lasting_vacancy, slabs->vacant_bytes);
    if (slabs->vacant_bytes - slabs->lasting_vacancy > MAX(tolerated, SMALL_BYTES) &&
        !slabs->placer->labelled)
        atomic_store_explicit(&slabs->wants_compaction, true, memory_order_relaxed);
}

static bool has_room(struct slabs *slabs, size_t bytes, bool vital)
{
    if (bytes <= slabs->approved_bytes) {
        slabs->approved_bytes -= bytes;
        return true;
    }
    const size_t asked = MAX(bytes, APPROVED_BYTES);
    const uint64_t most = slabs->most_resident - slabs->held_back;
    if (!os_may_grow(asked, most)) {
        release_idle(slabs);
        trim(slabs);
        if (!os_may_grow(asked, most)) {
            atomic_store_explicit(&slabs->refused, true, memory_order_relaxed);
            return vital && os_may_grow(bytes, slabs->most_resident + VITAL_BYTES);
        }
    }
    slabs->approved_bytes = asked - bytes;
    return true;
}

/* Says whether the process may grow by `bytes`, for a large block if `large` is set and otherwise
 * for a slab of small blocks. Neither kind can reuse memory that the other has freed, so that
 * memory is first returned to the OS. */
static bool may_grow(struct slabs *slabs, size_t bytes, bool large, bool vital)
{
    ask_for_compaction(slabs, slabs->open_bytes / VACANT_PARTS);
    if (large && slabs->idle_bytes >= SMALL_BYTES)
        release_idle(slabs);
    if (!large && slabs->untrimmed_bytes >= SMALL_BYTES)
        trim(slabs);
    return has_room(slabs, bytes, vital);
}

bool slabs_may_grow(struct slabs *slabs, size_t bytes, bool vital, struct contention *contention)
{
    lock(slabs, contention);
    const bool may = has_room(slabs, bytes, vital);
    spinlock_unlock(&slabs->lock);
    return may;
}

bool slabs_make_resident(struct slabs *slabs, void *memory, size_t bytes, bool vital,
                         struct contention *contention)
{
    for (size_t at = 0; at < bytes; at += TOUCHED_BYTES) {
        const size_t part = MIN(bytes - at, TOUCHED_BYTES);
        if (!slabs_may_grow(slabs, part, vital, contention))
            return false;
        os_touch((char *)memory + at, part);
    }
    return true;
}

void slabs_hold_back(struct slabs *slabs, uint64_t bytes)
{
    ASSUME(bytes == 0 || bytes < slabs->most_resident);
    lock(slabs, NULL);
    slabs->held_back = bytes;
    slabs->approved_bytes = 0;
    atomic_store_explicit(&slabs->refused, false, memory_order_relaxed);
    spinlock_unlock(&slabs->lock);
}

/* Linux limits the number of a process's mappings, so a large run maps many segments at once. The
 * first mapping asks for no huge page, so that a small model stays small. */
static bool map_segments(struct slabs *slabs, uint32_t node)
{
    for (size_t count = CLAMP(slabs->segment_count / MAPPED_PARTS, 1, MOST_MAPPED); count > 0;
         count /= 2) {
        const size_t bytes = count * SEGMENT_BYTES;
        char *memory = os_map_aligned(bytes, SEGMENT_BYTES, slabs->segments != NULL);
        if (!memory)
            continue;
        placer_apply(slabs->placer, memory, bytes, node);
        slabs->nodes[node].unused = memory;
        slabs->nodes[node].unused_end = memory + bytes;
        return true;
    }
    return false;
}

static bool add_segment(struct slabs *slabs, uint32_t node)
{
    struct node_slabs *lists = &slabs->nodes[node];
    if (lists->unused == lists->unused_end && !map_segments(slabs, node))
        return false;
    struct segment *segment = (struct segment *)lists->unused;
    lists->unused += SEGMENT_BYTES;
    slabs->segment_count++;
    segment->next = slabs->segments;
    slabs->segments = segment;
    for (size_t i = SLABS_PER_SEGMENT; i-- > 0;) {
        struct slab *slab = &segment->slabs[i];
        slab->first = (char *)segment + (i ? i * SLAB_BYTES : HEADER_BYTES);
        slab->node = node;
        push(&lists->absent, slab);
    }
    return true;
}

/* Returns the distance between blocks in a new slab. A core fetches cache lines in aligned pairs,
 * and so would take a neighbouring block away from another core. That costs a third of the speed
 * when a run has few blocks and uses them all the time, so the first slabs are padded to whole
 * pairs. In a larger run, neighbours are seldom in use at once, and padding would double the
 * memory. */
static uint32_t stride_for(const struct slabs *slabs, struct size_class size)
{
    const bool spaced = slabs->placer->shared && slabs->slabs_opened < SPACED_SLABS;
    return spaced ? (uint32_t)round_up(size.bytes, (size_t)2 * CACHE_LINE) : size.bytes;
}

static struct slab *open_slab(struct slabs *slabs, uint32_t node, struct size_class size,
                              bool vital)
{
    struct node_slabs *lists = &slabs->nodes[node];
    if (!lists->idle && !may_grow(slabs, lists->absent ? SLAB_BYTES : SEGMENT_BYTES, false, vital))
        return NULL;
    if (!lists->idle && !lists->absent && !add_segment(slabs, node))
        return NULL;
    struct slab *slab = lists->idle ? lists->idle : lists->absent;
    if (!slab || !add_label(slab, slabs->placer, MOST_PER_SLAB, SLAB_BYTES))
        return NULL;
    unlink_slab(slab);
    slabs->idle_bytes -= slab->resident ? SLAB_BYTES : 0;
    slab->resident = true;
    if (ASAN_BUILD)
        asan_poison(slab->first, room_in(slab));
    slab->size = size;
    slab->stride = stride_for(slabs, size);
    slab->capacity = (uint32_t)(room_in(slab) / slab->stride);
    memset(slab->vacant, 0, sizeof slab->vacant);
    memset(slab->vacant, UINT8_MAX, slab->capacity / 64 * sizeof *slab->vacant);
    if (slab->capacity % 64)
        slab->vacant[slab->capacity / 64] = (UINT64_C(1) << slab->capacity % 64) - 1;
    slabs->slabs_opened++;
    slabs->open_bytes += SLAB_BYTES;
    slabs->vacant_bytes += (uint64_t)slab->capacity * slab->stride;
    push(&lists->open[size.index], slab);
    return slab;
}

static uint32_t take_small(struct slabs *slabs, struct slab *slab, void **blocks, uint32_t most)
{
    const uint32_t count = MIN(most, slab->capacity - slab->used);
    /* The lowest address goes last, so that a caller who pops the blocks gets them in rising
     * order. */
    for (uint32_t left = count, word = 0; left > 0; word++) {
        for (uint64_t *bits = &slab->vacant[word]; *bits && left > 0; *bits &= *bits - 1)
            blocks[--left] = block_unpoison(slab->first +
                                            (size_t)(64 * word + (uint32_t)__builtin_ctzll(*bits)) *
                                                slab->stride);
    }
    slab->used += count;
    slabs->vacant_bytes -= (uint64_t)count * slab->stride;
    if (slab->used == slab->capacity)
        unlink_slab(slab);
    return count;
}

/* Allocates a large slab, and keeps malloc's pointer in the gap between the slab and its block.
 * aligned_alloc would not do: in glibc it cannot reuse the hole that a block of the same size has
 * left, and so a run with many large blocks grows far beyond their total. */
static struct slab *allocate_large(size_t bytes)
{
    char *memory = malloc(sizeof(struct slab) + (size_t)2 * CACHE_LINE + bytes);
    if (!memory)
        return NULL;
    struct slab *slab = (struct slab *)(memory + -(uintptr_t)memory % CACHE_LINE);
    *(void **)(slab + 1) = memory;
    return slab;
}

static void free_large(struct slab *slab)
{
    free(*(void **)(slab + 1));
}

static uint32_t take_large(struct slabs *slabs, uint32_t node, struct size_class size, void **block,
                           bool vital)
{
    struct slab *slab =
        may_grow(slabs, size.bytes, true, vital) ? allocate_large(size.bytes) : NULL;
    if (!slab)
        return 0;
    *slab = (struct slab){.first = (char *)(slab + 1) + LARGE_BLOCK_SKEW,
                          .stride = size.bytes,
                          .node = node,
                          .size = size};
    if (!add_label(slab, slabs->placer, 1, size.bytes)) {
        free_large(slab);
        return 0;
    }
    slabs->untrimmed_bytes -= MIN(slabs->untrimmed_bytes, size.bytes);
    push(&slabs->large, slab);
    *block = slab->first;
    return 1;
}

uint32_t slabs_take(struct slabs *slabs, uint32_t node, struct size_class size, void **blocks,
                    uint32_t most, bool vital, struct contention *contention)
{
    ASSUME(most > 0 && node < slabs->node_count);
    uint32_t count = 0;
    lock(slabs, contention);
    if (size.bytes > LARGEST_SMALL_BLOCK) {
        count = take_large(slabs, node, size, blocks, vital);
    } else {
        struct slab *slab = slabs->nodes[node].open[size.index];
        slab = slab ? slab : open_slab(slabs, node, size, vital);
        count = slab ? take_small(slabs, slab, blocks, most) : 0;
    }
    spinlock_unlock(&slabs->lock);
    if (count && slabs->capped && size.bytes >= APPROVED_BYTES &&
        !slabs_make_resident(slabs, *blocks, size.bytes, vital, contention)) {
        slabs_put(slabs, blocks, 1, contention);
        return 0;
    }
    return count;
}

static void put_small(struct slabs *slabs, struct slab *slab, const void *block)
{
    const uint32_t index = slab_index(slab, block);
    ASSUME(!(slab->vacant[index / 64] >> index % 64 & 1));
    block_poison(block);
    slab->vacant[index / 64] |= UINT64_C(1) << index % 64;
    slabs->vacant_bytes += slab->stride;
    struct node_slabs *lists = &slabs->nodes[slab->node];
    if (--slab->used == 0) {
        unlink_slab(slab);
        slab->evacuating = false;
        slabs->vacant_bytes -= (uint64_t)slab->capacity * slab->stride;
        slabs->open_bytes -= SLAB_BYTES;
        slabs->idle_bytes += SLAB_BYTES;
        push(&lists->idle, slab);
    } else if (!slab->link && !slab->evacuating) {
        push(&lists->open[slab->size.index], slab);
    }
}

static void put_large(struct slabs *slabs, struct slab *slab)
{
    slabs->untrimmed_bytes += slab->size.bytes;
    unlink_slab(slab);
    drop_label(&slab->label);
    free_large(slab);
}

void slabs_put(struct slabs *slabs, void *const *blocks, size_t count,
               struct contention *contention)
{
    lock(slabs, contention);
    for (size_t i = 0; i < count; i++) {
        struct slab *slab = slab_of(blocks[i]);
        if (slab->size.bytes > LARGEST_SMALL_BLOCK)
            put_large(slabs, slab);
        else
            put_small(slabs, slab, blocks[i]);
    }
    spinlock_unlock(&slabs->lock);
}

bool slabs_are_roomy(struct slabs *slabs)
{
    lock(slabs, NULL);
    const uint64_t vacant = slabs->vacant_bytes - MIN(slabs->lasting_vacancy, slabs->vacant_bytes);
    const uint64_t unused = slabs->idle_bytes + vacant + slabs->untrimmed_bytes;
    const bool roomy = unused > MAX(slabs->open_bytes - vacant, SMALL_BYTES);
    spinlock_unlock(&slabs->lock);
    return roomy;
}

void slabs_shrink(struct slabs *slabs)
{
    lock(slabs, NULL);
    release_idle(slabs);
    if (slabs->untrimmed_bytes)
        trim(slabs);
    ask_for_compaction(slabs, slabs->open_bytes / 2);
    spinlock_unlock(&slabs->lock);
}

static int by_use(const void *a, const void *b)
{
    const struct slab *const *left = a, *const *right = b;
    return (int)(*left)->used - (int)(*right)->used;
}

/* Chooses the slabs that a compaction is to empty, and sets their `evacuating` flags. It takes the
 * emptiest first, for as long as the other slabs have room for their blocks. */
static void choose_slabs_to_empty(struct slab *list)
{
    size_t count = 0, vacant = 0;
    for (const struct slab *slab = list; slab; slab = slab->next, count++)
        vacant += slab->capacity - slab->used;
    struct slab **sorted = count > 1 ? malloc(count * sizeof(struct slab *)) : NULL;
    if (!sorted)
        return;
    for (size_t i = 0; i < count; i++, list = list->next)
        sorted[i] = list;
    qsort(sorted, count, sizeof(struct slab *), by_use);
    for (size_t i = 0; i < count && sorted[i]->capacity <= vacant; i++) {
        vacant -= sorted[i]->capacity;
        sorted[i]->evacuating = true;
        unlink_slab(sorted[i]);
    }
    free(sorted);
}

void slabs_begin_compaction(struct slabs *slabs)
{
    for (uint32_t node = 0; node < slabs->node_count && !slabs->placer->labelled; node++)
        for (size_t index = 0; index < SIZE_CLASSES; index++)
            choose_slabs_to_empty(slabs->nodes[node].open[index]);
}

void slabs_end_compaction(struct slabs *slabs)
{
    for (struct segment *segment = slabs->segments; segment; segment = segment->next) {
        for (struct slab *slab = segment->slabs; slab < segment->slabs + SLABS_PER_SEGMENT;
             slab++) {
            if (slab->evacuating)
                push(&slabs->nodes[slab->node].open[slab->size.index], slab);
            slab->evacuating = false;
        }
    }
    slabs->lasting_vacancy = slabs->vacant_bytes;
    atomic_store_explicit(&slabs->wants_compaction, false, memory_order_relaxed);
}

bool slabs_init(struct slabs *slabs, struct placer *placer, uint32_t node_count,
                uint64_t most_resident)
{
    *slabs = (struct slabs){.placer = placer,
                            .most_resident = most_resident,
                            .node_count = node_count,
                            .nodes = calloc(node_count, sizeof *slabs->nodes)};
    return slabs->nodes != NULL;
}

void slabs_destroy(struct slabs *slabs)
{
    for (struct slab *slab = slabs->large, *next; slab; slab = next) {
        next = slab->next;
        put_large(slabs, slab);
    }
    for (struct segment *segment = slabs->segments, *next; segment; segment = next) {
        next = segment->next;
        for (size_t i = 0; i < SLABS_PER_SEGMENT; i++)
            drop_label(&segment->slabs[i].label);
        /* Remove ASan's poison, which would outlast munmap and fall on whatever is mapped here
         * next. */
        if (ASAN_BUILD)
            asan_unpoison(segment, SEGMENT_BYTES);
        os_unmap(segment, SEGMENT_BYTES);
    }
    for (uint32_t i = 0; slabs->nodes && i < slabs->node_count; i++) {
        const struct node_slabs *node = &slabs->nodes[i];
        if (node->unused != node->unused_end)
            os_unmap(node->unused, (size_t)(node->unused_end - node->unused));
    }
    free(slabs->nodes);
}
