/* This model is an SEIR (susceptible, exposed, infectious, recovered) epidemic on a
 * preferential-attachment graph, from one case to extinction. An LP is a person. People are
 * numbered in the order that they joined the graph, so those with the most links come first. */
#include <kneewarp/model.h>
#include <stdlib.h>

enum {
    /* The most links that a new person makes. Even with the most people, the number of link ends
     * then fits in 32 bits. */
    MAX_LINKS = 20
};

enum stage {
    SUSCEPTIBLE,
    EXPOSED,
    INFECTIOUS,
    RECOVERED
};

struct epidemic {
    uint64_t people, links, first_case;
    double contact_rate, latent_mean, infectious_mean;
    /* `setup` builds the graph. Person p's neighbours are in `neighbours`, from index first[p] up
     * to first[p + 1]. */
    uint32_t *first, *neighbours;
};

struct person {
    double exposed_at;
    uint32_t stage, contacts_made, contacts_received;
    /* The number of infections in the chain from the first case to this person. */
    uint32_t generation;
};

struct change {
    /* The stage to enter. EXPOSED stands for an infectious contact, which changes the stage only of
     * a susceptible person. */
    uint32_t stage;
    uint32_t generation;
};

#define AT(field) offsetof(struct epidemic, field)
static const kw_option options[] = {
    {"people", KW_OPTION_COUNT, AT(people), "500000", 2, 1e8, .help = "People in the graph"},
    {"links", KW_OPTION_COUNT, AT(links), "4", 1, MAX_LINKS,
     .help = "Links that each newcomer makes to earlier people"},
    {"first-case", KW_OPTION_COUNT, AT(first_case), "0", 0, 1e8,
     .help = "The person exposed at time 0; low numbers are hubs"},
    {"contact-rate", KW_OPTION_REAL, AT(contact_rate), "0.15", 1e-9, 1e9,
     .help = "Infectious contacts a day along a link"},
    {"latent-mean", KW_OPTION_REAL, AT(latent_mean), "3", 1e-6, 1e6,
     .help = "Mean days from exposure to being infectious"},
    {"infectious-mean", KW_OPTION_REAL, AT(infectious_mean), "5", 1e-6, 1e6,
     .help = "Mean days that a person is infectious"},
    {0},
};

static bool is_among(uint32_t person, const uint32_t *people, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (people[i] == person)
            return true;
    return false;
}

/* Draws the graph, and lists each link in `ends` as its two people. So a random entry of `ends`
 * picks a person with a chance in proportion to their links. The first `links` + 1 people are all
 * linked to each other. */
static void draw_links(const struct epidemic *epidemic, kw_rng *rng, uint32_t *ends)
{
    uint32_t count = 0;
    for (uint32_t person = 1; person < epidemic->people; person++) {
        const uint32_t before = count;
        for (uint32_t link = 0; link < epidemic->links && link < person; link++) {
            uint32_t other = link;
            if (person > epidemic->links) {
                do
                    other = ends[kw_random_below(rng, before)];
                while (is_among(other, ends + before, count - before));
            }
            ends[count++] = other;
            ends[count++] = person;
        }
    }
}

static bool build_graph(struct epidemic *epidemic, kw_rng *rng)
{
    const size_t count = epidemic->links * (2 * epidemic->people - epidemic->links - 1);
    uint32_t *ends = calloc(count, sizeof *ends);
    epidemic->first = calloc(epidemic->people + 1, sizeof *epidemic->first);
    epidemic->neighbours = calloc(count, sizeof *epidemic->neighbours);
    const bool allocated = ends && epidemic->first && epidemic->neighbours;
    if (allocated) {
        draw_links(epidemic, rng, ends);
        /* This is a counting sort. It finds where each person's list of neighbours ends, and then
         * fills each list backwards. */
        for (size_t end = 0; end < count; end++)
            epidemic->first[ends[end]]++;
        for (size_t person = 1; person <= epidemic->people; person++)
            epidemic->first[person] += epidemic->first[person - 1];
        for (size_t end = 0; end < count; end += 2) {
            epidemic->neighbours[--epidemic->first[ends[end]]] = ends[end + 1];
            epidemic->neighbours[--epidemic->first[ends[end + 1]]] = ends[end];
        }
    }
    free(ends);
    return allocated;
}

