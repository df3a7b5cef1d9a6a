/* Uses the calls, types and fields that 0.2.0 added for models and controllers. With no arguments
 * it runs from code, and prints what it finds. It calls no maths function. */
#include <kneewarp/checkpoint.h>
#include <kneewarp/controller.h>
#include <kneewarp/heap.h>
#include <kneewarp/object.h>
#include <kneewarp/run.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { HUBS = 2, LPS = 8, BOARD = 1, LONGEST = 12 };

struct tally {
    uint64_t order; /* a hash of the commits */
    uint64_t edition;
};

struct params {
    double last;
    uint64_t salt;
    struct tally *tally;
};

struct hub {
    char seen;
    uint64_t sum;
};

struct leaf {
    uint64_t *history; /* in the heap */
    uint64_t length, sum, alarms;
    kw_timer alarm;
    kw_name scrap;
};

static uint64_t edition = 1, rehearsals;

/* Whole times make ties, which the priorities then order. */
static void pass_on(kw_context *context, uint64_t value)
{
    const uint64_t words[2] = {value, context->lp};
    const uint32_t next = kw_random_below(context->rng, LPS);
    const double time = context->now + kw_random_below(context->rng, 3);
    kw_set_priority(context, (int)(value % 256) - 128);
    kw_send_at(context, next, time, words, value % 2 ? sizeof words : sizeof *words);
}

static void init(kw_context *context)
{
    pass_on(context, ((const struct params *)context->params)->salt + context->lp);
}

static void hub_event(kw_context *context)
{
    const struct params *params = context->params;
    const uint64_t *words = context->payload;
    struct hub *hub = context->state;
    memcpy(context->note, hub, sizeof *hub);
    kw_make_sized(context, BOARD, sizeof(uint64_t));
    uint64_t *board = kw_write(context, BOARD);
    KW_TOUCH(context, *hub);
    hub->seen = 1;
    hub->sum = hub->sum * 3 + words[0] + words[1] + context->payload_size + *board;
    *board += kw_object_size(context, BOARD);
    kw_log(context, "sum %u", (unsigned)(hub->sum % 1000));
    if (params->last > 0 && context->now >= params->last)
        kw_stop(context);
    pass_on(context, hub->sum >> 3);
}

static void hub_reverse(kw_context *context)
{
    memcpy(context->state, context->note, sizeof(struct hub));
}

static void leaf_init(kw_context *context)
{
    struct leaf *leaf = context->state;
    leaf->history = kw_heap_alloc(sizeof *leaf->history);
    init(context);
}

static void remember(struct leaf *leaf, uint64_t value)
{
    if (leaf->length == LONGEST) {
        kw_heap_free(leaf->history);
        leaf->history = kw_heap_alloc(sizeof *leaf->history);
        leaf->length = 0;
    }
    leaf->history = kw_heap_resize(leaf->history, ++leaf->length * sizeof *leaf->history);
    leaf->history[leaf->length - 1] = value;
    leaf->sum = leaf->sum * 5 + leaf->history[leaf->length / 2] + 1;
}

/* A timer's payload is one byte. */
static void leaf_event(kw_context *context)
{
    struct leaf *leaf = context->state;
    if (context->payload_size == 1) {
        leaf->alarms += *(const unsigned char *)context->payload;
        return;
    }
    remember(leaf, *(const uint64_t *)context->payload);
    leaf->sum += kw_object_size(context, leaf->scrap ? leaf->scrap : KW_MAX_NAME);
    if (leaf->scrap)
        kw_free(context, leaf->scrap);
    *(char *)kw_alloc_sized(context, &leaf->scrap, 1 + leaf->sum % 32) = 1;
    if (leaf->sum % 4 == 0)
        kw_cancel_timer(context, leaf->alarm);
    else
        leaf->alarm = kw_set_timer(context, leaf->alarm, 1.5, &(unsigned char){1}, 1);
    pass_on(context, leaf->sum >> 3);
}

static void transfer(kw_archive *archive, void *params)
{
    struct tally *tally = ((struct params *)params)->tally;
    kw_transfer(archive, tally, sizeof *tally);
    if (kw_is_restoring(archive) && tally->edition != edition)
        kw_transfer_fail(archive, "it is of edition %d", (int)tally->edition);
}

static void setup(kw_setup *setup, void *data)
{
    static const kw_lp_type hub = {"hub", sizeof(struct hub), NULL, hub_event, hub_reverse, true};
    static const kw_lp_type leaf = {
        .name = "leaf", .state_size = sizeof(struct leaf), .init = leaf_init};
    struct params *params = data;
    params->tally = calloc(1, sizeof *params->tally);
    if (!params->tally) {
        kw_refuse(setup, "no memory");
        return;
    }
    params->tally->edition = edition;
    params->salt = kw_random_below(kw_setup_rng(setup), 1000) + kw_setup_seed(setup) +
                   (uint64_t)kw_setup_end(setup);
    rehearsals += kw_is_rehearsal(setup);
    kw_declare_lps(setup, LPS);
    KW_SKIP_PADDING(struct hub, kw_declare_type(setup, &hub, 0, HUBS));
    void *mask = kw_declare_type(setup, &leaf, HUBS, LPS - HUBS);
    if (mask)
        memset(mask, 0, sizeof(uint64_t *));
    kw_declare_payload(setup, 2 * sizeof(uint64_t));
    kw_declare_object(setup, 32);
    kw_declare_note(setup, sizeof(struct hub));
    kw_declare_heap(setup, KW_MAX_HEAP_BYTES >> 18);
    kw_declare_timers(setup);
    kw_declare_parallel_init(setup);
    kw_declare_transfer(setup, transfer);
}

