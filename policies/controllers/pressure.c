/* The `pressure` controller steers memory alone. It is our own; sections 7.1 to 7.3 of Das and
 * Fujimoto suggest what to watch.
 *
 * HEADROOM. Too little costs time in three ways: PEs are held without buffers, GVT rounds and
 * pauses come often, and reclaimed work has to be done again. Their sum is the *pressure*. Only
 * time lost by the PEs that set the pace counts: a PE that is always ahead would wait at any limit.
 *
 * Pressure falls as headroom grows but is never quite gone, so some is *tolerated*. That is what
 * prefers less memory where speed is flat. More is tolerated when there is doubt that memory would
 * buy correct work: if stragglers already undo much, or if most of the waiting is done by PEs that
 * are ahead. Below the recent peak of the population there is no doubt, since a sequential run
 * needs that memory too.
 *
 *     pressure > tolerance: raise, by up to double      pressure < tolerance: lower
 *
 * The step is linear in the pressure, so headroom settles where the *mean* pressure is tolerable,
 * however bursty it is. Two rules speed this up: epochs with hardly any pressure halve the
 * headroom, and it follows a change of population at once. Two rules guard it. If a climb has not
 * raised the event rate, or if the rate has collapsed under rollbacks, memory is not the cure. The
 * controller retreats, and excuses that much pressure for a while.
 *
 * SALVAGE. Reclaimed events that are regenerated were correct, so few should be taken at a time.
 * Those that never come back cost nothing to take, and taking many spares pauses. */
#include <kneewarp/controller.h>
#include <math.h>

/* Share of PE time. At the knee a tenth of the speed is lost; this aims for a fifth of that. */
static const double base_tolerance = 0.02;
/* Share of PE time: the most that is tolerated besides, when stragglers waste much. */
static const double waste_tolerance = 0.11;
/* Share of PE time: the waste at which half of that applies. */
static const double telling_waste = 0.025;
/* And this part of the time by which the average PE is held for longer than the pace setters. */
static const double slack_tolerance = 0.15;
/* The step in log headroom when pressure is off by the whole tolerance. Pressure falls about as the
 * square of headroom, so this corrects a third of an error each epoch. */
static const double gain = 0.15;
/* The knee moves with the message density, but less than in proportion. */
static const double population_power = 0.75;
/* Of the tolerance: below this, an epoch is calm. */
static const double calm = 0.25;
/* With this share of time wasted on stragglers, one calm epoch is enough. */
static const double gross_waste = 0.5;
/* A climb is judged when it has multiplied the headroom by this. */
static const double climb_judged_at = 4;
/* It must have multiplied the rate by this. Any less would be lost in the noise of an epoch. */
static const double climb_must_gain = 1.05;
/* A collapse leaves at most this share of the best recent rate, which noise alone does not. */
static const double collapsed_rate = 0.6;
/* And undoes this much more of the work, which a model that has only become slower does not. */
static const double collapsed_undone = 0.2;
/* Of the best rate, kept each epoch: the model itself may have become slower. */
static const double best_kept = 0.98;
/* And kept at a collapse, which is further evidence of that. */
static const double best_kept_at_collapse = 0.7;
/* Of excused pressure, kept each epoch, so that a climb is tried again in some dozens. */
static const double excuse_kept = 0.95;
/* Of the regeneration counts, of which one epoch has too few. */
static const double counts_kept = 0.8;
/* And of the peak population, which must outlast the swings of an open network. */
static const double peak_kept = 0.99;
/* A population this many times below its peak has changed, and not just swung. */
static const double widest_swing = 2.5;
/* Share of the headroom to reclaim when all reclaimed events come back. */
static const double least_salvage = 1.0 / 32;
/* And when none does. */
static const double most_salvage = 1.0 / 2;

enum {
    CALM_EPOCHS_TO_HALVE = 3,  /* in a row; one may be luck */
    LEAST_PER_PE = 2,          /* buffers: the running event's send, and one to run ahead with */
    MOST_PER_PE_AT_FIRST = 256 /* buffers; a longest batch */
};

struct control {
    double headroom; /* in buffers */
    const char *decision;
    double pressure, tolerance, waste; /* in shares of PE time */

    double present;
    double peak;                  /* of the present events; it fades */
    bool falling;                 /* the population, further than any swing */
    double salvaged, regenerated; /* fading sums */
    uint32_t calm_epochs;
    double excused;                               /* pressure that more memory did not relieve */
    double best_headroom, best_rate, best_undone; /* of the fastest recent epoch */
    double climb_headroom, climb_rate;            /* where the current run of raises began */
};

/* It is safe to run ahead by a small part of the pending events, and a climb from there is short.
 */
static void start(struct control *control, const kw_sample *sample, kw_decision *decision)
{
    control->present = (double)sample->present;
    control->headroom =
        sample->pes *
        fmin(fmax(control->present / sample->pes / 4, 4 * LEAST_PER_PE), MOST_PER_PE_AT_FIRST);
    decision->salvage = sqrt(least_salvage * most_salvage);
}

static double share_of(double part, double whole)
{
    return whole > 0 ? fmin(part / whole, 1) : 0;
}

