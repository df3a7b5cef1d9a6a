/* Prints a result for people to read. Whatever was not measured is left out. */
#include "cli/print.h"
#include <inttypes.h>
#include <stdio.h>

enum style {
    PLAIN,
    VERBATIM,
    UNLESS_ZERO,
    ROUNDED,
    PERCENT,
    TWO_PLACES
};

/* One field with the words around it. A phrase with a label starts a line, and the line is shown
 * only if that first field has a value. */
static const struct phrase {
    const char *label, *before, *field;
    enum style style;
    const char *after;
} phrases[] = {
    {"Run", "", "workload", PLAIN, ""},
    {NULL, ", engine ", "engine", PLAIN, ""},
    {NULL, ", PEs ", "pes", PLAIN, ""},
    {NULL, ", seed ", "seed", VERBATIM, ""},
    {"Machine", "", "machine", PLAIN, ""},
    {NULL, ", schedule seed ", "schedule_seed", VERBATIM, ""},
    {NULL, ", modelled in ", "real_seconds", PLAIN, " s of real time"},
    {"Status", "", "status", PLAIN, ""},
    {NULL, ", stopped by ", "stopped_by", PLAIN, ""},
    {NULL, ", committed up to time ", "committed_time", PLAIN, ""},
    {"Events", "", "committed_events", PLAIN, " committed"},
    {NULL, ", ", "rolled_back_events", PLAIN, " rolled back"},
    {NULL, ", efficiency ", "efficiency", PERCENT, ""},
    {"Retries", "", "retried_events", UNLESS_ZERO, " for want of memory, with no synthetic work"},
    {NULL, "; ", "handler_calls", PLAIN, " calls of the handler in all"},
    {"Speed", "", "event_rate", ROUNDED, " events/s"},
    {NULL, " over ", "elapsed_seconds", PLAIN, " s"},
    {NULL, ", speedup ", "speedup", TWO_PLACES, ""},
    {"Buffers", "limit ", "memory_limit", PLAIN, ""},
    {NULL, ", peak ", "peak_buffers", PLAIN, ""},
    {NULL, ", mean ", "mean_buffers", ROUNDED, ""},
    {NULL, ", sequential need ", "sequential_buffers", PLAIN, ""},
    {"Bytes", "peak ", "peak_bytes", PLAIN, ""},
    {NULL, ", mean ", "mean_bytes", ROUNDED, ""},
    {NULL, ", limit ", "memory_limit_bytes", PLAIN, ""},
    {NULL, ", sequential need ", "sequential_bytes", PLAIN, ""},
    {NULL, "; resident ", "resident_bytes", PLAIN, ""},
    {"Saving", "", "state_saving", PLAIN, ""},
    {"Reclaim", "", "reclaim", PLAIN, ""},
    {NULL, ", ", "cancelbacks", PLAIN, " calls"},
    {NULL, ", ", "salvaged_events", PLAIN, " events salvaged"},
    {NULL, ", ", "regenerated_events", PLAIN, " regenerated"},
    {"Throttle", "", "throttle", PLAIN, ""},
    {"Pool", "", "pool", PLAIN, ""},
    {NULL, ", ", "recalls", PLAIN, " recalls"},
    {NULL, ", ", "pages_per_pe", ROUNDED, " pages for each PE"},
    {NULL, ", used away from their node ", "away_share", PERCENT, ""},
    {"GVT", "", "gvt", PLAIN, ""},
    {NULL, ", ", "gvt_rounds", PLAIN, " rounds"},
    {"Mapping", "", "mapping", PLAIN, ""},
    {NULL, ", ", "lps_moved", PLAIN, " LPs moved"},
    {NULL, ", ", "pes_in_use", TWO_PLACES, " PEs in use on average"},
    {"Time", "events ", "time_event", PERCENT, ""},
    {NULL, ", memory ", "time_memory", PERCENT, ""},
    {NULL, ", waiting ", "time_wait", PERCENT, ""},
    {NULL, ", Time Warp ", "time_timewarp", PERCENT, ""},
    {"Limit", "held back most by ", "held_back_by", PLAIN, ""},
    {NULL, ", at ", "held_back_share", PERCENT, " of the time"},
    {"Restored", "", "restored_events", PLAIN, " of the events were committed before this run"},
    {"Saved", "checkpoints written: ", "checkpoints", PLAIN, ""},
    {NULL, ", last at time ", "checkpoint_time", PLAIN, ""},
    {"Digest", "", "digest", PLAIN, ""},
    {NULL, ", matches the sequential run: ", "verified", PLAIN, ""},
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

void print_summary(const kw_result *result)
{
    const bool modelled = kw_result_find(result, "modelled")->count;
    bool shown = false;
    for (size_t i = 0; i < sizeof phrases / sizeof *phrases; i++) {
        const struct phrase *phrase = &phrases[i];
        const kw_field *field = kw_result_find(result, phrase->field);
        const bool measured =
            field->type != KW_FIELD_NULL && (phrase->style != UNLESS_ZERO || field->count > 0);
        if (phrase->label) {
            shown = measured;
            if (shown)
                printf("%s%-9s%s", i > 0 ? "\n" : "", phrase->label,
                       modelled && shows_times(phrase->label) ? "modelled: " : "");
        }
        if (shown && measured) {
            fputs(phrase->before, stdout);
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
