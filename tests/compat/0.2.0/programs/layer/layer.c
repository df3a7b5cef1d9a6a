/* A layer for another kernel's model, which keeps its state in a global and undoes its own events.
 * What `observe` sees goes to the file `observed`. */
#include <kneewarp/foreign.h>
#include <stdio.h>

enum { LPS = 8 };

static uint64_t sums[LPS], commits;
static unsigned setups, traits;

static void pass_on(kw_context *context, uint64_t value)
{
    const uint32_t next = kw_random_below(context->rng, LPS);
    kw_send(context, next, 1 + kw_random_below(context->rng, 3), &value, sizeof value);
}

static void init(kw_context *context)
{
    pass_on(context, context->lp + 1);
}

static void event(kw_context *context)
{
    sums[context->lp] += *(const uint64_t *)context->payload;
    pass_on(context, sums[context->lp] % 1000);
}

static void reverse(kw_context *context)
{
    sums[context->lp] -= *(const uint64_t *)context->payload;
}

static void commit(const kw_committed *event)
{
    commits++;
}

static void setup(kw_setup *setup, void *params)
{
    if (!kw_rehearse_apart(setup))
        return;
    setups++;
    traits = kw_setup_traits(setup);
    kw_declare_foreign(setup, 40, true);
    kw_declare_lps(setup, LPS);
    kw_declare_payload(setup, sizeof(uint64_t));
}

static void finish(kw_report *report, const void *params)
{
    const kw_pass_trait checks = KW_PASS_CHECKS;
    uint64_t sum = 0;
    for (uint32_t lp = 0; lp < LPS; lp++)
        sum = sum * 7 + sums[lp];
    kw_report_count(report, "sum", sum);
    kw_report_count(report, "commits", commits);
    kw_report_count(report, "setups", setups);
    kw_report_count(report, "speculates", !!(traits & KW_PASS_SPECULATES));
    kw_report_count(report, "checks", !!(traits & checks));
    kw_report_count(report, "digests", !!(traits & KW_PASS_DIGESTS));
}

static void observe(const kw_result *result)
{
    FILE *file = fopen("observed", "w");
    if (!file)
        return;
    fprintf(file, "observed %.0f events\n", kw_result_find(result, "committed_events")->real);
    fclose(file);
}

int main(int argc, char **argv)
{
    static const kw_model layer = {"layer", .setup = setup, .init = init, .event = event,
                                   .commit = commit, .finish = finish, .reverse = reverse};
    const kw_model *const models[] = {&layer, NULL};
    return kw_main_observed(argc, argv, &(kw_program){models}, observe);
}