static void commit(const kw_committed *event)
{
    uint64_t *order = &((const struct params *)event->params)->tally->order;
    *order = (*order * 31 + event->lp * 1000 + event->sender * 100 + event->payload_size) % 1000000007;
}

static void finish(kw_report *report, const void *params)
{
    uint64_t alarms = 0, oldest = 0;
    for (uint32_t lp = HUBS; lp < LPS; lp++) {
        const struct leaf *leaf = kw_final_state(report, lp);
        alarms += leaf->alarms;
        oldest += leaf->length ? leaf->history[0] % 1000 : 0;
        kw_report_lp(report, lp, "alarms", (double)leaf->alarms);
    }
    kw_report_count(report, "alarms", alarms);
    kw_report_count(report, "oldest", oldest);
    kw_report_count(report, "order", ((const struct params *)params)->tally->order);
}

static void cleanup(void *params)
{
    free(((struct params *)params)->tally);
}

static const kw_option options[] = {
    {"last", KW_OPTION_REAL, offsetof(struct params, last), "0", .help = "When to call kw_stop"},
    {0},
};

static const kw_model features = {"features", "Hubs and leaves", options, sizeof(struct params), 50,
    setup, .init = init, .event = leaf_event, .commit = commit, .finish = finish, .cleanup = cleanup};

static uint64_t epochs, unsound_samples;

static bool is_whole(const kw_time_shares *shares)
{
    return fabs(shares->working + shares->collecting + shares->coordinating + shares->starved +
                shares->restrained + shares->idle - 1) < 1e-6;
}

static bool is_sound(const kw_sample *s)
{
    const double amounts[] = {s->present_bytes, s->buffer_bytes, s->most_headroom, s->seconds,
        s->gvt, s->advance, s->rounds, s->committed, s->rolled_back, s->stragglers, s->lateness,
        s->reclaimed, s->reclamations, s->salvaged, s->regenerated, s->buffers, s->bytes,
        s->burst_bytes, s->pace_wasted, s->pace_reclaimed, s->coreless, s->present, s->peak_present};
    for (size_t i = 0; i < sizeof amounts / sizeof *amounts; i++)
        if (!(amounts[i] >= 0))
            return false;
    return s->pes > 0 && !s->throttled && is_whole(&s->all) && is_whole(&s->pace);
}

static void decide(const void *params, void *state, const kw_sample *sample, kw_decision *decision)
{
    uint64_t *calls = state;
    if (sample->epoch > 0) {
        epochs++;
        unsound_samples += !is_sound(sample);
    }
    *decision = (kw_decision){.headroom = KW_POPULATION_SHIFT * sample->buffer_bytes * (++*calls % 32),
        .window = 4, .salvage = 0.5, .commits = 64, .events = 128, .pressure = 0.25,
        .tolerance = 0.5, .action = "cycle"};
}

static const kw_controller cyclic = {{"cyclic", "cycles the headroom", NULL, 0, sizeof(uint64_t)},
                                     decide};

static bool carry_on(const kw_progress *progress, void *user)
{
    return !progress->warning || progress->warning[0];
}

/* Makes one pass with these names and values, and prints how it went. */
static void show(const char *label, kw_result *(*pass)(const kw_config *), const char *const *words)
{
    kw_error error;
    kw_config *config = kw_config_new(&features, &error);
    bool accepted = config && kw_config_add_controller(config, &cyclic, &error) &&
                    kw_config_set(config, "digest", "true", &error);
    for (; accepted && *words; words += 2)
        accepted = kw_config_set(config, words[0], words[1], &error);
    if (!accepted) {
        fprintf(stderr, "%s\n", error.text);
        exit(1);
    }
    kw_config_on_progress(config, carry_on, NULL);
    rehearsals = 0;
    kw_result *result = pass(config);
    printf("%s: status %d\n", label, kw_result_status(result));
    if (kw_result_status(result) == KW_OK)
        printf("%s: %.0f events, rehearsed %d\n", label,
               kw_result_find(result, "committed_events")->real, rehearsals > 0);
    else
        printf("%s: names the edition %d\n", label, !!strstr(kw_result_message(result), "edition 1"));
    kw_result_free(result);
    kw_config_free(config);
}

int main(int argc, char **argv)
{
    const kw_model *const models[] = {&features, NULL};
    const kw_controller *const controllers[] = {&cyclic, NULL};
    if (argc > 1)
        return kw_main_with_controllers(argc, argv, &(kw_program){models}, controllers);
    show("rehearsal", kw_rehearse, (const char *[]){NULL});
    show("steered", kw_run, (const char *[]){"engine", "virtual", "controller", "cyclic", "end", "200", NULL});
    printf("steered: had epochs %d, and %d unsound samples\n", epochs > 0, (int)unsound_samples);
    edition = 2;
    show("refused", kw_run, (const char *[]){"end", "1000", "restore", "features.kw", NULL});
    return 0;
}
