/* Prints a result for people to read. Whatever was not measured is left out. */
#include "base/text/columns.h"
#include "cli/print.h"
#include <inttypes.h>
#include <stdio.h>

enum style {
    PLAIN,
    VERBATIM,
    UNLESS_ZERO,
    ROUNDED,
    PERCENT,
    TWO_PLACES,
    SHARE_OF_COMMITTED /* A count is shown as a share of the committed events, unless it is zero. */
};

/* Names a field by its column in the table or, if `option` is set, by the option's name. */
struct field {
    enum column_id column;
    const char *option;
};

/* One field with the words around it. A phrase with a label starts a line, and the line is shown
 * only if that first field has a value. */
static const struct phrase {
    const char *label, *before;
    struct field field;
    enum style style;
    const char *after;
} phrases[] = {
    {"Run", "", {.column = COLUMN_WORKLOAD}, PLAIN, ""},
    {NULL, ", engine ", {.option = "engine"}, PLAIN, ""},
    {NULL, ", PEs ", {.option = "pes"}, PLAIN, ""},
    {NULL, ", seed ", {.option = "seed"}, VERBATIM, ""},
    {"Machine", "", {.option = "machine"}, PLAIN, ""},
    {NULL, ", schedule seed ", {.option = "schedule_seed"}, VERBATIM, ""},
    {NULL, ", modelled in ", {.column = COLUMN_REAL_SECONDS}, PLAIN, " s of real time"},
    {"Status", "", {.column = COLUMN_STATUS}, PLAIN, ""},
    {NULL, ", stopped by ", {.column = COLUMN_STOPPED_BY}, PLAIN, ""},
    {NULL, ", committed up to time ", {.column = COLUMN_COMMITTED_TIME}, PLAIN, ""},
    {"Events", "", {.column = COLUMN_COMMITTED_EVENTS}, PLAIN, " committed"},
    {NULL, ", ", {.column = COLUMN_ROLLED_BACK_EVENTS}, PLAIN, " rolled back"},
    {NULL, ", efficiency ", {.column = COLUMN_EFFICIENCY}, PERCENT, ""},
    {NULL, ", ", {.column = COLUMN_SAFE_EVENTS}, SHARE_OF_COMMITTED, " safe"},
    {"Retries",
     "",
     {.column = COLUMN_RETRIED_EVENTS},
     UNLESS_ZERO,
     " for want of memory, with no synthetic work"},
    {NULL, "; ", {.column = COLUMN_HANDLER_CALLS}, PLAIN, " calls of the handler in all"},
    {"Speed", "", {.column = COLUMN_EVENT_RATE}, ROUNDED, " events/s"},
    {NULL, " over ", {.column = COLUMN_ELAPSED_SECONDS}, PLAIN, " s"},
    {NULL, ", speedup ", {.column = COLUMN_SPEEDUP}, TWO_PLACES, ""},
    {"Buffers", "limit ", {.column = COLUMN_MEMORY_LIMIT}, PLAIN, ""},
    {NULL, ", peak ", {.column = COLUMN_PEAK_BUFFERS}, PLAIN, ""},
    {NULL, ", mean ", {.column = COLUMN_MEAN_BUFFERS}, ROUNDED, ""},
    {NULL, ", sequential need ", {.column = COLUMN_SEQUENTIAL_BUFFERS}, PLAIN, ""},
    {"Bytes", "peak ", {.column = COLUMN_PEAK_BYTES}, PLAIN, ""},
    {NULL, ", mean ", {.column = COLUMN_MEAN_BYTES}, ROUNDED, ""},
    {NULL, ", limit ", {.column = COLUMN_MEMORY_LIMIT_BYTES}, PLAIN, ""},
    {NULL, ", sequential need ", {.column = COLUMN_SEQUENTIAL_BYTES}, PLAIN, ""},
    {NULL, "; resident ", {.column = COLUMN_RESIDENT_BYTES}, PLAIN, ""},
    {"Saving", "", {.option = "state_saving"}, PLAIN, ""},
    {"Reclaim", "", {.option = "reclaim"}, PLAIN, ""},
    {NULL, ", ", {.column = COLUMN_CANCELBACKS}, PLAIN, " calls"},
    {NULL, ", ", {.column = COLUMN_SALVAGED_EVENTS}, PLAIN, " events salvaged"},
    {NULL, ", ", {.column = COLUMN_REGENERATED_EVENTS}, PLAIN, " regenerated"},
    {"Throttle", "", {.option = "throttle"}, PLAIN, ""},
    {"Pool", "", {.option = "pool"}, PLAIN, ""},
    {NULL, ", ", {.column = COLUMN_RECALLS}, PLAIN, " recalls"},
    {NULL, ", ", {.column = COLUMN_PAGES_PER_PE}, ROUNDED, " pages for each PE"},
    {NULL, ", used away from their node ", {.column = COLUMN_AWAY_SHARE}, PERCENT, ""},
    {"GVT", "", {.option = "gvt"}, PLAIN, ""},
    {NULL, ", ", {.column = COLUMN_GVT_ROUNDS}, PLAIN, " rounds"},
    {"Mapping", "", {.option = "mapping"}, PLAIN, ""},
    {NULL, ", ", {.column = COLUMN_LPS_MOVED}, PLAIN, " LPs moved"},
    {NULL, ", ", {.column = COLUMN_PES_IN_USE}, TWO_PLACES, " PEs in use on average"},
    {"Time", "events ", {.column = COLUMN_TIME_EVENT}, PERCENT, ""},
    {NULL, ", memory ", {.column = COLUMN_TIME_MEMORY}, PERCENT, ""},
    {NULL, ", waiting ", {.column = COLUMN_TIME_WAIT}, PERCENT, ""},
    {NULL, ", Time Warp ", {.column = COLUMN_TIME_TIMEWARP}, PERCENT, ""},
    {"Limit", "held back most by ", {.column = COLUMN_HELD_BACK_BY}, PLAIN, ""},
    {NULL, ", at ", {.column = COLUMN_HELD_BACK_SHARE}, PERCENT, " of the time"},
    {"Restored",
     "",
     {.column = COLUMN_RESTORED_EVENTS},
     PLAIN,
     " of the events were committed before this run"},
    {"Saved", "checkpoints written: ", {.column = COLUMN_CHECKPOINTS}, PLAIN, ""},
    {NULL, ", last at time ", {.column = COLUMN_CHECKPOINT_TIME}, PLAIN, ""},
    {"Digest", "", {.column = COLUMN_DIGEST}, PLAIN, ""},
    {NULL, ", matches the sequential run: ", {.column = COLUMN_VERIFIED}, PLAIN, ""},
};

