/* A model that keeps blocks of many sizes in its LPs' heaps, and touches every byte that it owns.
 * With --bug, one event also touches a byte that it does not own. */
#include <kneewarp/heap.h>
#include <kneewarp/program.h>
#include <string.h>

enum {
    LPS = 8,
    SLOTS = 6
};

enum bug {
    NONE,
    OVERRUN,
    USE_AFTER_FREE,
    OVERRUN_OF_OLD_BLOCK, /* The block has been through every rollback of its LP. */
    USE_AFTER_RESIZE,
    UNDERRUN
};

struct state {
    char *oldest, *blocks[SLOTS];
    uint64_t sizes[SLOTS], sum;
};

static void setup(kw_setup *setup, void *params)
{
    (void)params;
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, struct state);
    kw_declare_heap(setup, 1 << 20);
}

static void init(kw_context *context)
{
    ((struct state *)context->state)->oldest = memset(kw_heap_alloc(8), 1, 8);
    kw_send(context, context->lp, 1, NULL, 0);
}

static char misbehave(enum bug bug, const struct state *state)
{
    char *block = kw_heap_alloc(8);
    volatile char *bytes = block;
    if (bug == OVERRUN)
        bytes[8] = 1;
    if (bug == USE_AFTER_FREE)
        kw_heap_free(block);
    if (bug == USE_AFTER_RESIZE)
        (void)kw_heap_resize(block, 200000);
    if (bug == OVERRUN_OF_OLD_BLOCK)
        return ((volatile char *)state->oldest)[8];
    return bytes[bug == UNDERRUN ? -1 : 0];
}

static void event(kw_context *context)
{
    struct state *state = context->state;
    for (size_t slot = 0; slot < SLOTS; slot++)
        for (size_t at = 0; at < state->sizes[slot]; at++)
            state->sum += (uint64_t)state->blocks[slot][at];
    const uint32_t slot = kw_random_below(context->rng, SLOTS);
    const uint32_t range = kw_random_below(context->rng, 50) ? 300 : 70000;
    const size_t size = kw_random_below(context->rng, range);
    if (kw_random_below(context->rng, 3) == 0) {
        kw_heap_free(state->blocks[slot]);
        state->blocks[slot] = NULL;
    }
    state->blocks[slot] = memset(kw_heap_resize(state->blocks[slot], size), (int)slot, size);
    state->sizes[slot] = size;
    const uint64_t bug = *(const uint64_t *)context->params;
    if (bug != NONE && context->now > 50)
        state->sum += (uint64_t)misbehave((enum bug)bug, state);
    const uint32_t to = kw_random_below(context->rng, LPS);
    kw_send(context, to, kw_random_exponential(context->rng, 1), NULL, 0);
}

static const kw_option options[] = {
    {"bug", KW_OPTION_COUNT, 0, "0", NONE, UNDERRUN, .help = "Which bug to commit"}, {0}};

static const kw_model model = {.name = "heap-bugs",
                               .options = options,
                               .params_size = sizeof(uint64_t),
                               .default_end = 100,
                               .setup = setup,
                               .init = init,
                               .event = event};

int main(int argc, char **argv)
{
    return kw_main(argc, argv, &(kw_program){.models = (const kw_model *const[]){&model, NULL}});
}
