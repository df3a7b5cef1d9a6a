#include "tests/support/generated_bare.h"

#include "tests/support/generated_faults.h"
#include "tests/support/generated_promise.h"

/* An event may have no payload, so its time says how many generations may follow it. Every time is
 * a whole number of ticks, and that number modulo GENERATIONS is the count. A keeper's first child
 * is a keeper, so the model stays alive. Other lines die out, so it stays small. */
enum {
    TICKS_PER_UNIT = 1024,
    GENERATIONS = 4,
    KEEPER = GENERATIONS - 1,
    MOST_LPS = 24,
    MOST_KEEPERS = 12,
    MOST_CHILDREN = 5,
    MOST_WORDS = 24, /* of a state or a payload; a state of this size is still copied */
    ROTATION = 7
};

struct bare {
    uint64_t seed;
    bool stateful, payloads, priorities, stops, errors, learns, faults, breaks;
    double span, skew, lookahead;
    uint64_t crowd;

    uint32_t lps, keepers, state_words, payload_words;
    uint32_t time_step; /* in ticks; a long step gives many ties */
    double burst_chance, remote_chance, zero_chance;
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    return kw_random_bits(&(kw_rng){.position = hash, .key = value});
}

static bool chance(kw_rng *rng, double probability)
{
    return kw_random_uniform(rng) < probability;
}

static uint64_t ticks_now(const kw_context *context)
{
    return (uint64_t)(context->now * TICKS_PER_UNIT);
}

static void setup(kw_setup *setup, void *params)
{
    struct bare *bare = params;
    kw_rng rng = {.key = mix(bare->seed, 1)};
    bare->lps = 2 + kw_random_below(&rng, MOST_LPS - 1);
    bare->keepers = 2 + kw_random_below(&rng, MOST_KEEPERS - 1) + (uint32_t)bare->crowd;
    bare->state_words = bare->stateful ? 1 + kw_random_below(&rng, MOST_WORDS) : 0;
    bare->payload_words = bare->payloads ? 1 + kw_random_below(&rng, MOST_WORDS) : 0;
    bare->time_step = chance(&rng, 0.5) ? GENERATIONS : TICKS_PER_UNIT / 2;
    bare->burst_chance = 0.1 + 0.3 * kw_random_uniform(&rng);
    bare->remote_chance = 1 - 0.7 * kw_random_uniform(&rng);
    bare->zero_chance = chance(&rng, 0.5) ? 0.3 : 0;
    if (bare->learns)
        forget_real_states();
    kw_declare_lps(setup, bare->lps);
    kw_declare_state(setup, bare->state_words * sizeof(uint64_t));
    kw_declare_payload(setup, bare->payload_words * sizeof(uint64_t));
    kw_declare_marks(setup);
    kw_declare_lookahead(setup, bare->lookahead);
}

/* `hash` stands for all that the sender has seen, and has a say in where the message goes. */
static void emit(kw_context *context, uint32_t generations, uint64_t hash)
{
    const struct bare *bare = context->params;
    const uint64_t token = mix(hash, kw_random_bits(context->rng));
    uint64_t payload[MOST_WORDS];
    for (uint32_t i = 0; i < bare->payload_words; i++)
        payload[i] = token + i;

    const uint64_t now = ticks_now(context), step = bare->time_step;
    const uint64_t later = now + (uint64_t)kw_random_exponential(context->rng, TICKS_PER_UNIT);
    const bool at_once =
        generations >= now % GENERATIONS && chance(context->rng, bare->zero_chance);
    uint64_t tick = (at_once ? now - now % GENERATIONS : (later / step + 1) * step) + generations;
    const bool remote = chance(context->rng, bare->remote_chance);
    if (bare->priorities)
        kw_set_priority(context, (int)kw_random_below(context->rng, 3) - 1);
    const uint32_t to = remote ? (uint32_t)(token % bare->lps) : context->lp;
    const uint64_t earliest = now + (uint64_t)ceil(bare->lookahead * TICKS_PER_UNIT);
    if (to != context->lp && tick < earliest)
        tick = earliest + (generations - earliest) % GENERATIONS;
    const size_t size = bare->payload_words * sizeof *payload;
    if (bare->breaks && picks_breach(context, to, token, bare->span))
        send_too_soon(context, to, bare->lookahead, payload, size);
    else
        kw_send(context, to, (double)(tick - now) / TICKS_PER_UNIT, payload, size);
}

static void init(kw_context *context)
{
    const struct bare *bare = context->params;
    for (uint32_t keeper = context->lp; keeper < bare->keepers; keeper += bare->lps)
        emit(context, KEEPER, 0);
}

