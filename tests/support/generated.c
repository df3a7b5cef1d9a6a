#include "tests/support/generated.h"

#include "tests/support/generated_objects.h"
#include <stdlib.h>

#define END_TIME 16.0
#define WORK_SECONDS 5e-6

enum {
    MAX_LPS = 24,
    MAX_FILLER = 200,
    MAX_TYPES = 3,
    MAX_BULK = 40000 /* of a mixed model's payloads and states: beyond the largest small block */
};

/* A keeper has a keeper among its children, so the model stays alive. Other lines die out within
 * a few generations, so it stays small. */
struct message {
    uint64_t token;
    uint32_t is_keeper;
    uint32_t generations;
    unsigned char filler[MAX_BULK];
};

/* Messages that took a buffer. */
struct outflow {
    uint64_t messages;
    uint64_t token_sum;
    uint64_t zero_delays;
};

struct state {
    uint64_t hash;
    struct outflow from_init;
    struct queue queue;
    unsigned char filler[MAX_BULK];
};

struct note {
    uint64_t hash_before, hash_after;
    struct outflow sent;
    struct turnover objects;
    struct queue queue_before;
    uint32_t filler_at;
    unsigned char filler_before;
};

/* One per LP, since the commits of different LPs may overlap. */
struct account {
    uint64_t commits, hash, history, token_balance;
    uint64_t broken_links, ties, zero_delays, widest_fan_out;
    double time;
};

struct ledger {
    struct account accounts[MAX_LPS];
    int64_t initial_objects;
    int64_t growth, peak_growth; /* in buffers, since initialisation */
};

struct shape {
    uint64_t seed;
    bool tally_buffers;
    bool objects;
    bool mixed, unmarked;

    uint32_t shared_names;
    uint32_t lps, keepers, max_fan_out, generations;
    uint32_t payload_filler;
    uint32_t types, state_fillers[MAX_TYPES];
    double burst_chance, remote_chance, zero_chance, tie_chance, death_chance;
    double tide_period; /* bursts come only in every other period */
    uint32_t slow_lp;   /* often beyond the last LP */
    struct ledger *ledger;
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return kw_random_bits(&(kw_rng){.position = hash, .key = value});
}

static bool chance(kw_rng *rng, double probability)
{
    return kw_random_uniform(rng) < probability;
}

/* Zero a third of the time, so that each feature is also tested by its absence. */
static double some_of(kw_rng *rng, double most)
{
    return kw_random_below(rng, 3) ? most * kw_random_uniform(rng) : 0;
}

static size_t payload_size(const struct shape *shape)
{
    return offsetof(struct message, filler) + shape->payload_filler;
}

/* Mostly short, in a mixed model. */
static uint32_t filler_of(const struct shape *shape, uint64_t token)
{
    return shape->mixed ? (uint32_t)(token % (shape->payload_filler + 1)) >> (token >> 40) % 8
                        : shape->payload_filler;
}

/* It has the size that was sent, and then zeros. */
static bool is_whole(const struct shape *shape, const struct message *message, size_t size)
{
    const uint32_t filler = filler_of(shape, message->token);
    return size == offsetof(struct message, filler) + filler &&
           (filler <= MAX_FILLER ||
            message->filler[filler - 1] == (unsigned char)(message->token | 1)) &&
           (filler == shape->payload_filler ||
            (message->filler[filler] == 0 && message->filler[shape->payload_filler - 1] == 0));
}

static uint32_t state_filler(const kw_context *context)
{
    const struct shape *shape = context->params;
    return shape->state_fillers[context->lp % shape->types];
}

static uint32_t draw_bulk(kw_rng *rng)
{
    static const uint32_t most[] = {1, MAX_FILLER, 3000, MAX_BULK};
    return kw_random_below(rng, most[kw_random_below(rng, 4)]);
}

static void event(kw_context *context);
static void reverse(kw_context *context);

/* The last type has a handler of its own, which fails if it is given another type's LP. */
static void last_event(kw_context *context)
{
    const struct shape *shape = context->params;
    if (context->lp % shape->types != shape->types - 1)
        kw_fail(context, "the wrong type's handler");
    event(context);
}

static void declare_types(kw_setup *setup, struct shape *shape, kw_rng *rng)
{
    static const char *const names[MAX_TYPES] = {"a", "b", "c"};
    shape->types = 1 + kw_random_below(rng, MAX_TYPES);
    for (uint32_t i = 0; i < shape->types; i++) {
        shape->state_fillers[i] = draw_bulk(rng);
        kw_lp_type type = {names[i], offsetof(struct state, filler) + shape->state_fillers[i],
                           .marks = !shape->unmarked || i % 2};
        if (i == shape->types - 1) {
            type.event = last_event;
            type.reverse = reverse;
        }
        for (uint32_t lp = i; lp < shape->lps; lp += shape->types)
            kw_declare_type(setup, &type, lp, 1);
    }
}

