/* What the columns are called on an axis, and in which units. */
#pragma once

#include "analysis/report/phrase.h"

struct quantity {
    struct phrase name, unit; /* the unit may be empty */
    bool cost;                /* less is better */
};

/* A column that it does not know keeps its own name. */
struct quantity quantity_of(const char *column);

/* As in "Event rate (thousand events/s, modelled)". `multiple` and `remark` may be empty. */
struct phrase quantity_label(const struct quantity *quantity, const char *multiple,
                             const char *remark);
