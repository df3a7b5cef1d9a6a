/* The `pressure` controller steers memory alone. It is our own; sections 7.1 to 7.3 of Das and
 * Fujimoto suggest what to watch. Once in each *epoch*, which is a few GVT rounds, it sets the
 * *headroom*: the buffers allowed beyond the *population* of events pending at GVT. It also sets
 * the *salvage*: how much is reclaimed at a time when memory runs out.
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

/* PEs may always lose this share of their time to a lack of memory before more is given. A tenth of
 * the time is lost at the knee of the curve of speed against memory, and this value is a fifth of
 * that. */
static const double base_tolerance = 0.02;
/* Up to this further share of lost time is tolerated when rollbacks waste much work, since more
 * memory might only add to the waste. */
static const double waste_tolerance = 0.11;
/* When stragglers waste this share of PE time, half of waste_tolerance applies. */
static const double half_waste = 0.025;
/* The tolerance also grows by this fraction of the time by which the average PE waits longer than
 * the slowest PEs, which set the pace. */
static const double slack_tolerance = 0.15;
/* Each epoch, log(headroom) moves by gain * (pressure / tolerance - 1), where pressure is the time
 * lost to a lack of memory. Pressure falls about as the square of headroom, so this corrects a
 * third of an error each epoch. */
static const double gain = 0.15;
/* The headroom (the buffers for speculation) is scaled with the number of pending events raised to
 * this power. More events need more headroom, but less than in proportion. */
static const double population_power = 0.75;
/* An epoch counts as calm if the time lost to a lack of memory is below this share of what is
 * tolerated. */
static const double calm = 0.25;
/* If stragglers waste this share of the time, one calm epoch is enough to halve the headroom. */
static const double gross_waste = 0.5;
/* A climb is a series of raises of the headroom. Whether it helped is judged once it has multiplied
 * the headroom by this factor. */
static const double climb_judged_at = 4;
/* A climb has helped only if it multiplied the event rate by this factor. A smaller gain would be
 * lost in the noise. */
static const double climb_must_gain = 1.05;
/* A collapse is a storm of rollbacks. In one, the event rate falls below this share of the best
 * recent rate. Noise alone does not take it so low. */
static const double collapsed_rate = 0.6;
/* In a collapse the share of events undone also rises by this much. That tells it apart from a
 * model that has only become slower. */
static const double collapsed_undone = 0.2;
/* The best recent event rate decays by this factor each epoch, since the model itself may have
 * become slower. */
static const double best_kept = 0.98;
/* When the event rate collapses, the best recent rate also decays by this factor, since the cause
 * may be a slower model. */
static const double best_kept_at_collapse = 0.7;
/* Lost time that more memory did not cure is tolerated for a while. That allowance decays by this
 * factor each epoch, so more memory is tried again after some dozens of epochs. */
static const double excuse_kept = 0.95;
/* The counts of events cancelled to reclaim memory, and of those later sent again, decay by this
 * factor each epoch. One epoch alone has too few to judge by. */
static const double counts_kept = 0.8;
/* The remembered peak of pending events decays by this factor each epoch. That is slow enough to
 * outlast the random swings of a model such as an open queueing network. */
static const double peak_kept = 0.99;
/* If the pending events fall to their peak divided by this, the change is taken to be lasting, and
 * not a random swing. */
static const double widest_swing = 2.5;
/* The share of the headroom to reclaim at a time if every reclaimed event is later sent again. */
static const double least_salvage = 1.0 / 32;
/* The share of the headroom to reclaim at a time if no reclaimed event is sent again. */
static const double most_salvage = 1.0 / 2;

enum {
    CALM_EPOCHS_TO_HALVE = 3, /* The calm epochs must be consecutive; a single one may be luck. */
    /* A PE needs one buffer for the running event's send, and one to run ahead with. */
    LEAST_PER_PE = 2,
    /* The first headroom has at most this many buffers per PE, which is enough for the longest
     * batch of events. */
    MOST_PER_PE_AT_FIRST = 256
};

struct control {
    double headroom; /* The buffers allowed beyond the events pending at GVT. */
    const char *decision;
    double pressure, tolerance, waste; /* These are shares of PE time. */

    double present;
    double peak; /* A decaying maximum of the number of events pending at GVT. */
    /* Whether the number of pending events is falling further than a random swing would take it. */
    bool falling;
    /* Decaying counts of the events cancelled to reclaim memory, and of those later sent again. */
    double salvaged, regenerated;
    uint32_t calm_epochs;
    /* The share of PE time lost that more memory did not win back, and that is tolerated for
     * now. */
    double excused;
    double best_headroom, best_rate, best_undone; /* These describe the fastest recent epoch. */
    /* The headroom and event rate when the current series of raises began. */
    double climb_headroom, climb_rate;
};

/* Chooses the first headroom, which is a small part of the number of pending events. Running that
 * far ahead is safe, and few raises are needed from there. */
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
    const double doubt = waste_tolerance * waste / (waste + half_waste) + slack_tolerance * slack;
    const double present = (double)sample->present;
    control->peak = fmax(control->peak, (double)sample->peak_present);
    /* A fall in the number of pending events may take several epochs. The peak follows it all the
     * way down, so that a value half way is not remembered as a peak. */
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

/* Returns whether the raises that led to this epoch's headroom have failed to raise the event
 * rate. */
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

/* Detects a storm of rollbacks. In one, every PE is held up by the others, which could be mistaken
 * for a need for more memory. */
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
    /* After a large change in the number of pending events, what was learnt about the effect of
     * more memory no longer applies, so it is forgotten. */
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
