/* Defines the level that marks a knee, and names what a fit may find in place of a knee. */
#pragma once

#define KNEE_LEVEL 0.9 /* The knee is where a curve reaches this share of its best level. */

enum knee_finding {
    KNEE_FOUND,
    /* No rise stands out from the noise, or the curve starts within 10% of its best. */
    KNEE_FLAT,
    KNEE_FALLING, /* The curve is at its best from the first x, and is lower later. */
    KNEE_RISING,  /* The curve is still rising at the last x. */
    KNEE_TOO_FEW,
    KNEE_NOT_POSITIVE /* The best level is not above 0, so 90% of it means nothing. */
};

enum {
    KNEE_FINDINGS = KNEE_NOT_POSITIVE + 1
};

/* The name is one word for scripts, such as "rising". The text is a phrase for people, such as "no
 * knee: ...". */
const char *knee_finding_name(enum knee_finding finding);
const char *knee_finding_text(enum knee_finding finding);
