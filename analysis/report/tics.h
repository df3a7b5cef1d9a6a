/* The numbers or names along an axis. */
#pragma once

#include "analysis/report/scale.h"

struct tics {
    struct tic {
        double place;
        char text[48]; /* empty where it would run into its neighbour */
    } tic[CHART_MAX_CATEGORIES];
    size_t count;
    double widest; /* of the texts, in a canvas's units, as lengths are here */
    bool slanted;
};

/* Round numbers, at least `spacing` apart on an axis of this length. */
struct tics tics_round(const struct scale *scale, const struct quantity *quantity, double length,
                       double spacing);
/* For x: the categories or the swept values, or else round numbers. */
struct tics tics_across(const struct scale *scale, const struct chart *chart, double length);

/* Sets the range and tics of the axis 'x' or 'y'. */
void tics_write(FILE *script, char axis, const struct scale *scale, const struct tics *tics,
                bool lettered);
