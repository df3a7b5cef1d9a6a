#include "analysis/report/quantity.h"

#include "analysis/stats/asked.h"
#include <math.h>
#include <string.h>

/* The titles and units of the options that are often an axis. Those of result and trace columns are
 * in `column_table`. */
static const struct column_info options[] = {
    {"extra", "Memory beyond the sequential need", "buffers", BETTER_LOWER_IF_RANKED, 0},
    {"memory", "Memory limit", "buffers", BETTER_LOWER_IF_RANKED, 0},
    {"max_memory", "Memory cap", "bytes", BETTER_LOWER_IF_RANKED, 0},
    {"throttle.width", "Window width", "virtual time", BETTER_NEITHER, 0},
    {"gvt_interval", "GVT interval", "events", BETTER_NEITHER, 0},
    {"lps", "Logical processes", "LPs", BETTER_NEITHER, 0},
    {"start_events", "Message density", "messages per LP", BETTER_NEITHER, 0},
    {"population", "Population", "messages", BETTER_NEITHER, 0},
    {"grain", "Event grain", "s", BETTER_NEITHER, 0},
    {"payload", "Payload", "bytes", BETTER_NEITHER, 0},
    {"state_size", "State size", "bytes", BETTER_NEITHER, 0},
    {"lookahead", "Lookahead", "virtual time", BETTER_NEITHER, 0},
    {"mean", "Mean increment", "virtual time", BETTER_NEITHER, 0},
    {"end", "End", "virtual time", BETTER_NEITHER, 0},
    {"remote", "Remote messages", "fraction", BETTER_NEITHER, 0},
    {"slow_fraction", "Slow LPs", "fraction", BETTER_NEITHER, 0},
    {"slow_factor", "Grain of slow LPs", "× the others'", BETTER_NEITHER, 0},
    {"hot_fraction", "Hot-spot traffic", "fraction", BETTER_NEITHER, 0},
};

static struct quantity describe(const char *column, const struct column_info *info)
{
    const bool cost =
        info && (info->better == BETTER_LOWER || info->better == BETTER_LOWER_IF_RANKED);
    if (!info || !info->title)
        return (struct quantity){
            .name = phrase("%s", column), .cost = cost, .column = phrase("%s", column)};
    return (struct quantity){phrase("%s", info->title), phrase("%s", info->unit), cost,
                             unit_of(column, "1") == UNIT_BYTES, .column = phrase("%s", column)};
}

/* Returns the entry of `rows` that describes the column, or NULL. A column such as `salvage.asked`
 * uses the entry of its option, `salvage`. */
static const struct column_info *find_among(const char *column, const struct column_info *rows,
                                            size_t count)
{
    for (const struct column_info *row = rows; row < rows + count; row++)
        if (!(row->traits & IS_TRACE_TERM) &&
            (same_name(row->name, column) ||
             same_name(phrase("%s." ASKED_PART, row->name).text, column)))
            return row;
    return NULL;
}

struct quantity quantity_of(const char *column)
{
    const struct column_info *info = find_among(column, column_table, COLUMN_COUNT);
    return describe(column,
                    info ? info : find_among(column, options, sizeof options / sizeof *options));
}

struct quantity quantity_in_trace(const char *column)
{
    const struct column_info *term = known_column(column, IS_TRACE_TERM);
    return term ? describe(term->name, term) : quantity_of(column);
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
