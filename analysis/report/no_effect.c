#include "analysis/report/no_effect.h"

#include "base/text/columns.h"
#include <math.h>
#include <string.h>

/* A share of a run's time that is below this value is only rounding error, and counts as zero. */
static const double never = 1e-9;

static const char *text(const struct table *table, size_t row, const char *column)
{
    return table_text(table, row, table_find(table, column));
}

/* Returns NaN if the cell holds no number. */
static double number(const struct table *table, size_t row, const char *column)
{
    double value = NAN;
    return table_number(table, row, table_find(table, column), &value, NULL) ? value : NAN;
}

static double result(const struct table *table, size_t row, enum column_id column)
{
    return number(table, row, column_name(column));
}

typedef bool run_test(const struct table *table, size_t row);

static bool is_sequential(const struct table *table, size_t row)
{
    return same_name(text(table, row, "engine"), "sequential");
}

static bool is_virtual(const struct table *table, size_t row)
{
    return same_name(text(table, row, "engine"), "virtual");
}

static bool has_one_pe(const struct table *table, size_t row)
{
    return number(table, row, "pes") == 1;
}

static bool has_barrier_gvt(const struct table *table, size_t row)
{
    return same_name(text(table, row, "gvt"), "barrier");
}

static bool never_reclaimed(const struct table *table, size_t row)
{
    return result(table, row, COLUMN_CANCELBACKS) == 0;
}

static bool never_reclaimed_unlimited(const struct table *table, size_t row)
{
    return never_reclaimed(table, row) && !*text(table, row, "extra") &&
           !*text(table, row, "memory");
}

static bool never_reclaimed_with_shares(const struct table *table, size_t row)
{
    return never_reclaimed(table, row) && !has_barrier_gvt(table, row) &&
           same_name(text(table, row, "allot"), "shares");
}

static bool never_waited(const struct table *table, size_t row)
{
    return result(table, row, COLUMN_TIME_WAIT) - result(table, row, COLUMN_TIME_IDLE) < never;
}

/* Returns whether the throttle surely never acted. A lack of waiting proves that, except for the
 * probabilistic and breathing throttles, which can act without making a PE wait. */
static bool never_throttled(const struct table *table, size_t row)
{
    const char *throttle = text(table, row, "throttle");
    return never_waited(table, row) && !strstr(throttle, "probabilistic") &&
           !strstr(throttle, "breathing");
}

/* Returns the share of its spare memory that the run used at its peak. Spare memory is the limit
 * less what the sequential run needs. */
static double room_used(const struct table *table, size_t row)
{
    const bool bytes = !isnan(result(table, row, COLUMN_MEMORY_LIMIT_BYTES));
    const double need =
        fmax(0, result(table, row, bytes ? COLUMN_SEQUENTIAL_BYTES : COLUMN_SEQUENTIAL_BUFFERS));
    const double room =
        result(table, row, bytes ? COLUMN_MEMORY_LIMIT_BYTES : COLUMN_MEMORY_LIMIT) - need;
    return room > 0
               ? (result(table, row, bytes ? COLUMN_PEAK_BYTES : COLUMN_PEAK_BUFFERS) - need) / room
               : 1;
}

/* Returns whether the run stayed clear of its memory limit. If use was so low that no PE can have
 * neared the end of its share of memory, any waiting had another cause, such as a time window. */
static bool never_short(const struct table *table, size_t row)
{
    const double used = room_used(table, row);
    return never_reclaimed(table, row) &&
           (used * number(table, row, "pes") < 0.5 ||
            (used < 0.9 && never_waited(table, row) && !has_barrier_gvt(table, row)));
}

static bool never_paused(const struct table *table, size_t row)
{
    return never_reclaimed(table, row) && !has_barrier_gvt(table, row) &&
           !same_name(text(table, row, "mapping"), "adaptive") &&
           !(result(table, row, COLUMN_RECALLS) > 0) &&
           !(result(table, row, COLUMN_CHECKPOINTS) > 0);
}

static bool has_no_slow_lp(const struct table *table, size_t row)
{
    return number(table, row, "slow_fraction") == 0;
}

static bool has_no_grain(const struct table *table, size_t row)
{
    return same_name(text(table, row, "workload"), "phold") && number(table, row, "grain") == 0;
}

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Each rule says why some options can have no effect. The first rule that lists the option and
 * whose test holds for every run gives the reason that is shown. */
