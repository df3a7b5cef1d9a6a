/* What marks a knee, and what may be found in place of one. */
#pragma once

#define KNEE_LEVEL 0.9 /* of the best */

enum knee_finding {
    KNEE_FOUND,
    KNEE_FLAT,    /* no rise that stands out from the noise, or within 10% of its best at once */
    KNEE_FALLING, /* at its best from the first x, and lower later */
    KNEE_RISING,  /* still rising at the last x */
    KNEE_TOO_FEW,
    KNEE_NOT_POSITIVE /* the best level is not above 0, so 90% of it means nothing */
};

enum {
    KNEE_FINDINGS = KNEE_NOT_POSITIVE + 1
};

/* One word for scripts, as in "rising", and a phrase for people, as in "no knee: ...". */
const char *knee_finding_name(enum knee_finding finding);
const char *knee_finding_text(enum knee_finding finding);
