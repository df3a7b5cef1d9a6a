#include "analysis/stats/expression.h"

#include "analysis/stats/numeral.h"
#include "analysis/stats/parameters.h"
#include "analysis/stats/query.h"
#include "base/text/hint.h"
#include "base/text/reject.h"
#include <math.h>

enum {
    MAX_DEPTH = 32
};

/* The functions that a claim's test may call. Those that query the rows come first, in the order of
 * `enum query_kind`. */
static const char *const functions[] = {"knee", "mean", "best", "least", "argbest",
                                        "min",  "max",  "abs",  NULL};
enum {
    FUNCTION_MIN = QUERY_KINDS,
    FUNCTION_MAX,
    FUNCTION_ABS
};

struct value {
    enum outcome outcome;
    double number;
};

static bool sum(struct expression *in, struct value *value);

static void skip_spaces(struct expression *in)
{
    in->at += strspn(in->at, " \t");
}

static bool take(struct expression *in, const char *token)
{
    skip_spaces(in);
    const bool there = strncasecmp(in->at, token, strlen(token)) == 0;
    in->at += there ? strlen(token) : 0;
    return there;
}

static bool expected(struct expression *in, const char *what)
{
    if (*in->at)
        reject(&in->mistake, "expected %s at '%.30s'", what, in->at);
    else
        reject(&in->mistake, "expected %s at the end of the test", what);
    return false;
}

static bool unknown(struct expression *in, const char *kind, const struct hint *hint)
{
    if (hint->nearest)
        return reject(&in->mistake, "unknown %s '%s'; did you mean '%s'?", kind, hint->typed,
                      hint->nearest);
    return reject(&in->mistake, "unknown %s '%s'", kind, hint->typed);
}

/* Reads a word, which is either quoted or runs up to one of the characters in `stops`. */
static bool take_word(struct expression *in, const char *stops, const char *what,
                      char word[QUERY_MAX_WORD])
{
    const char *quote = take(in, "\"") ? "\"" : take(in, "'") ? "'" : NULL;
    size_t length = strcspn(in->at, quote ? quote : stops);
    while (length > 0 && strchr(" \t", in->at[length - 1]))
        length--;
    if (length == 0)
        return expected(in, what);
    if (length >= QUERY_MAX_WORD)
        return reject(&in->mistake, "'%.30s...' is longer than the limit of %d bytes", in->at,
                      QUERY_MAX_WORD - 1);
    snprintf(word, QUERY_MAX_WORD, "%.*s", (int)length, in->at);
    in->at += length;
    return !quote || take(in, quote) || expected(in, "a closing quote");
}

static bool check_name(struct expression *in, const char *kind, const char *name,
                       const char *const *names, size_t *index)
{
    struct hint hint = {.typed = name};
    for (*index = 0; names[*index]; ++*index) {
        if (same_name(name, names[*index]))
            return true;
        hint_consider(&hint, names[*index]);
    }
    return unknown(in, kind, &hint);
}

static bool check_column(struct expression *in, const char *name)
{
    size_t index;
    for (const char *const *column = in->columns; column && *column; column++)
        if (is_parameter_of(name, *column))
            return true;
    return !in->columns || check_name(in, "column", name, in->columns, &index);
}

static bool check_group(struct expression *in, const char *name)
{
    static const char prefix[] = "runs-";
    struct hint hint = {.typed = name};
    for (size_t i = 0; i < in->file->count; i++) {
        const char *section = in->file->entries[i].section;
        if (strncmp(section, prefix, strlen(prefix)) != 0)
            continue;
        if (same_name(name, section + strlen(prefix)))
            return true;
        hint_consider(&hint, section + strlen(prefix));
    }
    return unknown(in, "group of runs", &hint);
}