static void print_grouped(uint64_t count)
{
    uint64_t scale = 1;
    while (count / scale >= 1000)
        scale *= 1000;
    printf("%" PRIu64, count / scale);
    while ((scale /= 1000) > 0)
        printf(",%03" PRIu64, count / scale % 1000);
}

static void print_real(double real, enum style style)
{
    if (style == PERCENT)
        printf("%.1f%%", 100 * real);
    else if (style == TWO_PLACES)
        printf("%.2f", real);
    else if (style == ROUNDED && real >= 100 && real < 0x1p63)
        print_grouped((uint64_t)llround(real));
    else
        printf("%g", real);
}

static void print_value(const kw_field *field, enum style style)
{
    switch (field->type) {
    case KW_FIELD_COUNT:
        if (style == VERBATIM)
            printf("%" PRIu64, field->count);
        else
            print_grouped(field->count);
        break;
    case KW_FIELD_REAL:
        print_real(field->real, style);
        break;
    case KW_FIELD_FLAG:
        fputs(field->count ? "yes" : "no", stdout);
        break;
    case KW_FIELD_TEXT:
        fputs(field->text, stdout);
        break;
    case KW_FIELD_NULL:
        fputs("not measured", stdout);
        break;
    }
}

static bool shows_times(const char *label)
{
    return strcmp(label, "Speed") == 0 || strcmp(label, "Time") == 0;
}

/* Returns the number of events that this run committed, without those from a checkpoint. */
static double committed_here(const kw_result *result)
{
    const kw_field *restored = kw_result_find(result, column_name(COLUMN_RESTORED_EVENTS));
    return (double)kw_result_find(result, column_name(COLUMN_COMMITTED_EVENTS))->count -
           (restored->type == KW_FIELD_COUNT ? (double)restored->count : 0);
}

void print_summary(const kw_result *result)
{
    const bool modelled = kw_result_find(result, column_name(COLUMN_MODELLED))->count;
    bool shown = false;
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++) {
        const struct phrase *phrase = &phrases[i];
        const char *option = phrase->field.option;
        const kw_field *field =
            kw_result_find(result, option ? option : column_name(phrase->field.column));
        const bool hides_zero = phrase->style == UNLESS_ZERO || phrase->style == SHARE_OF_COMMITTED;
        const bool measured = hides_zero ? field->type == KW_FIELD_COUNT && field->count > 0
                                         : field->type != KW_FIELD_NULL;
        if (phrase->label) {
            shown = measured;
            if (shown)
                printf("%s%-9s%s", i > 0 ? "\n" : "", phrase->label,
                       modelled && shows_times(phrase->label) ? "modelled: " : "");
        }
        if (shown && measured) {
            fputs(phrase->before, stdout);
            if (phrase->style == SHARE_OF_COMMITTED)
                print_real((double)field->count / committed_here(result), PERCENT);
            else
                print_value(field, phrase->style);
            fputs(phrase->after, stdout);
        }
    }
    const kw_field *field;
    for (size_t i = 0; (field = kw_result_field(result, i)); i++) {
        if (model_result_name(field)) {
            printf("\n%-9s%s: ", "Model", model_result_name(field));
            print_value(field, PLAIN);
        }
    }
    putchar('\n');
}