static void setup(kw_setup *setup, void *params)
{
    struct shape *shape = params;
    kw_rng rng = {.key = mix(shape->seed, 0)};
    shape->lps = 1 + kw_random_below(&rng, MAX_LPS);
    shape->keepers = 1 + kw_random_below(&rng, 12);
    shape->max_fan_out = 1 + kw_random_below(&rng, GENERATED_MAX_FAN_OUT);
    shape->generations = kw_random_below(&rng, 3);
    shape->payload_filler = (uint32_t)some_of(&rng, MAX_FILLER);
    shape->types = 1;
    shape->state_fillers[0] = (uint32_t)some_of(&rng, MAX_FILLER);
    shape->burst_chance = 0.1 + some_of(&rng, 0.3);
    shape->remote_chance = 1 - some_of(&rng, 0.8);
    shape->zero_chance = some_of(&rng, 0.5);
    shape->tie_chance = fmin(1, some_of(&rng, 2));
    shape->death_chance = chance(&rng, 0.2) ? 0.2 : 0;
    shape->tide_period = 1 + kw_random_below(&rng, 6);
    shape->slow_lp = kw_random_below(&rng, 3 * shape->lps);

    shape->shared_names = 1 + kw_random_below(&rng, 2 * shape->lps);

    if (shape->objects)
        declare_objects(setup, shape->mixed);
    kw_declare_lps(setup, shape->lps);
    if (shape->mixed) {
        shape->payload_filler = draw_bulk(&rng);
        declare_types(setup, shape, &rng);
    } else {
        kw_declare_state(setup, offsetof(struct state, filler) + shape->state_fillers[0]);
    }
    if (!shape->mixed && !shape->unmarked)
        kw_declare_marks(setup);
    kw_declare_payload(setup, payload_size(shape));
    kw_declare_note(setup, sizeof(struct note));
    shape->ledger = calloc(1, sizeof *shape->ledger);
    if (!shape->ledger)
        kw_refuse(setup, "no memory for the ledger");
}

static double draw_delay(kw_context *context)
{
    const struct shape *shape = context->params;
    if (chance(context->rng, shape->zero_chance))
        return 0;
    if (chance(context->rng, shape->tie_chance))
        return floor(context->now) + 1 + kw_random_below(context->rng, 2) - context->now;
    return kw_random_exponential(context->rng, 1);
}

/* What is sent, and where, depends on the state, so one event out of order changes the rest. */
static void emit(kw_context *context, bool is_keeper, uint32_t generations, struct outflow *sent)
{
    const struct shape *shape = context->params;
    const struct state *state = context->state;
    struct message message;
    message.token = mix(state->hash, kw_random_bits(context->rng));
    message.is_keeper = is_keeper;
    message.generations = generations;
    const uint32_t filler = filler_of(shape, message.token);
    for (uint32_t i = 0; i < MAX_FILLER && i < filler; i++)
        message.filler[i] = (unsigned char)(message.token >> i % 57);
    if (filler > MAX_FILLER)
        memset(message.filler + MAX_FILLER, (int)message.token | 1, filler - MAX_FILLER);

    const bool remote = chance(context->rng, shape->remote_chance);
    const double delay = draw_delay(context);
    kw_send(context, remote ? (uint32_t)(message.token % shape->lps) : context->lp, delay, &message,
            offsetof(struct message, filler) + filler);
    if (context->now + delay < END_TIME) {
        sent->messages++;
        sent->token_sum += message.token;
        sent->zero_delays += delay == 0;
    }
}

static void init(kw_context *context)
{
    const struct shape *shape = context->params;
    /* The declared state is shorter than the struct, so it is reached only field by field. */
    struct state *state = context->state;
    for (uint32_t keeper = context->lp; keeper < shape->keepers; keeper += shape->lps)
        emit(context, true, shape->generations + 1, &state->from_init);
    if (shape->objects && context->lp % 2 == 0)
        shape->ledger->initial_objects += kw_make(context, context->lp) != NULL;
}

static uint32_t draw_fan_out(kw_context *context, const struct message *message)
{
    const struct shape *shape = context->params;
    if (message->generations == 0)
        return 0;
    const bool flood = (uint64_t)(context->now / shape->tide_period) % 2 == 0;
    if (flood && chance(context->rng, shape->burst_chance))
        return 1 + kw_random_below(context->rng, shape->max_fan_out);
    return !chance(context->rng, message->is_keeper ? shape->death_chance : 0.5);
}

static void absorb(kw_context *context)
{
    const struct shape *shape = context->params;
    const struct message *message = context->payload;
    struct state *state = context->state;
    struct note *note = context->note;
    if (!is_whole(shape, message, context->payload_size))
        kw_fail(context, "a damaged payload");
    KW_TOUCH(context, state->hash);
    state->hash = mix(state->hash, message->token);
    if (shape->payload_filler)
        state->hash = mix(state->hash, message->filler[shape->payload_filler - 1]);
    if (state_filler(context)) {
        note->filler_at = (uint32_t)(state->hash % state_filler(context));
        unsigned char *byte = &state->filler[note->filler_at];
        note->filler_before = *byte;
        /* Marks may overlap, and cover more than is written. */
        kw_touch(context, byte, state_filler(context) - note->filler_at);
        KW_TOUCH(context, state->hash);
        state->hash = mix(state->hash, *byte);
        *byte = (unsigned char)state->hash;
    }
    note->queue_before = state->queue;
    if (shape->objects) {
        KW_TOUCH(context, state->queue);
        state->hash = mix(state->hash, use_objects(context, state->hash, shape->shared_names,
                                                   shape->mixed, &state->queue, &note->objects));
    }
}

