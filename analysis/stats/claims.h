/* The [claim NAME] sections of an experiment file, and their verdicts on a sweep's rows. */
#pragma once

#include "analysis/stats/expression.h"

/* No text is NULL. `name`, `claim`, `source` and `test` live as long as the file. */
struct claim {
    const char *name, *claim, *source, *test;
    char *figures; /* each comparison with its sides evaluated, as in "41.2 < 160; 3 > 7 (false)" */
    char *note;    /* `note`, then `if-not` if it was not reproduced, then why data are missing */
    enum verdict verdict;
    enum evidence evidence;
};

struct claims {
    struct claim *claims; /* in the file's order */
    size_t count;
};

bool is_claim_section(const char *section);

/* Finds mistakes before any run. `columns` ends with NULL. Groups are those of the file's
 * [runs NAME] sections. `path` is for messages. */
bool claims_check(const struct inifile *file, const char *path, const char *const *columns,
                  kw_error *error);

/* On failure `claims` is empty. Missing rows are a verdict, not a failure. */
bool claims_evaluate(struct claims *claims, const struct inifile *file, const char *path,
                     const struct table *table, kw_error *error);
void claims_release(struct claims *claims);

/* "reproduced", "not reproduced" or "no data". */
const char *verdict_name(enum verdict verdict);
