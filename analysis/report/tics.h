/* Chooses and writes the tics of an axis, with their numbers or names. */
#pragma once

#include "analysis/report/scale.h"

struct tics {
    struct tic {
        double place;
        char text[48]; /* The text is empty if it would run into its neighbour. */
    } tic[CHART_MAX_CATEGORIES];
    size_t count;
    double widest; /* The width of the widest text. All lengths here are in canvas units. */
    bool slanted;
};

/* Chooses round numbers, at least `spacing` apart on an axis of this length. */
struct tics tics_round(const struct scale *scale, const struct quantity *quantity, double length,
                       double spacing);
/* Chooses the tics of the x axis: the categories, the swept values, or else round numbers. */
struct tics tics_across(const struct scale *scale, const struct chart *chart, double length);

/* Sets the range and tics of the axis 'x' or 'y'. */
void tics_write(FILE *script, char axis, const struct scale *scale, const struct tics *tics,
                bool lettered);
