/* The data functions of a claim's test, such as knee(density, start_events=8). */
#pragma once

#include "analysis/stats/rows.h"

enum {
    QUERY_MAX_FILTERS = 16,
    QUERY_MAX_WORD = 128 /* bytes, with the terminator */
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
    char group[QUERY_MAX_WORD]; /* empty for all rows */
    char x[QUERY_MAX_WORD], y[QUERY_MAX_WORD];
    struct {
        char column[QUERY_MAX_WORD], value[QUERY_MAX_WORD];
    } filters[QUERY_MAX_FILTERS];
    size_t filter_count;
};

/* Of two operands, the later in this order decides the outcome of their result. */
enum outcome {
    OUTCOME_NUMBER,
    OUTCOME_NO_DATA,
    OUTCOME_NO_KNEE /* the data are there, and refute whatever was claimed of the knee */
};

struct answer {
    enum outcome outcome;
    double number;
    enum evidence evidence;
    kw_error remark; /* why there is no number, or what was left out of it; may be empty */
};

struct answer query_answer(const struct query *query, const struct table *table);
