/* Uses the parts of the library that the manual's programs leave out. With no arguments it runs
 * from code, and prints what it finds. */
#include <kneewarp/catalogue.h>
#include <kneewarp/gsl.h>
#include <kneewarp/object.h>
#include <kneewarp/program.h>
#include <kneewarp/text.h>
#include <stdio.h>
#include <stdlib.h>

enum { LPS = 8, TOTAL = 1 };
enum { FAULT_NONE, FAULT_FAIL, FAULT_IMPURE };

struct params {
    unsigned fault;
    uint64_t *order; /* a hash of the commits */
};

struct state {
    char seen;
    uint64_t sum;
};

static void setup(kw_setup *setup, void *data)
{
    struct params *params = data;
    params->order = calloc(1, sizeof *params->order);
    if (!params->order)
        kw_refuse(setup, "no memory");
    kw_declare_lps(setup, LPS);
    KW_DECLARE_STATE(setup, struct state);
    KW_DECLARE_PAYLOAD(setup, kw_name);
    KW_DECLARE_OBJECT(setup, uint64_t);
    kw_declare_note(setup, sizeof(struct state));
    kw_declare_marks(setup);
}

static uint32_t map(const void *params, uint32_t lp, uint32_t pes)
{
    return lp % pes;
}

/* Whole delays make ties, whose order is part of the answer. */
static void send_parcel(kw_context *context)
{
    kw_name name;
    uint64_t *parcel = kw_alloc(context, &name);
    *parcel = gsl_rng_uniform_int(kw_gsl(context), 100);
    const uint32_t next = kw_random_below(context->rng, LPS);
    kw_send(context, next, kw_random_below(context->rng, 3), &name, sizeof name);
}

static void init(kw_context *context)
{
    if (context->lp == 0)
        kw_make(context, TOTAL);
    send_parcel(context);
}

static void event(kw_context *context)
{
    static _Atomic uint64_t calls;
    const struct params *params = context->params;
    struct state *state = context->state;
    memcpy(context->note, state, sizeof *state);
    const kw_name name = *(const kw_name *)context->payload;
    const uint64_t *parcel = kw_read(context, name);
    uint64_t *total = kw_write(context, TOTAL);
    if (!parcel || !total || params->fault == FAULT_FAIL) {
        kw_fail(context, "lost a parcel");
        return;
    }
    KW_TOUCH(context, *state);
    state->seen = 1;
    state->sum = state->sum * 3 + *parcel + (params->fault == FAULT_IMPURE ? ++calls : 0);
    *total += *parcel;
    kw_free(context, name);
    kw_work(context, 1e-7);
    send_parcel(context);
}

static void reverse(kw_context *context)
{
    memcpy(context->state, context->note, sizeof(struct state));
}

static void commit(const kw_committed *event)
{
    uint64_t *order = ((const struct params *)event->params)->order;
    const uint64_t sum = ((const struct state *)event->note)->sum;
    *order = (*order * 31 + event->lp + (uint64_t)event->time + sum % 1000) % 1000000007;
}

static void finish(kw_report *report, const void *params)
{
    const uint64_t *total = kw_final_object(report, TOTAL);
    if (!total) {
        kw_report_failure(report, "lost the total");
        return;
    }
    kw_report_count(report, "total", *total);
    kw_report_count(report, "order", *((const struct params *)params)->order);
    kw_report_real(report, "time", kw_final_time(report));
    kw_report_text(report, "word", "done");
}

static void cleanup(void *params)
{
    free(((struct params *)params)->order);
}

static const char *const faults[] = {"none", "fail", "impure", NULL};

static const kw_option options[] = {
    {"fault", KW_OPTION_CHOICE, offsetof(struct params, fault), "none", 0, 0, "A fault", faults},
    {0},
};

static const kw_model whole = {"whole", "Passes parcels", options, sizeof(struct params), 50, setup,
                               map, init, event, commit, finish, cleanup, reverse};

static bool carry_on(const kw_progress *progress, void *user)
{
    return progress->end_time == *(const double *)user;
}

static int describe(void)
{
    kw_error error;
    kw_config *config = kw_config_new(&whole, &error);
    if (!config || !kw_config_set(config, "engine", "virtual", &error) ||
        !kw_config_set(config, "extra", "8", &error) ||
        !kw_config_set(config, "machine", "ksr2", &error) ||
        !kw_config_set(config, "verify", "true", &error))
        return 1;
    const kw_option *option;
    for (size_t i = 0; (option = kw_config_option(config, i)); i++)
        printf("option %s\n", option->name);
    double end = 50;
    kw_config_on_progress(config, carry_on, &end);
    kw_result *result = kw_run(config);
    printf("status %d '%s'\n", kw_result_status(result), kw_result_message(result));
    const kw_field *field;
    for (size_t i = 0; (field = kw_result_field(result, i)); i++)
        if (field->type != KW_FIELD_NULL)
            printf("field %s has type %d\n", field->name, field->type);
    printf("digest %s\n", kw_result_find(result, "digest")->text);
    kw_result_free(result);
    kw_config_free(config);

    kw_part part;
    for (size_t i = 0; kw_catalogue(i, &part); i++)
        printf("part %s %s\n", part.option, part.name);
    char *text = kw_read_text("gates.vectors", 4096, &error);
    printf("text of %zu bytes\n", text ? strlen(text) : 0);
    free(text);
    return 0;
}

int main(int argc, char **argv)
{
    const kw_model *const models[] = {&whole, NULL};
    return argc > 1 ? kw_main(argc, argv, &(kw_program){models}) : describe();
}