static uint64_t hash_of_event(const kw_context *context)
{
    const uint64_t *payload = context->payload;
    uint64_t hash = mix(ticks_now(context), context->payload_size);
    for (size_t i = 0; i < context->payload_size / sizeof *payload; i++)
        hash = mix(hash, payload[i]);
    return hash;
}

/* The result depends on the order of events, and `reverse` can undo it without a note. */
static uint64_t absorb(kw_context *context)
{
    const struct bare *bare = context->params;
    const uint64_t hash = hash_of_event(context);
    if (!bare->stateful)
        return hash;
    uint64_t *word = (uint64_t *)context->state + hash % bare->state_words;
    KW_TOUCH(context, *word);
    *word = (*word << ROTATION | *word >> (64 - ROTATION)) + hash;
    return *word;
}

static void reverse(kw_context *context)
{
    const struct bare *bare = context->params;
    if (!bare->stateful)
        return;
    const uint64_t hash = hash_of_event(context);
    uint64_t *word = (uint64_t *)context->state + hash % bare->state_words;
    *word -= hash;
    *word = *word >> ROTATION | *word << (64 - ROTATION);
}

static void event(kw_context *context)
{
    const struct bare *bare = context->params;
    const uint64_t hash = mix(absorb(context), kw_random_bits(context->rng));
    if (bare->stops && context->now > bare->span / 3 && hash % 50 == 0)
        kw_stop(context);
    else if (bare->errors && context->now > bare->span / 3 && hash % 50 == 1)
        kw_fail(context, "an unlucky hash");
    if (bare->skew > 0 && context->lp < bare->lps / 2)
        kw_work(context, bare->skew);

    const uint32_t generations = (uint32_t)(ticks_now(context) % GENERATIONS);
    if (generations == KEEPER)
        emit(context, KEEPER, hash);
    if (generations > 0 && chance(context->rng, bare->burst_chance))
        for (uint32_t left = 1 + kw_random_below(context->rng, MOST_CHILDREN); left > 0; left--)
            emit(context, generations - 1, hash);
    if (bare->learns)
        learn_real_state(hash);
    if (bare->faults)
        crash_unless_real(context, hash);
}

static void finish(kw_report *report, const void *params)
{
    const struct bare *bare = params;
    if (!bare->stateful)
        return;
    uint64_t hash = 0;
    for (uint32_t lp = 0; lp < bare->lps; lp++)
        for (uint32_t i = 0; i < bare->state_words; i++)
            hash = mix(hash, ((const uint64_t *)kw_final_state(report, lp))[i]);
    kw_report_count(report, "states", hash);
}

static const kw_option options[] = {
    {"bare", KW_OPTION_COUNT, offsetof(struct bare, seed), .help = "Which model of the family"},
    {"stateful", KW_OPTION_FLAG, offsetof(struct bare, stateful), .help = "Have a small state"},
    {"payloads", KW_OPTION_FLAG, offsetof(struct bare, payloads), .help = "Send payloads"},
    {"priorities", KW_OPTION_FLAG, offsetof(struct bare, priorities),
     .help = "Give sends priorities"},
    {"stops", KW_OPTION_FLAG, offsetof(struct bare, stops), .help = "Perhaps call kw_stop"},
    {"errors", KW_OPTION_FLAG, offsetof(struct bare, errors), .help = "Perhaps call kw_fail"},
    {"learns", KW_OPTION_FLAG, offsetof(struct bare, learns),
     .help = "Note the states that a sequential run reaches"},
    {"faults", KW_OPTION_FLAG, offsetof(struct bare, faults), .help = "Crash on some others"},
    {"span", KW_OPTION_REAL, offsetof(struct bare, span), "16", .help = "Must equal --end"},
    {"skew", KW_OPTION_DURATION, offsetof(struct bare, skew), "0s",
     .help = "More work for the first half of the LPs"},
    {"lookahead", KW_OPTION_REAL, offsetof(struct bare, lookahead), .help = "Promise this delay"},
    {"breaks", KW_OPTION_FLAG, offsetof(struct bare, breaks), .help = "Perhaps break the promise"},
    {"crowd", KW_OPTION_COUNT, offsetof(struct bare, crowd), .help = "Start with more events"},
    {0},
};

const kw_model bare_model = {
    .name = "bare",
    .options = options,
    .params_size = sizeof(struct bare),
    .default_end = 16,
    .setup = setup,
    .init = init,
    .event = event,
    .reverse = reverse,
    .finish = finish,
};
