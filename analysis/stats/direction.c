#include "analysis/stats/direction.h"

#include "analysis/stats/csv.h"
#include <stdio.h>
#include <string.h>

enum direction direction_of(const char *column)
{
    static const char *const costs[] = {
        "elapsed_seconds", "real_seconds", "processed_events", "rolled_back_events",
        "retried_events", "put_off_events", "coasted_events", "salvaged_events",
        "regenerated_events", "handler_calls", "rollbacks", "late_sends", "cancelbacks", "recalls",
        "gvt_rounds", "time_memory", "time_wait", "time_timewarp", "time_idle", "lock_waits",
        "page_faults", "cache_misses", "tlb_misses", "page_misses",
        /* What people call such columns. */
        "time", "seconds", "elapsed", "elapsed_time", "execution_time", "run_time", "runtime",
        "wall_time", "duration", "latency", "misses", "miss_ratio", "miss_rate", NULL};
    char name[64]; /* without a unit in brackets */
    size_t length = strcspn(column, "([");
    while (length > 0 && column[length - 1] == ' ')
        length--;
    snprintf(name, sizeof name, "%.*s", (int)length, column);
    return name_among(name, costs) ? LOWER_IS_BETTER : HIGHER_IS_BETTER;
}
