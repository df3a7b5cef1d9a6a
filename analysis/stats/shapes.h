/* The candidate shapes of a curve, y = base + gain * rise(x) - loss * fall(x), and their weights.
 *
 * Rises and falls come from fixed lists, so each candidate is a linear fit. Trying them all needs
 * no starting guess, cannot fail to converge, and shows which others fit nearly as well. */
#pragma once

#include "analysis/stats/sample.h"

struct shape {
    size_t rise, fall; /* 0 for none */
    double base, gain, loss;
    double squares; /* of the weighted residuals */
};

struct shapes;

/* Weighs every candidate. The sample must outlive the result, which is NULL for want of memory. */
struct shapes *shapes_weigh(const struct sample *sample);
void shapes_free(struct shapes *shapes);

/* The candidate that fits best, and one drawn by weight, given a uniform number in [0, 1). */
struct shape shapes_best(const struct shapes *shapes);
struct shape shapes_draw(const struct shapes *shapes, double uniform);

/* The logarithm of the likelihood of all candidates, over that of the best when it is given. */
double shapes_log_odds(const struct shapes *shapes);

/* Fits the same rise and fall to other values at the sample's points. */
void shape_refit(const struct shapes *shapes, struct shape *shape, const double *y);
double shape_at(const struct shapes *shapes, const struct shape *shape, double x);
/* The squares and the degrees of freedom that measure noise, given that this shape is right. */
double shape_noise(const struct shapes *shapes, const struct shape *shape, double *freedom);
