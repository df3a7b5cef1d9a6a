#include "tests/support/generated.h"

#include "tests/support/generated_audit.h"
#include "tests/support/generated_faults.h"
#include "tests/support/generated_promise.h"
#include <kneewarp/checkpoint.h>
#include <stdlib.h>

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

static void transfer(kw_archive *archive, void *params)
{
    const struct shape *shape = params;
    kw_transfer(archive, shape->ledger, sizeof *shape->ledger);
}

static void setup(kw_setup *setup, void *params)
{
    struct shape *shape = params;
    kw_rng rng = {.key = mix(shape->seed, 0)};
    shape->lps = 1 + kw_random_below(&rng, MAX_LPS);
    shape->keepers = 1 + kw_random_below(&rng, 12) + (uint32_t)shape->crowd;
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

    if (shape->learns)
        forget_real_states();
    if (shape->objects)
        declare_objects(setup, shape->mixed);
    if (shape->timers)
        kw_declare_timers(setup);
    if (shape->heap)
        declare_hoard(setup, shape->marked_heap);
    kw_declare_lookahead(setup, shape->lookahead);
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
    kw_declare_transfer(setup, transfer);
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

/* Sets the priority of the next send. */
static uint32_t draw_order(kw_context *context, double delay)
{
    static const int priorities[] = {INT8_MIN, -1, 0, 1, INT8_MAX};
    const struct shape *shape = context->params;
    const struct message *parent = context->payload;
    const int priority = shape->priorities ? priorities[kw_random_below(context->rng, 5)] : 0;
    if (shape->priorities)
        kw_set_priority(context, priority);
    const uint32_t depth =
        context->now + delay > context->now ? 0 : 1 + (parent ? parent->order >> 8 : 0);
    return depth << 8 | (uint32_t)(INT8_MAX - priority);
}

/* What is sent, and where, depends on the state, so one event out of order changes the rest. */
static void emit(kw_context *context, bool is_keeper, uint32_t generations, struct alarm *alarm,
                 struct outflow *sent)
{
    const struct shape *shape = context->params;
    const struct state *state = context->state;
    struct message message;
    message.token = mix(state->hash, kw_random_bits(context->rng));
    message.is_keeper = is_keeper;
    message.generations = (uint8_t)generations;
    message.sender = (uint8_t)context->lp;
    message.timer = alarm ? (uint8_t)(alarm - state->extras.alarms + 1) : 0;
    const uint32_t filler = filler_of(shape, message.token);
    for (uint32_t i = 0; i < MAX_FILLER && i < filler; i++)
        message.filler[i] = (unsigned char)(message.token >> i % 57);
    if (filler > MAX_FILLER)
        memset(message.filler + MAX_FILLER, (int)message.token | 1, filler - MAX_FILLER);

    const bool remote = chance(context->rng, shape->remote_chance);
    const uint32_t to = remote && !alarm ? (uint32_t)(message.token % shape->lps) : context->lp;
    const double delay = fmax(draw_delay(context), to == context->lp ? 0 : shape->lookahead);
    const bool late = context->now + delay >= shape->span;
    const size_t size = offsetof(struct message, filler) + filler;
    message.order = draw_order(context, delay);
    if (alarm) {
        *alarm = (struct alarm){kw_set_timer(context, alarm->name, delay, &message, size),
                                late ? 0 : message.token};
        sent->late_timers += late;
    } else if (shape->breaks && picks_breach(context, to, message.token, shape->span)) {
        send_too_soon(context, to, shape->lookahead, &message, size);
    } else if (shape->exact && message.token % 3) {
        kw_send_at(context, to, context->now + delay, &message, size);
    } else {
        kw_send(context, to, delay, &message, size);
    }
    if (!late) {
        sent->messages++;
        sent->token_sum += message.token;
        sent->zero_delays += delay == 0;
        sent->least_delays += delay > 0 && delay == shape->lookahead;
    }
}

/* With no generations left, it only cancels. */
static void use_timers(kw_context *context, uint32_t generations, struct outflow *sent)
{
    struct alarm *alarms = ((struct state *)context->state)->extras.alarms;
    bool fresh[TIMERS] = {false};
    for (uint32_t left = kw_random_below(context->rng, 4); left > 0; left--) {
        const uint32_t slot = kw_random_below(context->rng, TIMERS);
        struct alarm *alarm = &alarms[slot];
        sent->cancelled += alarm->token != 0;
        sent->cancelled_at_once += alarm->token && fresh[slot];
        sent->token_sum -= alarm->token;
        alarm->token = 0;
        fresh[slot] = true;
        if (generations > 0 && chance(context->rng, 0.7))
            emit(context, false, generations - 1, alarm, sent);
        else
            kw_cancel_timer(context, alarm->name);
    }
}

static void use_extras(kw_context *context)
{
    const struct shape *shape = context->params;
    const struct message *message = context->payload;
    struct state *state = context->state;
    struct note *note = context->note;
    note->extras_before = state->extras;
    if (shape->timers || shape->heap)
        KW_TOUCH(context, state->extras);
    if (message->timer) {
        struct alarm *alarm = &state->extras.alarms[message->timer - 1];
        if (alarm->token != message->token)
            kw_fail(context, "a cancelled timer fired");
        alarm->token = 0;
    }
    if (shape->timers)
        use_timers(context, message->generations, &note->sent);
    if (shape->heap) {
        note->heap_bytes =
            use_hoard(context, state->hash, &state->extras.hoard, shape->marked_heap);
        state->hash = mix(state->hash, note->heap_bytes);
    }
    /* It depends on the state, so speculation often stops where the real run does not. */
    note->stops = shape->stops && context->now > shape->span / 3 && state->hash % 50 == 0;
    if (note->stops)
        kw_stop(context);
    else if (shape->errors && context->now > shape->span / 3 && state->hash % 50 == 1)
        kw_fail(context, "an unlucky hash");
}

static void init(kw_context *context)
{
    const struct shape *shape = context->params;
    /* The declared state is shorter than the struct, so it is reached only field by field. */
    struct state *state = context->state;
    for (uint32_t keeper = context->lp; keeper < shape->keepers; keeper += shape->lps)
        emit(context, true, shape->generations + 1, NULL, &state->from_init);
    if (shape->timers)
        use_timers(context, 1, &state->from_init);
    if (shape->heap)
        use_hoard(context, kw_random_bits(context->rng), &state->extras.hoard, shape->marked_heap);
    if (shape->objects && context->lp % 2 == 0)
        shape->ledger->growth += kw_make(context, context->lp) != NULL;
    audit_init(shape->ledger, &state->from_init);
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
    state->extras = note->extras_before;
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
    use_extras(context);
    note->hash_after = state->hash;
    if (context->lp == shape->slow_lp)
        kw_work(context, WORK_SECONDS);
    if (shape->skew > 0 && context->lp < shape->lps / 2)
        kw_work(context, shape->skew);

    const uint32_t fan_out = draw_fan_out(context, message);
    for (uint32_t child = 0; child < fan_out; child++) {
        const bool is_keeper = message->is_keeper && child == 0;
        emit(context, is_keeper, message->generations - !is_keeper, NULL, &note->sent);
    }
    if (shape->learns)
        learn_real_state(state->hash);
    if (shape->faults)
        crash_unless_real(context, state->hash);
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
    {"timers", KW_OPTION_FLAG, offsetof(struct shape, timers),
     .help = "Set, move and cancel timers"},
    {"priorities", KW_OPTION_FLAG, offsetof(struct shape, priorities),
     .help = "Give sends priorities"},
    {"exact", KW_OPTION_FLAG, offsetof(struct shape, exact), .help = "Use kw_send_at"},
    {"stops", KW_OPTION_FLAG, offsetof(struct shape, stops), .help = "Perhaps call kw_stop"},
    {"heap", KW_OPTION_FLAG, offsetof(struct shape, heap), .help = "Use the heap"},
    {"learns", KW_OPTION_FLAG, offsetof(struct shape, learns),
     .help = "Note the states that a sequential run reaches"},
    {"faults", KW_OPTION_FLAG, offsetof(struct shape, faults), .help = "Crash on some others"},
    {"errors", KW_OPTION_FLAG, offsetof(struct shape, errors), .help = "Perhaps call kw_fail"},
    {"span", KW_OPTION_REAL, offsetof(struct shape, span), "16", .help = "Must equal --end"},
    {"skew", KW_OPTION_DURATION, offsetof(struct shape, skew), "0s",
     .help = "More work for the first half of the LPs"},
    {"marked-heap", KW_OPTION_FLAG, offsetof(struct shape, marked_heap),
     .help = "Promise marks in the heap"},
    {"lookahead", KW_OPTION_REAL, offsetof(struct shape, lookahead), .help = "Promise this delay"},
    {"breaks", KW_OPTION_FLAG, offsetof(struct shape, breaks), .help = "Perhaps break the promise"},
    {"crowd", KW_OPTION_COUNT, offsetof(struct shape, crowd), .help = "Start with more events"},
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
    .commit = audit_commit,
    .finish = audit_finish,
    .cleanup = cleanup,
};
