#include "analysis/stats/round.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

size_t round_read(struct round *round, const struct sample *sample, const double *levels)
{
    const size_t last = sample->count - 1;
    *round = (struct round){KNEE_NOT_POSITIVE, .best = gsl_stats_max(levels, 1, sample->count)};
    if (!(round->best > 0))
        return 0;
    const double target = KNEE_LEVEL * round->best;
    round->falls = levels[last] < target;
    size_t first = 0;
    while (first < last && levels[first] < target)
        first++;
    if (first == 0) {
        round->finding = round->falls ? KNEE_FALLING : KNEE_FLAT;
        return 0;
    }
    round->finding = KNEE_FOUND;
    round->low = sample->x[first - 1];
    round->high = sample->x[first];
    const double share = (target - levels[first - 1]) / (levels[first] - levels[first - 1]);
    round->x = round->low + share * (round->high - round->low);
    return first;
}

bool gap_climbs(const struct sample *sample, size_t point, double gain, double best)
{
    const double end = sample->x[point], start = sample->x[point - 1];
    return gain > RISING_GAIN * best * (start > 0 ? log2(end / start) : 1);
}
