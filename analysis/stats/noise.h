/* How far each mean of a curve may be from the truth. */
#pragma once

#include "analysis/stats/curve.h"

/* Of the highest y. Data that are steadier than this count as exact. */
#define LEAST_NOISE 3e-4

struct noise {
    const struct curve *curve;
    double y_unit;
    double variance; /* of one run at the highest y, in that unit */
    double power;    /* of y, with which the variance grows */
    double freedom;  /* among repetitions */
    double squares;  /* among them, for a variance of 1 at the highest y */
    double firmness; /* the degrees of freedom that `variance` is worth */
    bool repeated;   /* enough to give the noise; otherwise it is judged from neighbours */
};

/* The curve has at least three points, and outlives the result. False for want of memory. */
bool noise_measure(struct noise *noise, const struct curve *curve, double y_unit);
/* The variance of one point's mean. It is above zero. */
double noise_at(const struct noise *noise, size_t point);
/* The variance at this y, as a share of that at the highest. */
double noise_share(double y, double power);