static bool argument(struct expression *in, struct query *query, bool first)
{
    char name[QUERY_MAX_WORD];
    if (!take_word(in, "=,()", first ? "a group or column=value" : "column=value", name))
        return false;
    if (!take(in, "=")) {
        memcpy(query->group, name, sizeof name);
        return first ? check_group(in, name) : expected(in, "'='");
    }
    char *axis = same_name(name, "x") ? query->x : same_name(name, "y") ? query->y : NULL;
    if (axis)
        return take_word(in, ",()", "a column", axis) && check_column(in, axis);
    if (query->filter_count == QUERY_MAX_FILTERS)
        return reject(&in->mistake, "more filters than the limit of %d", QUERY_MAX_FILTERS);
    const size_t filter = query->filter_count++;
    memcpy(query->filters[filter].column, name, sizeof name);
    return check_column(in, name) && take_word(in, ",()", "a value", query->filters[filter].value);
}

static bool data_call(struct expression *in, enum query_kind kind, const char *start,
                      struct value *value)
{
    struct query query = {.kind = kind, .x = "extra", .y = "event_rate"};
    for (bool first = true; !take(in, ")"); first = false) {
        if (!first && !take(in, ","))
            return expected(in, "',' or ')'");
        if (!argument(in, &query, first))
            return false;
    }
    if (!in->table)
        return true;
    const struct answer answer = query_answer(&query, in->table);
    *value = (struct value){answer.outcome, answer.number};
    in->evidence |= answer.evidence;
    if (*answer.remark.text)
        fprintf(in->remarks, "%.*s: %s.\n", (int)(in->at - start), start, answer.remark.text);
    return true;
}

static void combine(struct value *value, struct value other, double number)
{
    value->outcome = value->outcome > other.outcome ? value->outcome : other.outcome;
    value->number = number;
}

static bool call(struct expression *in, struct value *value)
{
    const char *start = in->at;
    char name[QUERY_MAX_WORD];
    size_t function;
    if (!take_word(in, "() \t<>=!+-*/,", "a number or a function", name) ||
        !check_name(in, "function", name, functions, &function))
        return false;
    if (!take(in, "("))
        return expected(in, "'('");
    if (function < QUERY_KINDS)
        return data_call(in, (enum query_kind)function, start, value);
    if (!sum(in, value))
        return false;
    if (function == FUNCTION_ABS)
        value->number = fabs(value->number);
    for (struct value next; function != FUNCTION_ABS && take(in, ",");) {
        if (!sum(in, &next))
            return false;
        combine(value, next, (function == FUNCTION_MIN ? fmin : fmax)(value->number, next.number));
    }
    return take(in, ")") || expected(in, "')'");
}

static bool number(struct expression *in, struct value *value)
{
    size_t length = strspn(in->at, "0123456789.");
    if (in->at[length] == 'e' || in->at[length] == 'E') {
        length += in->at[length + 1] == '-' || in->at[length + 1] == '+' ? 2 : 1;
        length += strspn(in->at + length, "0123456789");
    }
    char text[QUERY_MAX_WORD];
    snprintf(text, sizeof text, "%.*s", (int)length, in->at);
    value->number = numeral_value(text, DECIMAL_POINT);
    if (length >= sizeof text || isnan(value->number))
        return expected(in, "a number");
    in->at += length;
    return true;
}

static bool factor(struct expression *in, struct value *value)
{
    *value = (struct value){OUTCOME_NUMBER, 1};
    if (in->depth == MAX_DEPTH)
        return reject(&in->mistake, "nested deeper than the limit of %d", MAX_DEPTH);
    in->depth++;
    bool read;
    if (take(in, "-")) {
        read = factor(in, value);
        value->number = -value->number;
    } else if (take(in, "(")) {
        read = sum(in, value) && (take(in, ")") || expected(in, "')'"));
    } else {
        read = strspn(in->at, "0123456789.") ? number(in, value) : call(in, value);
    }
    in->depth--;
    return read;
}

/* Turns a value that is not finite into "no data", since an infinite ratio would pass any test of
 * being large. */