static void estimate(struct control *control, const kw_sample *sample)
{
    control->salvaged = counts_kept * control->salvaged + (double)sample->salvaged;
    control->regenerated = counts_kept * control->regenerated + (double)sample->regenerated;
    const double events = (double)(sample->committed + sample->rolled_back + sample->reclaimed);
    const double redone =
        sample->pace_reclaimed * share_of(control->regenerated, control->salvaged);
    const double waste = sample->all.working * share_of((double)sample->rolled_back, events);
    control->waste = waste;
    control->excused *= excuse_kept;
    const double paced_held = sample->pace.starved + sample->pace.restrained;
    control->pressure = fmax(paced_held - sample->coreless, 0) + sample->pace.coordinating + redone;
    const double slack = fmax(sample->all.starved + sample->all.restrained - paced_held, 0);
    const double doubt =
        waste_tolerance * waste / (waste + telling_waste) + slack_tolerance * slack;
    const double present = (double)sample->present;
    control->peak = fmax(control->peak, (double)sample->peak_present);
    /* A fall may take several epochs, and a point half way down is no peak to remember. */
    control->falling =
        control->peak > widest_swing * present || (control->falling && present < control->present);
    control->peak = control->falling ? present : peak_kept * control->peak;
    const bool needed_anyway = present + control->headroom < control->peak;
    control->tolerance = base_tolerance + control->excused + (needed_anyway ? 0 : doubt);
}

static double growth(struct control *control)
{
    const double strain = control->pressure / control->tolerance;
    control->calm_epochs = strain < calm ? control->calm_epochs + 1 : 0;
    if (control->calm_epochs >= (control->waste > gross_waste ? 1 : CALM_EPOCHS_TO_HALVE))
        return 0.5;
    return fmin(exp(gain * (strain - 1)), 2);
}

/* Whether the raises that led to this epoch's headroom have proved futile. */
static bool climb_is_futile(struct control *control, double rate, bool rising)
{
    const bool judged = control->headroom >= climb_judged_at * control->climb_headroom;
    if (rising && judged && control->climb_headroom > 0 &&
        rate < climb_must_gain * control->climb_rate)
        return true;
    if (!rising || judged) {
        control->climb_headroom = rising ? control->headroom : 0;
        control->climb_rate = rate;
    }
    return false;
}

/* In a storm of rollbacks every PE is held by the others, which looks like a call for memory. */
static bool has_collapsed(struct control *control, const kw_sample *sample, double rate)
{
    const double undone =
        share_of((double)sample->rolled_back, (double)(sample->rolled_back + sample->committed));
    control->best_rate *= best_kept;
    if (rate >= control->best_rate) {
        control->best_rate = rate;
        control->best_headroom = control->headroom;
        control->best_undone = undone;
    }
    return rate < collapsed_rate * control->best_rate &&
           undone > control->best_undone + collapsed_undone &&
           control->headroom > control->best_headroom;
}

static void retreat(struct control *control, double headroom)
{
    control->decision = "retreat";
    control->headroom = headroom;
    control->climb_headroom = 0;
    control->excused = control->pressure;
}

static void steer_headroom(struct control *control, const kw_sample *sample)
{
    const double factor = growth(control);
    const double rate = (double)sample->committed / sample->seconds;
    if (has_collapsed(control, sample, rate)) {
        control->best_rate *= best_kept_at_collapse;
        retreat(control, control->best_headroom);
        return;
    }
    if (climb_is_futile(control, rate, factor > 1)) {
        retreat(control, control->climb_headroom);
        return;
    }
    control->headroom *= factor;
    if (fabs(factor - 1) > gain / 3)
        control->decision = factor > 1 ? "raise" : "lower";
}

static void steer(struct control *control, const kw_sample *sample, kw_decision *decision)
{
    const double pes = sample->pes, most = sample->most_headroom / sample->buffer_bytes;
    estimate(control, sample);
    const double change = ((double)sample->present + pes) / (control->present + pes);
    /* After a shift, these were true of another model. */
    if (change > KW_POPULATION_SHIFT || change < 1 / KW_POPULATION_SHIFT)
        control->climb_headroom = control->excused = control->best_rate = 0;
    else if (sample->seconds > 0)
        steer_headroom(control, sample);
    control->present = (double)sample->present;
    control->headroom *= pow(change, population_power);
    control->headroom = fmax(fmin(control->headroom, most), LEAST_PER_PE * pes);
    if (control->salvaged >= 1)
        decision->salvage = most_salvage * pow(least_salvage / most_salvage,
                                               share_of(control->regenerated, control->salvaged));
}

static void decide(const void *params, void *state, const kw_sample *sample, kw_decision *decision)
{
    struct control *control = state;
    (void)params;
    control->decision = "hold";
    (sample->epoch == 0 ? start : steer)(control, sample, decision);
    decision->headroom = control->headroom * sample->buffer_bytes;
    decision->pressure = control->pressure;
    decision->tolerance = control->tolerance;
    decision->action = control->decision;
}

const kw_controller pressure_controller = {
    .policy = {"pressure", "steers the memory limit alone, by the time lost for lack of memory",
               NULL, 0, sizeof(struct control)},
    .decide = decide,
};
