/* Evaluates the functions in a claim's test that read the runs, such as knee(density,
 * start_events=8). */
#pragma once

#include "analysis/stats/rows.h"

enum {
    QUERY_MAX_FILTERS = 16,
    QUERY_MAX_WORD = 128 /* The size of a word in bytes, with its terminator. */
};

enum query_kind {
    QUERY_KNEE,
    QUERY_MEAN,
    QUERY_BEST,
    QUERY_LEAST,
    QUERY_ARGBEST,
    QUERY_KINDS
};

struct query {
    enum query_kind kind;
    char group[QUERY_MAX_WORD]; /* The group of runs to read. An empty name selects all rows. */
    char x[QUERY_MAX_WORD], y[QUERY_MAX_WORD];
    struct {
        char column[QUERY_MAX_WORD], value[QUERY_MAX_WORD];
    } filters[QUERY_MAX_FILTERS];
    size_t filter_count;
};

/* When a test combines two values, the result takes whichever of their outcomes is later in this
 * enum. */
enum outcome {
    OUTCOME_NUMBER,
    OUTCOME_NO_DATA,
    OUTCOME_NO_KNEE /* The data show no knee, which refutes any claim about the knee. */
};

struct answer {
    enum outcome outcome;
    double number;
    enum evidence evidence;
    /* Says why there is no number, or which runs were left out. It may be empty. */
    kw_error remark;
};

struct answer query_answer(const struct query *query, const struct table *table);
