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
    /* The caller sets the fields from here to `remarks`. */
    const char *at;
    const struct inifile *file; /* The experiment file, which names the groups of runs. */
    /* The valid column names, ending with NULL. A NULL list allows any name. */
    const char *const *columns;
    const struct table *table; /* The rows to judge by, or NULL to check the syntax only. */
    /* The evaluated comparisons and any remarks go here. Both are needed if there is a table. */
    FILE *comparisons, *remarks;

    enum verdict verdict;
    enum evidence evidence;
    unsigned depth;
    kw_error mistake;
};

/* Parses the test, and evaluates it if there is a table. Returns false, and fills `mistake`, if the
 * test is malformed. */
bool expression_evaluate(struct expression *expression);
