#include <kneewarp/program.h>

struct params {
    uint64_t stations, jobs;
};

struct station {
    double free_at; /* when the last job in its queue will leave */
    uint64_t arrivals;
};

static void setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, ((struct params *)params)->stations);
    KW_DECLARE_STATE(setup, struct station);
}

static void init(kw_context *context)
{
    const struct params *params = context->params;
    for (uint64_t job = 0; job < params->jobs; job++)
        kw_send(context, context->lp, 0, NULL, 0);
}

static void arrive(kw_context *context)
{
    const struct params *params = context->params;
    struct station *station = context->state;
    station->arrivals++;
    station->free_at = fmax(station->free_at, context->now) + kw_random_exponential(context->rng, 1);
    const uint32_t next = kw_random_below(context->rng, params->stations);
    kw_send_at(context, next, station->free_at, NULL, 0);
}

static void finish(kw_report *report, const void *params)
{
    const uint64_t stations = ((const struct params *)params)->stations;
    double arrivals = 0;
    for (uint32_t lp = 0; lp < stations; lp++)
        arrivals += ((const struct station *)kw_final_state(report, lp))->arrivals;
    kw_report_real(report, "throughput", arrivals / stations / kw_final_time(report));
}

static const kw_option options[] = {
    {"stations", KW_OPTION_COUNT, offsetof(struct params, stations), "64", 1, 1e6, .help = "Stations"},
    {"jobs", KW_OPTION_COUNT, offsetof(struct params, jobs), "4", 1, 1e6, .help = "Jobs per station"},
    {0},
};

static const kw_model queues = {
    .name = "queues",
    .summary = "A closed network of queues",
    .options = options,
    .params_size = sizeof(struct params),
    .default_end = 10000,
    .setup = setup,
    .init = init,
    .event = arrive,
    .finish = finish,
};

int main(int argc, char **argv)
{
    const kw_model *const models[] = {&queues, NULL};
    return kw_main(argc, argv, &(kw_program){.models = models});
}
