#include "analysis/stats/finding.h"

static const struct {
    const char *name, *text;
} findings[KNEE_FINDINGS] = {
    [KNEE_FOUND] = {"knee", "a knee"},
    [KNEE_FLAT] = {"flat",
                   "no knee: the curve is flat within its noise, or starts within 10% of its best"},
    [KNEE_FALLING] = {"falling", "no knee: the curve starts near its best and gets worse"},
    [KNEE_RISING] = {"rising", "no knee: the curve is still improving where the data end"},
    [KNEE_TOO_FEW] = {"too-few-points", "no knee: a fit needs at least 4 values of x"},
    [KNEE_NOT_POSITIVE] = {"not-positive", "no knee: the curve never rises above zero"},
};

const char *knee_finding_name(enum knee_finding finding)
{
    return findings[finding].name;
}

const char *knee_finding_text(enum knee_finding finding)
{
    return findings[finding].text;
}
