/* A claim's test. One parser both checks and evaluates it, so the two cannot disagree.
 *
 *   test       = comparison {"and" comparison}
 *   comparison = sum relation sum {relation sum}
 *   sum        = product {("+" | "-") product}
 *   product    = factor {("*" | "/") factor}
 *   factor     = number | "-" factor | "(" sum ")" | ("min" | "max" | "abs") "(" sum {"," sum} ")"
 *              | function "(" [group] {"," column "=" value} ")" */
#pragma once

#include "analysis/stats/rows.h"
#include "base/text/inifile.h"
#include <stdio.h>

enum verdict {
    VERDICT_REPRODUCED,
    VERDICT_NOT_REPRODUCED,
    VERDICT_NO_DATA
};

struct expression {
    /* Set by the caller. */
    const char *at;
    const struct inifile *file; /* for its groups */
    const char *const *columns; /* the valid names, ending with NULL; NULL allows any */
    const struct table *table;  /* NULL only checks the test */
    FILE *figures, *remarks;    /* needed with a table */

    enum verdict verdict;
    enum evidence evidence;
    unsigned depth;
    kw_error mistake;
};

/* False, with `mistake` filled, if the test is malformed. */
bool expression_evaluate(struct expression *expression);
