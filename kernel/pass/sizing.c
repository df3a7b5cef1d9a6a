#include "kernel/pass/sizing.h"

#include "base/os/os.h"
#include "kernel/saving/saver.h"
#include <inttypes.h>
#include <stdlib.h>

enum {
    LEAST_BUFFER_BYTES = sizeof(struct event) + INDEX_BYTES,
    /* The heaps may keep empty tiers resident up to the cap divided by this number. */
    CAP_PARTS_FOR_EMPTY_TIERS = 16,
    /* The process may exceed --max-memory by this much, for what does not grow with the model:
     * threads, part-used slabs and the granularity of huge pages. */
    CAP_SLACK_BYTES = 5 << 20,
    /* The kernel's tables may take this much more. With the program itself, the whole excess stays
     * within 16 MiB. */
    TABLE_SLACK_BYTES = 6 << 20
};

/* Positions in the priority queue and in the log have 32 bits, which limits the buffers. */
static const uint64_t most_buffers = UINT32_MAX / 2;

/* The share of the available RAM that a run may take by default. The rest is left for the kernel's
 * tables and for other processes. */
static const double default_ram_share = 0.5;
/* The share of the available RAM that a run may take if the user has set a limit. */
static const double greatest_ram_share = 0.9;

static size_t bytes_of_lp(const struct world *world, const struct lp_type *type)
{
    return round_up(lp_heap_offset(type) + (world->heaps.base ? sizeof(struct lp_heap) : 0),
                    CACHE_LINE);
}

/* Returns the bytes of the largest event or object version, without any undo info. */
static uint64_t largest_bare_bytes(const struct world *world)
{
    return (uint64_t)buffer_class(MAX(world->shape.payload.size, world->shape.object.size)).bytes +
           INDEX_BYTES;
}

/* Returns the bytes of the largest event or object version, with the largest undo info. */
static uint64_t buffer_bytes(const struct world *world)
{
    uint32_t undo_bytes = 0;
    for (uint32_t i = 0; i < world->shape.type_count; i++)
        undo_bytes = MAX(undo_bytes, world->shape.types[i].undo_size.bytes);
    return largest_bare_bytes(world) + undo_bytes;
}

/* Whether some saved state counts as buffers of its own, apart from its event. */
static bool counts_chunks(const struct world *world)
{
    bool chunks = false;
    for (uint32_t i = 0; i < world->shape.type_count; i++)
        chunks |= world->shape.types[i].saver && world->shape.types[i].saver->chunk_bytes;
    return chunks && !world->limits.by_bytes;
}

/* Returns the size of the smallest thing that counts as a buffer, assuming that every event has the
 * declared size and has not run. context_destroy lowers it if the model sent anything smaller. */
static uint64_t least_buffer_bytes(const struct world *world)
{
    if (counts_chunks(world))
        return CACHE_LINE;
    const uint64_t bare = largest_bare_bytes(world);
    return world->heaps.base ? MIN(bare, LEAST_TIER) : bare;
}

uint64_t world_most_bytes(const struct world *world, uint64_t buffers)
{
    return world->heaps.base || counts_chunks(world) || world->limits.by_bytes
               ? INT64_MAX
               : buffers * buffer_bytes(world);
}

static void lower_ceiling(struct world *world, uint64_t units, enum bound bound)
{
    if (units < (uint64_t)world->limits.ceiling) {
        world->limits.ceiling = (int64_t)units;
        world->limits.ceiling_from = bound;
    }
}

/* Sets the most memory that events may take. `ram` and `cap` are the bytes of RAM and of
 * --max-memory that remain after the LPs. */
