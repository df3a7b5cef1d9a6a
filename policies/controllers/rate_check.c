#include "policies/controllers/rate_check.h"

#include <math.h>

enum {
    FIRST_REST = 32, /* The epochs before the first check. */
    SHORT_REST = 8,  /* The epochs after a check that found a better window, or was not needed. */
    /* A spell lasts for at least the first and at most the second number of epochs. Its first epoch
     * is not measured, since that still commits what the window before it let run. */
    LEAST_EPOCHS = 4,
    MOST_EPOCHS = 16,
    WINDOWS_PER_SPELL = 2 /* Within those bounds, it lasts until GVT has crossed so many windows. */
};

static const double probe_factor = 2.3; /* A probe multiplies or divides the window by this. */
/* A probe wins if it is `least_win` times as fast, plus one standard error. It is cut
 * short if it is as slow as `clear_loss`. */
static const double least_win = 1.05, clear_loss = 0.85;
/* Each epoch keeps this share of the estimate of the rate's variance. */
static const double variance_kept = 0.9;
/* A probe is made only if it could remove a cost of this share of the time. */
static const double worth_probing = 0.25;
/* A win may be luck. So it changes the bias by at most `most_change` times, and each probe that
 * does not win keeps only the share `bias_kept` of the bias's logarithm. */
static const double most_change = 3, bias_kept = 0.8;

struct rate_check rate_check_start(void)
{
    return (struct rate_check){.bias = 1, .next_epoch = FIRST_REST, .rest = FIRST_REST};
}

static double rate_of(const struct spell *spell)
{
    return spell->seconds > 0 ? spell->committed / spell->seconds : 0;
}

/* Successive epochs are compared, so that a slow drift of the rate is not taken for noise. */
static void watch_noise(struct rate_check *check, const kw_sample *sample)
{
    const double rate = sample->seconds > 0 ? (double)sample->committed / sample->seconds : 0;
    if (rate > 0 && check->last_rate > 0) {
        const double change = log(rate / check->last_rate);
        check->variance += (1 - variance_kept) * (change * change / 2 - check->variance);
    }
    check->last_rate = rate;
}

static bool is_clearly_faster(const struct rate_check *check, const struct spell *probe,
                              double rate)
{
    const double error = sqrt(check->variance / fmax(probe->epochs - 1, 1));
    return rate_of(probe) > least_win * exp(error) * rate;
}

static void add_epoch(struct spell *spell, const kw_sample *sample, struct costs costs)
{
    if (spell->epochs++ == 0)
        return;
    spell->seconds += sample->seconds;
    spell->committed += (double)sample->committed;
    spell->advance += sample->advance;
    spell->costs.tight += costs.tight * sample->seconds;
    spell->costs.loose += costs.loose * sample->seconds;
}

static bool spell_is_over(const struct rate_check *check, double window)
{
    const struct spell *spell = &check->spell;
    if (check->stage == CHECK_PROBING && spell->epochs > 1 &&
        rate_of(spell) < clear_loss * check->rate)
        return true;
    return spell->epochs >= MOST_EPOCHS ||
           (spell->epochs >= LEAST_EPOCHS && spell->advance >= WINDOWS_PER_SPELL * window);
}

static double probed_window(const struct rate_check *check)
{
    return check->widens ? check->window * probe_factor : check->window / probe_factor;
}

static void rest_for(struct rate_check *check, const kw_sample *sample, uint64_t epochs)
{
    check->stage = CHECK_RESTING;
    check->next_epoch = sample->epoch + epochs;
}

static bool begin_probe(struct rate_check *check, double *window)
{
    const struct spell *spell = &check->spell;
    const bool may_widen = spell->costs.tight > worth_probing * spell->seconds,
               may_narrow = spell->costs.loose > worth_probing * spell->seconds;
    if (!may_widen && !may_narrow)
        return false;
    check->widens = may_widen && may_narrow ? !check->widens : may_widen;
    check->rate = rate_of(spell);
    check->window = *window;
    check->stage = CHECK_PROBING;
    *window = probed_window(check);
    return true;
}

static void conclude(struct rate_check *check, const kw_sample *sample, double *window)
{
    const bool won = check->stage == CHECK_AFTER &&
                     is_clearly_faster(check, &check->probe, rate_of(&check->spell));
    *window = won ? probed_window(check) : check->window;
    if (won) {
        const struct costs costs = check->probe.costs;
        const double change = costs.tight / costs.loose / check->bias;
        check->bias *= fmax(fmin(change, most_change), 1 / most_change);
        /* The next probe reverses this flag, and so goes the same way again. */
        check->widens = !check->widens;
    } else if (check->widens != (check->bias > 1) ||
               rate_of(&check->spell) >= clear_loss * check->rate) {
        /* A clear loss on the side that the bias leans away from confirms the bias. */
        check->bias = pow(check->bias, bias_kept);
    }
    check->rest = won ? SHORT_REST : 2 * check->rest;
    rest_for(check, sample, check->rest);
}

bool rate_check_review(struct rate_check *check, const kw_sample *sample, struct costs costs,
                       double *window)
{
    if (check->stage <= CHECK_BEFORE)
        watch_noise(check, sample);
    if (check->stage == CHECK_RESTING) {
        if (sample->epoch < check->next_epoch)
            return false;
        check->stage = CHECK_BEFORE;
        check->spell = (struct spell){.epochs = 1};
    }
    add_epoch(&check->spell, sample, costs);
    if (!spell_is_over(check, *window))
        return check->stage != CHECK_BEFORE;

    if (check->stage == CHECK_BEFORE) {
        if (!begin_probe(check, window)) {
            rest_for(check, sample, SHORT_REST);
            return false;
        }
    } else if (check->stage == CHECK_PROBING &&
               is_clearly_faster(check, &check->spell, check->rate)) {
        check->probe = check->spell;
        check->stage = CHECK_AFTER;
        *window = check->window;
    } else {
        conclude(check, sample, window);
    }
    check->spell = (struct spell){0};
    return true;
}
