#include "kernel/os/watch.h"

#include "base/clock.h"
#include "kernel/checkpoint/save.h"
#include "kernel/outcome.h"

/* The seconds between calls of the progress callback. It is short, so that a request to stop seems
 * to act at once. */
static const double report_period = 0.02;
/* The seconds between checks of the clock. It is long enough that they cost next to nothing. */
static const double poll_period = 0.001;
/* If the run is told to stop while LPs are being initialised, that may go on until this many
 * seconds from the start, so that the run can still give the model's results. */
static const double init_grace = 0.1;
/* A run that is to be saved, and has committed nothing yet, may overrun its time limit by this
 * many seconds. A short limit on a busy machine would otherwise fail it for making no progress. */
static const double progress_grace = 0.25;
enum {
    /* The most iterations of the engine's loop between checks of the clock. It bounds the delay if
     * iterations suddenly become slow. */
    LONGEST_STRIDE = 4096
};

void watch_start(struct watch *watch, const struct world *world)
{
    *watch = (struct watch){.plan = world->plan,
                            .lost_delays = world->lost_delays,
                            .started = clock_seconds(),
                            .stride = 1};
}

double watch_elapsed(const struct watch *watch)
{
    return clock_seconds() - watch->started;
}

double watch_next_due(const struct watch *watch)
{
    const double now = watch_elapsed(watch);
    const double limit = watch->plan->time_limit;
    return limit > now ? fmin(limit - now, report_period) : report_period;
}

static kw_status look(struct watch *watch, double committed_time, uint64_t committed_events)
{
    const struct plan *plan = watch->plan;
    const double now = watch_elapsed(watch);
    if (now - watch->last_poll > 2 * poll_period)
        watch->stride = 1;
    else if (now - watch->last_poll < poll_period && watch->stride < LONGEST_STRIDE)
        watch->stride *= 2;
    watch->last_poll = now;
    watch->committed_time = committed_time;
    watch->committed_events = committed_events;

    const double grace = committed_events == 0 && checkpoint_is_asked(plan) ? progress_grace : 0;
    if (plan->time_limit > 0 && now >= plan->time_limit + grace)
        return KW_TIME_LIMIT;
    if (!plan->progress || now - watch->last_report < report_period)
        return KW_OK;
    watch->last_report = now;
    const kw_progress progress = {.rehearsal = plan->rehearsal,
                                  .committed_time = fmin(committed_time, plan->end),
                                  .end_time = plan->end,
                                  .committed_events = committed_events,
                                  .real_seconds = now,
                                  .warning = lost_delays_warning(watch->lost_delays)};
    return plan->progress(&progress, plan->progress_user) ? KW_OK : KW_INTERRUPTED;
}

/* A request to stop is remembered, even if the callback makes it only once. */
kw_status watch_poll(struct watch *watch, double committed_time, uint64_t committed_events)
{
    if (watch->stop == KW_OK)
        watch->stop = look(watch, committed_time, committed_events);
    return watch->stop;
}

bool watch_says_stop(void *watch)
{
    struct watch *self = watch;
    return watch_poll(self, self->committed_time, self->committed_events) != KW_OK;
}

bool watch_allows_init(struct watch *watch, struct outcome *outcome)
{
    /* The clock is checked before every LP, since one slow `init` may follow a million quick
     * ones. */
    const double now = clock_coarse_seconds() - watch->started;
    if (now < init_grace || now - watch->last_poll < poll_period)
        return true;
    const kw_status stop = watch_poll(watch, 0, 0);
    if (stop != KW_OK)
        fail(outcome, stop, "%s during initialisation; no event has run",
             stop == KW_TIME_LIMIT ? "reached --time-limit" : "interrupted");
    return stop == KW_OK;
}
