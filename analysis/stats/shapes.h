/* The candidate shapes of a curve, y = base + gain * rise(x) - loss * fall(x), and their weights.
 *
 * Rises and falls come from fixed lists, so each candidate is a linear fit. Trying them all needs
 * no starting guess, cannot fail to converge, and shows which others fit nearly as well. */
#pragma once

#include "analysis/stats/sample.h"

struct shape {
    size_t rise, fall; /* Indexes into the lists of rises and falls, where 0 means none. */
    double base, gain, loss;
    double squares; /* The sum of the squares of the weighted residuals. */
};

struct shapes;

/* Fits every candidate shape, and weights it by its probability. The sample must outlive the
 * result. Returns NULL if memory runs out. */
struct shapes *shapes_weigh(const struct sample *sample);
void shapes_free(struct shapes *shapes);

/* shapes_best returns the shape that fits best. shapes_draw picks one in proportion to its weight,
 * using the random number `uniform` in [0, 1). */
struct shape shapes_best(const struct shapes *shapes);
struct shape shapes_draw(const struct shapes *shapes, double uniform);

/* Returns the logarithm of a ratio: the likelihood summed over all candidates, over the likelihood
 * of the best candidate with its fitted terms taken as given. */
double shapes_log_odds(const struct shapes *shapes);

/* Fits the same rise and fall to other values at the sample's points. */
void shape_refit(const struct shapes *shapes, struct shape *shape, const double *y);
double shape_at(const struct shapes *shapes, const struct shape *shape, double x);
/* Returns the sum of squares that measures the noise if this shape is right, and sets its degrees
 * of freedom. */
double shape_noise(const struct shapes *shapes, const struct shape *shape, double *freedom);