static const struct rule {
    const char *const *options;
    run_test *holds;
    const char *reason;
} rules[] = {
    {OPTIONS("pes", "pin", "mapping", "salvage", "control", "controller", "reclaim", "throttle",
             "state_saving", "gvt", "gvt_interval", "allot", "pool", "placement", "inbox",
             "barrier", "machine", "schedule_seed", "extra", "memory", "max_memory"),
     is_sequential,
     "the sequential engine has no use for it. Set engine = threads or engine = virtual."},
    {OPTIONS("pin"), is_virtual, "the virtual engine has no threads. Set engine = threads."},
    {OPTIONS("mapping", "inbox", "barrier", "allot"), has_one_pe,
     "every run had one PE. Set pes = 2 or more."},
    {OPTIONS("salvage", "reclaim"), never_reclaimed_unlimited,
     "no run reclaimed anything, since none had a memory limit. Set a small one, such as extra = "
     "20, with allot = first-come or gvt = barrier."},
    {OPTIONS("salvage", "reclaim"), never_reclaimed_with_shares,
     "no run reclaimed anything. With allot = shares, the default, a PE waits before memory runs "
     "out. Set allot = first-come or gvt = barrier, and keep the limit tight."},
    {OPTIONS("salvage", "reclaim"), never_reclaimed,
     "no run reclaimed anything, since memory never ran out. Lower extra or memory, and set "
     "control = fixed."},
    {OPTIONS("extra", "memory", "max_memory"), never_short,
     "no run reached its limit, which at most set how often GVT was computed. Sweep smaller "
     "values, down to extra = 0."},
    {OPTIONS("throttle"), never_throttled,
     "no throttle ever held a PE back. Make it tighter, as with a smaller width."},
    {OPTIONS("allot"), has_barrier_gvt, "gvt = barrier ignores it. Set gvt = async."},
    {OPTIONS("barrier"), never_paused, "the PEs never paused together. Set gvt = barrier."},
    {OPTIONS("slow_factor", "slow_drift"), has_no_slow_lp,
     "no LP was slow. Set slow-fraction above 0."},
    {OPTIONS("slow_factor", "slow_drift", "slow_fraction"), has_no_grain,
     "events had no work to slow down. Set grain above 0."},
};

static bool holds_of_all(const struct rows *rows, run_test *holds)
{
    for (size_t i = 0; i < rows->count; i++)
        if (!holds(rows->table, rows->index[i]))
            return false;
    return true;
}

static bool same_results(const struct table *table, size_t one, size_t other)
{
    static const char *const telling[] = {"status",
                                          "elapsed_seconds",
                                          "committed_events",
                                          "processed_events",
                                          "last_event_time",
                                          "gvt_rounds",
                                          "mean_buffers",
                                          "mean_bytes",
                                          "digest",
                                          "pages_per_pe",
                                          "page_misses",
                                          "away_share",
                                          NULL};
    for (size_t column = 0; column < table_columns(table); column++) {
        const char *name = table_name(table, column);
        if (strcmp(table_text(table, one, column), table_text(table, other, column)) != 0 &&
            (name_among(name, telling) || strncmp(name, "model.", strlen("model.")) == 0))
            return false;
    }
    return true;
}

/* Returns whether virtual runs that differ only in `column` gave identical results. The virtual
 * engine is deterministic, so an option with no effect changes no digit. */
static bool changed_nothing(const struct rows *rows, size_t column)
{
    const struct table *table = rows->table;
    const size_t seed = table_find(table, "seed");
    struct series_list alike;
    if (column == NO_COLUMN || seed == NO_COLUMN || !holds_of_all(rows, is_virtual) ||
        table_find(table, "processed_events") == NO_COLUMN ||
        !rows_split_settings(&alike, rows, column, &seed, 1, NULL))
        return false;
    bool same = true, compared = false;
    for (const struct series *at = alike.series; same && at < alike.series + alike.count; at++)
        for (size_t i = 1; same && i < at->rows.count; i++) {
            const size_t first = at->rows.index[0], row = at->rows.index[i];
            compared |= !cell_matches(table, row, column, table_text(table, first, column));
            same = same_results(table, first, row);
        }
    series_release(&alike);
    return same && compared;
}

static const char *find_reason(const struct rows *rows, const char *option)
{
    const size_t column = table_find(rows->table, option);
    const char *whole =
        column == NO_COLUMN ? option : table_name(rows->table, table_source(rows->table, column));
    for (const struct rule *rule = rules; rule < rules + sizeof rules / sizeof *rules; rule++)
        if (name_among(whole, rule->options) && holds_of_all(rows, rule->holds))
            return rule->reason;
    return changed_nothing(rows, column)
               ? "every value gave the very same times and counts. Widen its range, or turn on "
                 "whatever it governs."
               : "";
}

/* No reason is given if a run ran out of memory, since the option may have caused that. */
struct phrase no_effect_reason(const struct rows *rows, const char *option)
{
    for (size_t i = 0; i < rows->count; i++)
        if (same_name(text(rows->table, rows->index[i], "status"), "out-of-memory"))
            return (struct phrase){{0}};
    struct rows finished;
    if (same_name(option, "seed") || !rows_copy(&finished, rows, NULL))
        return (struct phrase){{0}};
    rows_drop_failed(&finished);
    const char *reason = finished.count > 1 ? find_reason(&finished, option) : "";
    rows_release(&finished);
    return phrase("%s", reason);
}
