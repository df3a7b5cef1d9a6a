#include "depot.h"

#include <kneewarp/checkpoint.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <stdlib.h>

enum {
    LPS = 4,
    CRATES = 3,
    SHELVES = 5
};

enum flaw {
    SOUND,
    NO_TRANSFER,
    FOREIGN_POINTER
};

struct depot {
    bool heap, follow;
    unsigned flaw;
    double stop_at;
    uint64_t *tally;
};

struct crate {
    const uint64_t *owner; /* in the state */
    uint64_t value;
};

struct clerk {
    struct crate *crates[CRATES];
    uint64_t seals[CRATES]; /* tell a pointer that was tampered with */
    uint64_t hash;
    kw_timer timer;
    kw_name own;
};

struct manager {
    struct clerk clerk;
    uint64_t more[2];
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return kw_random_bits(&(kw_rng){.position = hash, .key = value});
}

static void depot_transfer(kw_archive *archive, void *params)
{
    const struct depot *depot = params;
    kw_transfer(archive, depot->tally, sizeof *depot->tally);
}

static void declare(kw_setup *setup, const char *name, size_t size, uint64_t first, uint64_t count)
{
    void *mask = kw_declare_type(setup, &(kw_lp_type){name, .state_size = size}, first, count);
    if (mask)
        memset(mask, 0, offsetof(struct clerk, hash));
}

static void depot_setup(kw_setup *setup, void *params)
{
    struct depot *depot = params;
    kw_declare_lps(setup, LPS);
    declare(setup, "manager", sizeof(struct manager), 0, 1);
    declare(setup, "clerk", sizeof(struct clerk), 1, LPS - 1);
    kw_declare_payload(setup, 2 * sizeof(uint64_t));
    kw_declare_object(setup, 2 * sizeof(uint64_t));
    kw_declare_timers(setup);
    if (depot->heap)
        kw_declare_heap(setup, 2048);
    if (depot->flaw != NO_TRANSFER)
        kw_declare_transfer(setup, depot_transfer);
    depot->tally = calloc(1, sizeof *depot->tally);
    if (!depot->tally)
        kw_refuse(setup, "no memory");
}

static void depot_init(kw_context *context)
{
    const struct depot *depot = context->params;
    struct clerk *clerk = context->state;
    if (depot->flaw == FOREIGN_POINTER)
        clerk->seals[1] = (uintptr_t)depot->tally;
    const uint64_t token = context->lp;
    kw_send(context, context->lp, 1, &token, sizeof token);
}

static void restock(kw_context *context, uint64_t draw)
{
    const struct depot *depot = context->params;
    struct clerk *clerk = context->state;
    const size_t at = draw % CRATES;
    struct crate *crate = clerk->crates[at];
    if (crate && clerk->seals[at] == mix((uintptr_t)crate, at)) {
        if (depot->follow)
            clerk->hash = mix(*crate->owner, crate->value);
        kw_heap_free(crate);
    }
    clerk->crates[at] = crate = kw_heap_alloc(sizeof *crate + (draw >> 8) % 100);
    clerk->seals[at] = mix((uintptr_t)crate, at);
    *crate = (struct crate){&clerk->hash, draw};
}

static void shelve(kw_context *context, uint64_t draw)
{
    struct clerk *clerk = context->state;
    const kw_name name = draw % SHELVES;
    kw_make_sized(context, name, sizeof(uint64_t));
    uint64_t *shelf = kw_write(context, name);
    if (shelf && kw_object_size(context, name) >= sizeof *shelf)
        clerk->hash = *shelf = mix(*shelf, clerk->hash);
    clerk->hash += kw_free(context, clerk->own);
    kw_alloc(context, &clerk->own);
}

/* A timer has no payload, and sends nothing. */
static void depot_event(kw_context *context)
{
    const struct depot *depot = context->params;
    struct clerk *clerk = context->state;
    const uint64_t draw = kw_random_bits(context->rng);
    clerk->hash = mix(clerk->hash, *(const uint64_t *)context->payload);
    if (depot->heap)
        restock(context, draw);
    if ((draw >> 16) % 4 == 0)
        shelve(context, draw);
    if (depot->stop_at > 0 && context->now >= depot->stop_at)
        kw_stop(context);
    if (context->payload_size == 0)
        return;
    const uint64_t tokens[2] = {clerk->hash, draw};
    clerk->timer = kw_set_timer(context, clerk->timer, (double)((draw >> 24) % 8) / 2, tokens, 0);
    kw_send(context, (draw >> 32) % LPS, (double)((draw >> 40) % 8) / 4, tokens,
            draw >> 63 ? sizeof tokens : sizeof *tokens);
}

static void depot_commit(const kw_committed *event)
{
    const struct depot *depot = event->params;
    *depot->tally = mix(*depot->tally + event->lp, *(const uint64_t *)event->payload);
}

static void depot_finish(kw_report *report, const void *params)
{
    const struct depot *depot = params;
    kw_report_count(report, "tally", *depot->tally >> 32);
}

static void depot_cleanup(void *params)
{
    free(((struct depot *)params)->tally);
}

static const char *const flaws[] = {"none", "no-transfer", "foreign-pointer", NULL};

static const kw_option options[] = {
    {"heap", KW_OPTION_FLAG, offsetof(struct depot, heap), .help = "Use the LPs' heaps"},
    {"follow", KW_OPTION_FLAG, offsetof(struct depot, follow), .help = "Read through pointers"},
    {"flaw", KW_OPTION_CHOICE, offsetof(struct depot, flaw), "none", .choices = flaws,
     .help = "What keeps it from being saved"},
    {"stop-at", KW_OPTION_REAL, offsetof(struct depot, stop_at), "0", 0, 1e9,
     .help = "When to call kw_stop; 0 for never"},
    {0},
};

const kw_model depot_model = {
    .name = "depot",
    .options = options,
    .params_size = sizeof(struct depot),
    .default_end = 1e9,
    .setup = depot_setup,
    .init = depot_init,
    .event = depot_event,
    .commit = depot_commit,
    .finish = depot_finish,
    .cleanup = depot_cleanup,
};
