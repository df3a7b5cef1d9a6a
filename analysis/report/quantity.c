#include "analysis/report/quantity.h"

#include "analysis/stats/asked.h"
#include <math.h>
#include <string.h>

static const struct {
    const char *column, *name, *unit;
    bool cost;
} known[] = {
    {"event_rate", "Event rate", "committed events/s", false},
    {"speedup", "Speedup", "× sequential", false},
    {"efficiency", "Efficiency", "committed / processed", false},
    {"elapsed_seconds", "Execution time", "s", true},
    {"real_seconds", "Real time", "s", true},
    {"seconds", "Time", "s", true},
    {"extra", "Memory beyond the sequential need", "buffers", true},
    {"memory", "Memory limit", "buffers", true},
    {"memory_limit", "Memory limit", "buffers", true},
    {"sequential_buffers", "Sequential memory need", "buffers", true},
    {"peak_buffers", "Peak memory in use", "buffers", true},
    {"mean_buffers", "Mean memory in use", "buffers", true},
    {"buffers", "Memory", "buffers", true},
    {"limit", "Limit", "buffers", true},
    {"present", "Present events", "buffers", true},
    {"headroom", "Headroom", "buffers", true},
    {"mean_bytes", "Mean memory in use", "bytes", true},
    {"peak_bytes", "Peak memory in use", "bytes", true},
    {"max_memory", "Memory cap", "bytes", true},
    {"memory_limit_bytes", "Memory limit", "bytes", true},
    {"sequential_bytes", "Sequential memory need", "bytes", true},
    {"resident_bytes", "Peak resident size", "bytes", true},
    {"bytes", "Memory", "bytes", true},
    {"limit_bytes", "Limit", "bytes", true},
    {"handler_calls", "Handler calls", "per run", true},
    {"buffer_bytes", "Buffer size", "bytes", true},
    {"salvage", "Salvage", "events per reclamation", false},
    {"throttle.width", "Window width", "virtual time", false},
    {"gvt_interval", "GVT interval", "events", false},
    {"pes", "Processors", "PEs", false},
    {"lps", "Logical processes", "LPs", false},
    {"start_events", "Message density", "messages per LP", false},
    {"population", "Population", "messages", false},
    {"grain", "Event grain", "s", false},
    {"payload", "Payload", "bytes", false},
    {"state_size", "State size", "bytes", false},
    {"lookahead", "Lookahead", "virtual time", false},
    {"mean", "Mean increment", "virtual time", false},
    {"end", "End", "virtual time", false},
    {"remote", "Remote messages", "fraction", false},
    {"slow_fraction", "Slow LPs", "fraction", false},
    {"slow_factor", "Grain of slow LPs", "× the others'", false},
    {"hot_fraction", "Hot-spot traffic", "fraction", false},
    {"committed_events", "Committed", "events", false},
    {"processed_events", "Processed", "events", true},
    {"rolled_back_events", "Rolled back", "events", true},
    {"retried_events", "Retried", "events", true},
    {"salvaged_events", "Reclaimed", "events", true},
    {"regenerated_events", "Regenerated", "events", true},
    {"rollbacks", "Rollbacks", "per run", true},
    {"cancelbacks", "Reclamations", "calls", true},
    {"gvt_rounds", "GVT computations", "per run", true},
    {"time_event", "Computing events", "share of PE time", false},
    {"time_memory", "Memory management", "share of PE time", true},
    {"time_wait", "Waiting", "share of PE time", true},
    {"time_timewarp", "Other Time Warp work", "share of PE time", true},
    {"time_idle", "Idle", "share of PE time", true},
    {"time_coordinating", "Coordinating", "share of PE time", true},
    {"rollback_share", "Rolled back", "share of events", true},
    {"regeneration_share", "Regenerated", "share of reclaimed", true},
};

struct quantity quantity_of(const char *column)
{
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (same_name(known[i].column, column) ||
            same_name(phrase("%s." ASKED_PART, known[i].column).text, column))
            return (struct quantity){phrase("%s", known[i].name), phrase("%s", known[i].unit),
                                     known[i].cost, unit_of(column, "1") == UNIT_BYTES,
                                     .column = phrase("%s", column)};
    return (struct quantity){.name = phrase("%s", column), .column = phrase("%s", column)};
}

struct quantity quantity_in(const struct rows *rows, size_t column)
{
    struct quantity quantity = quantity_of(table_name(rows->table, column));
    const enum memory_unit unit = rows_unit(rows, column);
    if (unit != UNIT_NONE) {
        quantity.unit = phrase("%s", unit_name(unit));
        quantity.sized = unit == UNIT_BYTES;
    }
    return quantity;
}

struct phrase quantity_value(const struct quantity *quantity, double value)
{
    return quantity->sized && isfinite(value) ? phrase("%s", size_text(value).text)
                                              : phrase_number(value);
}

struct phrase quantity_label(const struct quantity *quantity, const char *multiple,
                             const char *remark)
{
    if (quantity->label)
        return strcasestr(quantity->label, remark) ? phrase("%s", quantity->label)
               : *quantity->label                  ? phrase("%s (%s)", quantity->label, remark)
                                                   : phrase("(%s)", remark);
    struct phrase unit = phrase("%s", multiple);
    if (!quantity->sized || !*multiple)
        phrase_add(&unit, " ", quantity->unit.text);
    phrase_add(&unit, ", ", remark);
    return *unit.text ? phrase("%s (%s)", quantity->name.text, unit.text) : quantity->name;
}
