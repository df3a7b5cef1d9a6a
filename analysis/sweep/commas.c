#include "analysis/sweep/commas.h"

#include "base/text/reject.h"
#include <string.h>

static const char digits[] = "0123456789";

/* A sequence of digit groups joined by commas without spaces. It may be one number or a list. */
struct chain {
    const char *start, *end;
    size_t groups;
    bool thousands; /* The commas could separate thousands, as in 12,500. */
    /* A later group starts with a zero, as in 1,000 or 0,05, which is unlikely in a list. */
    bool padded;
    bool falls;   /* Whether a shorter group follows one of three digits, as in 1,500,2,500. */
    bool pointed; /* The chain starts after a decimal point, in an exponent or in a name. */
};

static struct chain chain_at(const char *text, const char *start)
{
    size_t length = strspn(start, digits);
    const bool plain = *start != '0' || length == 1;
    struct chain chain = {.start = start,
                          .end = start + length,
                          .groups = 1,
                          .thousands = *start != '0' && length <= 3,
                          .pointed = start > text && !strchr(" \t,=+-", start[-1])};
    while (*chain.end == ',' && strspn(chain.end + 1, digits) > 0) {
        const size_t before = length;
        length = strspn(chain.end + 1, digits);
        chain.groups++;
        chain.thousands &= length == 3;
        chain.padded |= (plain || chain.pointed) && length > 1 && chain.end[1] == '0';
        chain.falls |= before == 3 && length < 3;
        chain.end += length + 1;
    }
    return chain;
}

static enum commas judge_chain(const struct chain *chain, const char *text, bool fractional,
                               bool one_value)
{
    if (chain->padded)
        return COMMAS_IN_NUMBER;
    if (chain->groups == 1 || chain->pointed)
        return COMMAS_SEPARATE;
    const bool decimal = fractional && chain->groups == 2 && !strchr(text, '.');
    if (!chain->thousands && !decimal)
        return chain->falls ? COMMAS_DOUBTFUL : COMMAS_SEPARATE;
    /* If the user put a space after some commas, a comma without one is probably inside a
     * number. */
    const bool spaced = strstr(text, ", ") || strstr(text, ",\t");
    const bool in_range = chain->thousands && strcasestr(text, " to ");
    return one_value || spaced || in_range ? COMMAS_IN_NUMBER : COMMAS_DOUBTFUL;
}

/* Returns whether the digits are the 000 of a number that was written as "1, 000". */
static bool is_stray_thousand(const struct chain *chain, const char *text)
{
    return chain->start >= text + strlen("1, ") && strspn(chain->start, digits) == 3 &&
           strncmp(chain->start - 2, ", 000", strlen(", 000")) == 0 &&
           strchr(digits, chain->start[-3]);
}

enum commas commas_judge(const char *text, bool fractional, bool one_value, kw_error *remark)
{
    enum commas worst = COMMAS_SEPARATE;
    const char *previous = text;
    for (const char *at = text; worst != COMMAS_IN_NUMBER && *(at += strcspn(at, digits));) {
        const struct chain chain = chain_at(text, at);
        const bool stray = is_stray_thousand(&chain, text);
        const enum commas verdict =
            stray ? COMMAS_IN_NUMBER : judge_chain(&chain, text, fractional, one_value);
        const char *start = stray ? previous : at;
        while (start > text && strchr("0123456789.", start[-1]))
            start--;
        const int length = chain.end - start < 80 ? (int)(chain.end - start) : 80;
        if (verdict > worst) {
            worst = verdict;
            reject(remark,
                   "'%.*s' %s; write a number with no comma%s, and put a space after each comma of "
                   "a list",
                   length, start,
                   verdict == COMMAS_IN_NUMBER ? "looks like one number, but commas separate values"
                                               : "is read as a list",
                   fractional ? ", as in 1500 or 0.5" : ", as in 1500");
        }
        previous = at;
        at = chain.end;
    }
    return worst;
}
