#include "compat/ross/statistics.h"

#include <inttypes.h>
#include <stdio.h>

/* Returns a count from the result, or 0 if the field has no value. The sequential engine gives no
 * value for rollbacks, for example. */
static uint64_t count_of(const kw_result *result, const char *name)
{
    const kw_field *field = kw_result_find(result, name);
    return field->type == KW_FIELD_NULL ? 0 : field->count;
}

static void print_count(const char *label, uint64_t count)
{
    printf("\t%-50s %11" PRIu64 "\n", label, count);
}

void kw_ross_print_statistics(const kw_result *result)
{
    const kw_status status = kw_result_status(result);
    if (status != KW_OK && status != KW_TIME_LIMIT && status != KW_INTERRUPTED)
        return;
    const kw_field *seconds = kw_result_find(result, "elapsed_seconds");
    const kw_field *rate = kw_result_find(result, "event_rate");
    if (seconds->type == KW_FIELD_NULL)
        return;
    const uint64_t net = count_of(result, "committed_events");
    const uint64_t aborted = count_of(result, "retried_events");
    const uint64_t undone = count_of(result, "rolled_back_events") + aborted;
    const bool modelled = count_of(result, "modelled");

    printf("\n\t: Running Time = %.4f seconds%s\n", seconds->real, modelled ? " (modelled)" : "");
    printf("\nTW Library Statistics%s:\n", modelled ? " (modelled)" : "");
    print_count("Total Events Processed", net + undone);
    print_count("Events Aborted (part of RBs)", aborted);
    print_count("Events Rolled Back", undone);
    if (net > 0) /* This is ROSS's definition of efficiency, which can be negative. */
        printf("\t%-50s %11.2f %%\n", "Efficiency", 100 * (1 - (double)undone / (double)net));
    print_count("Total Roll Backs", count_of(result, "rollbacks"));
    print_count("Total GVT Computations", count_of(result, "gvt_rounds"));
    putchar('\n');
    print_count("Net Events Processed", net);
    if (rate->type != KW_FIELD_NULL)
        printf("\t%-50s %11.1f\n", "Event Rate (events/sec)", rate->real);
    print_count("Total Events Scheduled Past End Time", count_of(result, "late_sends"));
    putchar('\n');
}