static void set_ceiling(struct world *world, uint64_t ram, uint64_t cap, struct outcome *outcome)
{
    const struct plan *plan = world->plan;
    outcome->buffer_bytes = buffer_bytes(world);
    outcome->least_buffer_bytes = least_buffer_bytes(world);
    /* Where buffers differ in size, only the resident size can tell how many fit. */
    const uint64_t unit = world->limits.by_bytes           ? 1
                          : plan_needs_equal_buffers(plan) ? outcome->buffer_bytes
                                                           : LEAST_BUFFER_BYTES;
    const bool given = plan->limit_buffers || plan->limit_bytes;
    const uint64_t limit = plan->limit_buffers + plan->limit_bytes / unit;
    const double share = given || plan->cap_bytes ? greatest_ram_share : default_ram_share;
    world->limits.ceiling = INT64_MAX;
    lower_ceiling(world, given ? limit : UINT64_MAX, BOUND_BY_LIMIT);
    lower_ceiling(world, plan->cap_bytes ? cap / unit : UINT64_MAX, BOUND_BY_CAP);
    lower_ceiling(world, (uint64_t)((double)ram * share) / unit, BOUND_BY_RAM);
    lower_ceiling(world, most_buffers * (world->limits.by_bytes ? LEAST_BUFFER_BYTES : 1),
                  BOUND_BY_RAM);
    const uint64_t shown = given ? limit : (uint64_t)world->limits.ceiling;
    outcome->memory_limit = world->limits.by_bytes ? 0 : shown;
    outcome->memory_limit_bytes = world->limits.by_bytes ? shown : 0;
}

static bool lay_out_lps(struct world *world)
{
    world->lp_bytes = bytes_of_lp(world, world->shape.types);
    const uintptr_t address = world->heaps.base ? world->plan->addresses.lps : 0;
    const size_t mapped = os_fenced(world->all_lp_bytes);
    world->lps = address ? os_reserve_at(address, mapped) : os_map(mapped);
    os_fence(world->lps, world->all_lp_bytes);
    bool alike = true;
    for (uint32_t i = 1; i < world->shape.type_count; i++)
        alike &= bytes_of_lp(world, &world->shape.types[i]) == world->lp_bytes;
    world->state_line = alike && world->lp_bytes == sizeof(struct lp) ? 0 : sizeof(struct lp);
    if (!world->lps || alike)
        return world->lps != NULL;
    world->offsets = malloc(world->shape.lp_count * sizeof *world->offsets);
    uint64_t offset = 0;
    for (uint32_t lp = 0; world->offsets && lp < world->shape.lp_count; lp++) {
        world->offsets[lp] = offset;
        offset += bytes_of_lp(world, &world->shape.types[world->shape.type_of[lp]]);
    }
    return world->offsets != NULL;
}

bool world_size(struct world *world, struct outcome *outcome)
{
    const uint64_t ram = os_available_bytes(""), cap = world->plan->cap_bytes;
    for (uint32_t i = 0; i < world->shape.type_count; i++)
        world->all_lp_bytes +=
            world->shape.types[i].lp_count * bytes_of_lp(world, &world->shape.types[i]);
    const uint64_t bytes = world->all_lp_bytes;
    set_ceiling(world, ram - MIN(bytes, ram), cap - MIN(bytes, cap), outcome);
    if (cap)
        heaps_keep_at_most(&world->heaps, cap / CAP_PARTS_FOR_EMPTY_TIERS);
    const uint64_t resident = os_resident_bytes();
    world->limits.most_resident = resident + (uint64_t)((double)ram * greatest_ram_share);
    if (cap && cap < ram)
        world->limits.most_resident =
            MIN(world->limits.most_resident, world->plan->resident_before + cap + CAP_SLACK_BYTES);
    world->limits.most_with_tables = world->limits.most_resident + TABLE_SLACK_BYTES;
    if (cap && (bytes > cap || (cap < ram && resident + bytes > world->plan->resident_before + cap +
                                                                    CAP_SLACK_BYTES))) {
        fail(outcome, KW_OUT_OF_MEMORY,
             "out of memory at virtual time 0: %" PRIu32 " LPs and their states need %" PRIu64
             " bytes, the model's setup took %" PRIu64 ", and --max-memory allows %" PRIu64,
             world->shape.lp_count, bytes, resident - MIN(world->plan->resident_before, resident),
             cap);
    } else if ((double)bytes >= (double)ram * greatest_ram_share || !lay_out_lps(world)) {
        fail(outcome, KW_OUT_OF_MEMORY,
             "out of memory at virtual time 0: %" PRIu32 " LPs need %" PRIu64 " MiB, and %" PRIu64
             " MiB are available; use fewer LPs or a smaller state",
             world->shape.lp_count, bytes >> 20, ram >> 20);
    }
    return outcome->status == KW_OK;
}
