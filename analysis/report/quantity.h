/* A quantity is a column as an axis shows it, with a name and a unit. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/unit.h"

struct quantity {
    struct phrase name, unit; /* The unit may be empty. */
    /* Whether lower is better, so that a ranking puts the lowest first. */
    bool cost;
    /* Whether the values are bytes, which are shown in KiB, MiB and so on. */
    bool sized;
    struct phrase column; /* The column's heading in a CSV file. */
    const char *label;    /* The user's label, which replaces the name and unit, or NULL. */
};

/* Describes a column of runs.csv. An unknown column keeps its own name, and has no unit. */
struct quantity quantity_of(const char *column);
/* Describes a column of a trace, where `gvt`, for example, is a time and not an option. */
struct quantity quantity_in_trace(const char *column);
/* Works as `quantity_of` does, but looks at the rows to see whether a memory column counts buffers
 * or bytes. */
struct quantity quantity_in(const struct rows *rows, size_t column);
/* Formats a value, with its unit if it is a size. */
struct phrase quantity_value(const struct quantity *quantity, double value);

/* Returns an axis label such as "Event rate (thousand events/s, modelled)", where "thousand" is the
 * `multiple` and "modelled" the `remark`. Either may be empty. A label that the user gave gains
 * only the remark, unless it contains that already. */
struct phrase quantity_label(const struct quantity *quantity, const char *multiple,
                             const char *remark);
