/* Reads the [claim NAME] sections of an experiment file, and judges them by a sweep's rows. */
#pragma once

#include "analysis/stats/expression.h"

/* No string here is NULL. `name`, `claim`, `source` and `test` live as long as the parsed file. */
struct claim {
    const char *name, *claim, *source, *test;
    /* Each comparison with its sides evaluated, as in "41.2 < 160; 3 > 7 (false)". */
    char *comparisons;
    /* The text shown with the verdict: the section's `note`, its `if-not` text if the claim failed,
     * and the reason for any missing data. */
    char *note;
    enum verdict verdict;
    enum evidence evidence;
};

struct claims {
    struct claim *claims; /* The claims, in the order of the file. */
    size_t count;
};

bool is_claim_section(const char *section);

/* Checks the claims for mistakes before anything runs. A test may name the `columns`, which end
 * with NULL, and the groups of the file's [runs NAME] sections. `path` appears in messages. */
bool claims_check(const struct inifile *file, const char *path, const char *const *columns,
                  kw_error *error);

/* Tests each claim in the file against the table. It leaves `claims` empty on failure. A claim
 * whose rows are missing is not a failure: it gets the verdict "no data". */
bool claims_evaluate(struct claims *claims, const struct inifile *file, const char *path,
                     const struct table *table, kw_error *error);
void claims_release(struct claims *claims);

/* Returns "reproduced", "not reproduced" or "no data". */
const char *verdict_name(enum verdict verdict);