static void require_finite(struct expression *in, struct value *value)
{
    if (!in->table || value->outcome != OUTCOME_NUMBER || isfinite(value->number))
        return;
    value->outcome = OUTCOME_NO_DATA;
    fputs("The test divides by zero or overflows.\n", in->remarks);
}

static bool product(struct expression *in, struct value *value)
{
    if (!factor(in, value))
        return false;
    while (take(in, "*") || take(in, "/")) {
        const bool times = in->at[-1] == '*';
        struct value next;
        if (!factor(in, &next))
            return false;
        combine(value, next, times ? value->number * next.number : value->number / next.number);
        require_finite(in, value);
    }
    return true;
}

static bool sum(struct expression *in, struct value *value)
{
    if (!product(in, value))
        return false;
    while (take(in, "+") || take(in, "-")) {
        const double sign = in->at[-1] == '+' ? 1 : -1;
        struct value next;
        if (!product(in, &next))
            return false;
        combine(value, next, value->number + sign * next.number);
        require_finite(in, value);
    }
    return true;
}

static const struct relation {
    const char *sign;
    bool below, equal, above;
} relations[] = {
    {"<=", true, true, false},  {">=", false, true, true},
    {"==", false, true, false}, {"!=", true, false, true},
    {"<", true, false, false},  {">", false, false, true},
    {"=", false, true, false},  {0},
};

static const struct relation *take_relation(struct expression *in)
{
    for (const struct relation *relation = relations; relation->sign; relation++)
        if (take(in, relation->sign))
            return relation;
    return NULL;
}

static void print_value(FILE *out, struct value value, int digits)
{
    if (value.outcome != OUTCOME_NUMBER)
        fputs(value.outcome == OUTCOME_NO_KNEE ? "no knee" : "no data", out);
    else if (digits == 3 && fabs(value.number) >= 100 && fabs(value.number) < 1e12)
        fprintf(out, "%.0f", value.number);
    else
        fprintf(out, "%.*g", digits, value.number);
}

static void judge(struct expression *in, struct value left, const struct relation *relation,
                  struct value right)
{
    const double a = left.number, b = right.number;
    struct value both = left;
    combine(&both, right, 0);
    const bool holds = both.outcome == OUTCOME_NUMBER && (a < b    ? relation->below
                                                          : a == b ? relation->equal
                                                                   : relation->above);
    const bool refuted = !holds && both.outcome != OUTCOME_NO_DATA;
    if (refuted)
        in->verdict = VERDICT_NOT_REPRODUCED;
    else if (!holds && in->verdict == VERDICT_REPRODUCED)
        in->verdict = VERDICT_NO_DATA;

    /* If the two sides of the comparison nearly agree, they get more digits, so that the reader can
     * see the difference. */
    const int digits = a != b && fabs(a - b) < 0.01 * fabs(a) ? 8 : 3;
    fputs(ftell(in->comparisons) > 0 ? "; " : "", in->comparisons);
    print_value(in->comparisons, left, digits);
    fprintf(in->comparisons, " %s ", relation->sign);
    print_value(in->comparisons, right, digits);
    fputs(refuted ? " (false)" : "", in->comparisons);
}

static bool comparison(struct expression *in)
{
    struct value left, right;
    if (!sum(in, &left))
        return false;
    const struct relation *relation = take_relation(in);
    if (!relation)
        return expected(in, "a comparison such as '<'");
    for (; relation; relation = take_relation(in), left = right) {
        if (!sum(in, &right))
            return false;
        if (in->table)
            judge(in, left, relation, right);
    }
    return true;
}

bool expression_evaluate(struct expression *expression)
{
    expression->verdict = VERDICT_REPRODUCED;
    do {
        if (!comparison(expression))
            return false;
    } while (take(expression, "and"));
    return !*expression->at || expected(expression, "'and' or an operator");
}