static void epidemic_setup(kw_setup *setup, void *params)
{
    struct epidemic *epidemic = params;
    if (epidemic->links >= epidemic->people)
        kw_refuse(setup, "--links must be less than --people");
    else if (epidemic->first_case >= epidemic->people)
        kw_refuse(setup, "--first-case must be less than --people");
    else if (!build_graph(epidemic, kw_setup_rng(setup)))
        kw_refuse(setup, "no memory for the graph; lower --people or --links");
    kw_declare_lps(setup, epidemic->people);
    kw_declare_parallel_init(setup);
    kw_declare_state(setup, sizeof(struct person));
    kw_declare_payload(setup, sizeof(struct change));
}

static void epidemic_cleanup(void *params)
{
    struct epidemic *epidemic = params;
    free(epidemic->first);
    free(epidemic->neighbours);
}

static void schedule(kw_context *context, uint32_t lp, double delay, enum stage stage)
{
    const struct person *person = context->state;
    kw_send(context, lp, delay, &(struct change){stage, person->generation}, sizeof(struct change));
}

static void expose(kw_context *context, uint32_t generation)
{
    const struct epidemic *epidemic = context->params;
    struct person *person = context->state;
    person->stage = EXPOSED;
    person->exposed_at = context->now;
    person->generation = generation;
    schedule(context, context->lp, kw_random_exponential(context->rng, epidemic->latent_mean),
             INFECTIOUS);
}

/* Schedules an infectious person's contacts and recovery. Only the first contact along a link can
 * infect, so later ones are not sent. */
static void spread(kw_context *context)
{
    const struct epidemic *epidemic = context->params;
    struct person *person = context->state;
    const double period = kw_random_exponential(context->rng, epidemic->infectious_mean);
    for (uint32_t i = epidemic->first[context->lp]; i < epidemic->first[context->lp + 1]; i++) {
        const double wait = kw_random_exponential(context->rng, 1 / epidemic->contact_rate);
        if (wait < period) {
            person->contacts_made++;
            schedule(context, epidemic->neighbours[i], wait, EXPOSED);
        }
    }
    schedule(context, context->lp, period, RECOVERED);
}

static void epidemic_init(kw_context *context)
{
    const struct epidemic *epidemic = context->params;
    if (context->lp == epidemic->first_case)
        expose(context, 0);
}

static void epidemic_event(kw_context *context)
{
    const struct change *change = context->payload;
    struct person *person = context->state;
    if (change->stage == EXPOSED) {
        person->contacts_received++;
        if (person->stage == SUSCEPTIBLE)
            expose(context, change->generation + 1);
        return;
    }
    person->stage = change->stage;
    if (person->stage == INFECTIOUS)
        spread(context);
}

static void epidemic_finish(kw_report *report, const void *params)
{
    const struct epidemic *epidemic = params;
    uint64_t in_stage[RECOVERED + 1] = {0}, made = 0, received = 0, at_risk = 0, least_linked = 0;
    uint32_t generations = 0, max_degree = 0;
    double exposure_days = 0;
    for (uint32_t lp = 0; lp < epidemic->people; lp++) {
        const struct person *person = kw_final_state(report, lp);
        const uint32_t degree = epidemic->first[lp + 1] - epidemic->first[lp];
        in_stage[person->stage]++;
        made += person->contacts_made;
        received += person->contacts_received;
        exposure_days += person->exposed_at;
        at_risk += person->stage >= INFECTIOUS ? degree : 0;
        least_linked += degree == epidemic->links;
        generations = person->generation > generations ? person->generation : generations;
        max_degree = degree > max_degree ? degree : max_degree;
    }
    const double cases = (double)(epidemic->people - in_stage[SUSCEPTIBLE]);
    kw_report_count(report, "susceptible", in_stage[SUSCEPTIBLE]);
    kw_report_count(report, "exposed", in_stage[EXPOSED]);
    kw_report_count(report, "infectious", in_stage[INFECTIOUS]);
    kw_report_count(report, "recovered", in_stage[RECOVERED]);
    kw_report_real(report, "attack_rate", cases / (double)epidemic->people);
    kw_report_real(report, "mean_exposure_day", exposure_days / cases);
    kw_report_count(report, "generations", generations);
    kw_report_count(report, "links_at_risk", at_risk);
    kw_report_count(report, "contacts_made", made);
    kw_report_count(report, "contacts_received", received);
    kw_report_count(report, "max_degree", max_degree);
    kw_report_count(report, "least_linked", least_linked);
}

const kw_model epidemic_model = {
    .name = "epidemic",
    .summary = "An SEIR outbreak on a power-law graph, from one case to extinction",
    .options = options,
    .params_size = sizeof(struct epidemic),
    .setup = epidemic_setup,
    .init = epidemic_init,
    .event = epidemic_event,
    .finish = epidemic_finish,
    .cleanup = epidemic_cleanup,
};
