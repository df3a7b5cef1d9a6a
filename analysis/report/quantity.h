/* A quantity is a column as an axis shows it, with a name and a unit. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/unit.h"

struct quantity {
    struct phrase name, unit; /* The unit may be empty. */
    bool cost;                /* A ranking puts the lowest value first. */
    bool sized;               /* The values are bytes, which are shown in KiB, MiB and so on. */
    struct phrase column;     /* The column's heading in a CSV file. */
    const char *label;        /* The user's label, which replaces the name and unit, or NULL. */
};

/* An unknown column keeps its own name, and has no unit. */
struct quantity quantity_of(const char *column);
/* Describes a column of a trace, where `gvt`, for example, is a time and not an option. */
struct quantity quantity_in_trace(const char *column);
/* Works as `quantity_of` does, but takes the unit of memory that these rows give the column. */
struct quantity quantity_in(const struct rows *rows, size_t column);
/* Formats a value, with its unit if it is a size. */
struct phrase quantity_value(const struct quantity *quantity, double value);

/* Returns a label such as "Event rate (thousand events/s, modelled)". `multiple` and `remark` may
 * be empty. The user's own label gains only the remark, and only if it does not contain it
 * already. */
struct phrase quantity_label(const struct quantity *quantity, const char *multiple,
                             const char *remark);
