/* What the columns are called on an axis, and in which units. */
#pragma once

#include "analysis/report/phrase.h"
#include "analysis/stats/unit.h"

struct quantity {
    struct phrase name, unit; /* the unit may be empty */
    bool cost;                /* less is better */
    bool sized;               /* bytes, shown in KiB, MiB and so on */
    struct phrase column;     /* its heading in a CSV file */
    const char *label;        /* the user's, in place of the name and unit; or NULL */
};

/* A column that it does not know keeps its own name. */
struct quantity quantity_of(const char *column);
/* The same, in the unit that these rows give the column. */
struct quantity quantity_in(const struct rows *rows, size_t column);
/* A value, with its unit if it is a size. */
struct phrase quantity_value(const struct quantity *quantity, double value);

/* As in "Event rate (thousand events/s, modelled)". `multiple` and `remark` may be empty. The
 * user's label takes only a remark that it does not make itself. */
struct phrase quantity_label(const struct quantity *quantity, const char *multiple,
                             const char *remark);