static void reverse(kw_context *context)
{
    const struct note *note = context->note;
    struct state *state = context->state;
    state->hash = note->hash_before;
    state->queue = note->queue_before;
    if (state_filler(context))
        state->filler[note->filler_at] = note->filler_before;
}

static void event(kw_context *context)
{
    const struct shape *shape = context->params;
    const struct message *message = context->payload;
    struct state *state = context->state;
    struct note *note = context->note;

    note->hash_before = state->hash;
    absorb(context);
    note->hash_after = state->hash;
    if (context->lp == shape->slow_lp)
        kw_work(context, WORK_SECONDS);

    const uint32_t fan_out = draw_fan_out(context, message);
    for (uint32_t child = 0; child < fan_out; child++) {
        const bool is_keeper = message->is_keeper && child == 0;
        emit(context, is_keeper, message->generations - !is_keeper, &note->sent);
    }
}

static void tally_buffers(struct ledger *ledger, const struct note *note)
{
    ledger->growth += (int64_t)(note->sent.messages + note->objects.versions);
    if (ledger->growth > ledger->peak_growth)
        ledger->peak_growth = ledger->growth;
    ledger->growth -= 1 + note->objects.versions - note->objects.growth;
}

static void commit(const kw_committed *event)
{
    const struct shape *shape = event->params;
    const struct message *message = event->payload;
    const struct note *note = event->note;
    struct account *account = &shape->ledger->accounts[event->lp];

    account->broken_links += event->time < account->time || note->hash_before != account->hash ||
                             !is_whole(shape, message, event->payload_size);
    account->ties += account->commits > 0 && event->time == account->time;
    account->zero_delays += note->sent.zero_delays;
    account->token_balance += note->sent.token_sum - message->token;
    account->history = mix(account->history, note->hash_after);
    if (note->sent.messages > account->widest_fan_out)
        account->widest_fan_out = note->sent.messages;
    account->commits++;
    account->time = event->time;
    account->hash = note->hash_after;
    if (shape->tally_buffers)
        tally_buffers(shape->ledger, note);
}

static void finish(kw_report *report, const void *params)
{
    const struct shape *shape = params;
    struct account total = {0};
    uint64_t initial_messages = 0;
    for (uint32_t lp = 0; lp < shape->lps; lp++) {
        const struct state *state = kw_final_state(report, lp);
        const struct account *account = &shape->ledger->accounts[lp];
        initial_messages += state->from_init.messages;
        total.token_balance += state->from_init.token_sum + account->token_balance;
        total.broken_links += account->broken_links + (state->hash != account->hash) +
                              !queue_is_whole(report, &state->queue);
        total.history = mix(total.history, account->history);
        total.ties += account->ties;
        total.zero_delays += account->zero_delays;
        if (account->widest_fan_out > total.widest_fan_out)
            total.widest_fan_out = account->widest_fan_out;
    }
    kw_report_count(report, "broken_links", total.broken_links);
    kw_report_count(report, "unbalanced", total.token_balance != 0);
    kw_report_count(report, "history", total.history);
    kw_report_count(report, "widest_fan_out", total.widest_fan_out);
    kw_report_count(report, "ties", total.ties);
    kw_report_count(report, "zero_delays", total.zero_delays);
    if (shape->tally_buffers)
        kw_report_count(report, "needed_buffers",
                        initial_messages + (uint64_t)(shape->ledger->initial_objects +
                                                      shape->ledger->peak_growth));
}

static void cleanup(void *params)
{
    free(((struct shape *)params)->ledger);
}

static const kw_option options[] = {
    {.name = "shape",
     .type = KW_OPTION_COUNT,
     .offset = offsetof(struct shape, seed),
     .help = "Which model of the family"},
    {.name = "tally-buffers",
     .type = KW_OPTION_FLAG,
     .offset = offsetof(struct shape, tally_buffers),
     .help = "Work out the sequential memory need from the commits"},
    {.name = "objects",
     .type = KW_OPTION_FLAG,
     .offset = offsetof(struct shape, objects),
     .help = "Use shared objects and allocation"},
    {"mixed", KW_OPTION_FLAG, offsetof(struct shape, mixed),
     .help = "Have LP types, and payloads and objects of many sizes"},
    {"unmarked", KW_OPTION_FLAG, offsetof(struct shape, unmarked),
     .help = "Promise no marks, or only for some types"},
    {0},
};

const kw_model generated_model = {
    .name = "generated",
    .options = options,
    .params_size = sizeof(struct shape),
    .default_end = END_TIME,
    .setup = setup,
    .init = init,
    .event = event,
    .reverse = reverse,
    .commits_overlap = true,
    .commit = commit,
    .finish = finish,
    .cleanup = cleanup,
};
