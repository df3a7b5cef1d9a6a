#include <kneewarp/model.h>

struct params {
    uint64_t servers;
    double service;
};

struct server {
    double free_at;
    uint64_t jobs;
};

static void setup(kw_setup *setup, void *params)
{
    kw_declare_lps(setup, ((struct params *)params)->servers);
    KW_DECLARE_STATE(setup, struct server);
}

static void init(kw_context *context)
{
    kw_send(context, context->lp, 0, NULL, 0);
}

static void event(kw_context *context)
{
    const struct params *params = context->params;
    struct server *server = context->state;
    server->free_at = fmax(server->free_at, context->now) +
                      kw_random_exponential(context->rng, params->service);
    server->jobs++;
    kw_send_at(context, (context->lp + 1) % params->servers, server->free_at, NULL, 0);
}

static void finish(kw_report *report, const void *params)
{
    (void)params;
    const struct server *first = kw_final_state(report, 0);
    kw_report_real(report, "throughput", (double)first->jobs / kw_final_time(report));
}

static const kw_option options[] = {
    {.name = "servers", .type = KW_OPTION_COUNT, .offset = offsetof(struct params, servers),
     .preset = "64", .min = 1, .max = KW_MAX_LPS, .help = "Servers in the ring"},
    {.name = "service", .type = KW_OPTION_REAL, .offset = offsetof(struct params, service),
     .preset = "1", .min = 1e-6, .max = 1e6, .help = "Mean service time"},
    {0},
};

const kw_model ring_model = {
    .name = "ring",
    .summary = "Jobs circling a ring of servers",
    .options = options,
    .params_size = sizeof(struct params),
    .default_end = 10000,
    .setup = setup,
    .init = init,
    .event = event,
    .finish = finish,
};
