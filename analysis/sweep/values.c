#include "analysis/sweep/values.h"

#include "analysis/stats/unit.h"
#include "analysis/sweep/commas.h"
#include "analysis/sweep/spelling.h"
#include "base/text/ascii.h"
#include "base/text/hint.h"
#include "base/text/number.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <strings.h>

/* How far rounding may carry a range's last value past its end, relative to that end. */
static const double slack = 1e-12;
static const double largest_exact = 0x1p53;

enum {
    LONGEST_PREFIX = 200
};

struct list {
    const kw_option *option;
    json_t *values, *seen;
    kw_error *error;
    /* For a range over a policy's parameter, the text before each value. Otherwise it is NULL. */
    const char *prefix;
};

/* Adds a value unless the list already has it. A NULL `text` stands for the word `default`, which
 * leaves the option unset. */
static bool add(struct list *list, const char *text)
{
    char buffer[32];
    const char *key = text ? spelling_in_list(list->option, text, buffer) : "\n";
    if (json_object_get(list->seen, key))
        return true;
    if (json_array_size(list->values) == SWEEP_MAX_RUNS)
        return reject(list->error, "more values than the limit of %d runs", SWEEP_MAX_RUNS);
    if (json_object_set_new(list->seen, key, json_true()) != 0 ||
        json_array_append_new(list->values, text ? json_string(text) : json_null()) != 0)
        return reject(list->error, "the value is not UTF-8 text");
    return true;
}

static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end > 0 && strchr(" \t", text[end - 1]);)
        text[--end] = '\0';
    return text;
}

/* Removes the space before a unit, so "64 MiB" becomes "64MiB". "1 2" is left alone, to be refused
 * later. */
static char *join_unit(char *text)
{
    char *gap = text + strcspn(text, " \t");
    const char *unit = gap + strspn(gap, " \t");
    if (lower_case(*unit) >= 'a' && lower_case(*unit) <= 'z')
        memmove(gap, unit, strlen(unit) + 1);
    return text;
}

static bool add_choice(struct list *list, const char *text)
{
    struct hint hint = {.typed = text};
    for (const char *const *choice = list->option->choices; *choice; choice++) {
        if (strcasecmp(text, *choice) == 0)
            return add(list, *choice);
        hint_consider(&hint, *choice);
    }
    if (hint.nearest)
        return reject(list->error, "unknown %s '%.80s'; did you mean '%s'?", list->option->name,
                      text, hint.nearest);
    return add(list, text);
}

static bool add_flag(struct list *list, const char *text)
{
    static const char *const words[] = {"true", "false", "yes", "no", "on", "off", "1", "0"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (strcasecmp(text, words[i]) == 0)
            return add(list, words[i % 2]);
    return reject(list->error, "%s takes yes or no, not '%.80s'", list->option->name, text);
}

/* Adds a value that is not a range. An invalid one is passed on, so that the kernel can say what
 * the option takes. */
static bool add_single(struct list *list, char *text)
{
    const kw_option_type type = list->option->type;
    double seconds;
    if (type == KW_OPTION_CHOICE)
        return add_choice(list, text);
    if (type == KW_OPTION_FLAG)
        return add_flag(list, text);
    if (type != KW_OPTION_TEXT && strcasecmp(text, "inf") == 0)
        return add(list, "inf");
    if (type == KW_OPTION_DURATION && !read_duration(text, &seconds) &&
        read_written_duration(text, &seconds)) {
        char plain[32];
        snprintf(plain, sizeof plain, "%.15gs", seconds);
        return add(list, plain);
    }
    return add(list, option_is_memory(list->option) ? join_unit(text) : text);
}

/* Reads a number into `amount` and returns its unit, or NULL if the text is not a number that the
 * option takes. */
static const char *read_amount(const kw_option *option, char *text, double *amount)
{
    text = trim(text);
    if (option->type == KW_OPTION_DURATION)
        return read_written_duration(text, amount) ? "s" : NULL;
    if (read_real(text, amount))
        return "";
    return option_is_memory(option) && read_size(join_unit(text), amount) ? "B" : NULL;
}

/* Cuts `text` off before `word`, and returns the text after `word`, or NULL if `word` is absent. */
static char *cut_at(char *text, const char *word)
{
    char *found = strcasestr(text, word);
    if (!found)
        return NULL;
    *found = '\0';
    return found + strlen(word);
}

struct range {
    double first, last, stride;
    bool geometric, whole;
    const char *unit;
};

/* Returns the largest unit in which the size is a whole number. */
static struct size_unit whole_unit(double bytes)
{
    struct size_unit unit = size_unit_for(bytes);
    while (unit.bytes > 1 && fmod(bytes, unit.bytes) != 0)
        unit = size_unit_for(unit.bytes - 1);
    return unit;
}

static bool add_range(struct list *list, const struct range *range)
{
    const double steps = range->geometric ? log(range->last / range->first) / log(range->stride)
                                          : (range->last - range->first) / range->stride;
    if (!(steps < SWEEP_MAX_RUNS))
        return reject(list->error, "the range has %.0f values; the limit is %d runs", steps + 1,
                      SWEEP_MAX_RUNS);
    for (size_t i = 0; i <= (size_t)steps + 1; i++) {
        double value = range->geometric ? range->first * pow(range->stride, (double)i)
                                        : range->first + range->stride * (double)i;
        const double margin = slack * fmax(fabs(range->first), fabs(range->last));
        if (range->whole ? round(value) > range->last : value > range->last + margin)
            break;
        if (!range->geometric && !range->whole && fabs(value) < slack * range->stride)
            value = 0;
        char text[LONGEST_PREFIX + 48];
        snprintf(text, sizeof text, range->whole ? "%s%.0f%s" : "%s%.14g%s",
                 list->prefix ? list->prefix : "", range->whole ? round(value) : value,
                 range->unit);
        if (*range->unit && option_tidies_sizes(list->option)) {
            const struct size_unit unit = whole_unit(round(value));
            snprintf(text, sizeof text, "%.0f%s", round(value) / unit.bytes, unit.name);
        }
        if (!add(list, text))
            return false;
    }
    return true;
}

static bool same_unit(const char *unit, const char *other)
{
    return unit && other && strcmp(unit, other) == 0;
}

/* Detects a number such as 1.000, which parses as 1 but probably means a thousand. */
static bool has_thousands_point(const char *text)
{
    const char *point = strstr(text, ".000");
    return point && !point[strlen(".000") + strspn(point + strlen(".000"), " ")];
}

static bool parse_range(struct list *list, char *first, char *last)
{
    const kw_option *option = list->option;
    char *factor = cut_at(last, " times "), *step = factor ? NULL : cut_at(last, " step ");
    struct range range = {.stride = 1, .geometric = factor != NULL};
    range.whole = option->type == KW_OPTION_COUNT || option_is_memory(option);
    const char *const ends[] = {first, last, step};
    for (size_t i = 0; range.whole && i < sizeof ends / sizeof *ends; i++)
        if (ends[i] && has_thousands_point(ends[i]))
            return reject(list->error, "'%.40s' has a point in a count; write 1000, not 1.000",
                          ends[i]);
    range.unit = read_amount(option, first, &range.first);
    if (!same_unit(range.unit, read_amount(option, last, &range.last)) ||
        (factor && !read_real(trim(factor), &range.stride)) ||
        (step && !same_unit(range.unit, read_amount(option, step, &range.stride))))
        return reject(list->error, "a range is written 'A to B step S' or 'A to B times F', with "
                                   "a unit wherever the option needs one");
    if (*range.unit && !factor && !step)
        return reject(list->error, "a range with a unit needs 'step S' or 'times F'");
    if (range.first > range.last)
        return reject(list->error, "a range goes from its lower end to its higher");
    if (factor ? range.stride <= 1 || range.first <= 0 : range.stride <= 0)
        return reject(list->error, factor ? "'times' needs a factor above 1 and a start above 0"
                                          : "'step' needs a number above 0");
    if (range.whole && !*range.unit &&
        (range.first != floor(range.first) || range.last > largest_exact ||
         (step && range.stride != floor(range.stride))))
        return reject(list->error, "a range of %s takes whole numbers up to 2^53", option->name);
    return add_range(list, &range);
}

/* Adds a policy. Its last parameter may be a range, as in window:width=1 to 8 times 2. */
static bool add_policy(struct list *list, char *text)
{
    char *equals = strrchr(text, '=');
    for (char *tab = text; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    char *last = equals && equals - text < LONGEST_PREFIX ? cut_at(equals, " to ") : NULL;
    if (!last)
        return add(list, text);
    char prefix[LONGEST_PREFIX + 1];
    snprintf(prefix, sizeof prefix, "%.*s", (int)(equals + 1 - text), text);
    const kw_option parameter = {list->option->name, .type = KW_OPTION_REAL};
    struct list numbers = {&parameter, list->values, list->seen, list->error, prefix};
    return parse_range(&numbers, equals + 1, last);
}

static bool add_item(struct list *list, char *item)
{
    if (*item == '\0')
        return reject(list->error, "a value of %s is empty", list->option->name);
    if (strcasecmp(item, "default") == 0)
        return add(list, NULL);
    if (option_is_policy(list->option))
        return add_policy(list, item);
    const bool numeric = option_is_numeric(list->option);
    for (char *tab = item; numeric && (tab = strchr(tab, '\t'));)
        *tab = ' ';
    char *last = numeric ? cut_at(item, " to ") : NULL;
    return last ? parse_range(list, item, last) : add_single(list, item);
}

/* Returns the start of a policy's last parameter. A comma followed by `name=` continues the policy
 * and does not start a new item. */
static char *last_parameter(char *item)
{
    for (char *comma; (comma = strchr(item, ',')) && comma[1 + strcspn(comma + 1, ",:=")] == '=';)
        item = comma + 1;
    return item;
}

static bool add_items(struct list *list, char *rest)
{
    do {
        char *item = rest + strspn(rest, " \t");
        const bool quoted = *item == '"' || *item == '\'';
        char *closing = quoted ? strchr(item + 1, *item) : item;
        if (!closing)
            return reject(list->error, "a quote is not closed");
        rest = !quoted && option_is_policy(list->option) ? last_parameter(item) : closing;
        strsep(&rest, ",");
        if (quoted && *trim(closing + 1))
            return reject(list->error, "a comma must follow a quoted value");
        if (quoted)
            *closing = '\0';
        bool (*const add_quoted)(struct list *, char *) =
            option_is_policy(list->option) ? add_policy : add_single;
        if (!(quoted ? add_quoted(list, item + 1) : add_item(list, trim(item))))
            return false;
    } while (rest && rest[strspn(rest, " \t")]);
    return true;
}

/* Decides what the commas in an option's value mean. No policy's name starts with a digit, so in a
 * list of policies a comma before a digit is always inside a number. */
static enum commas judge_commas(const kw_option *option, const char *text, bool literal,
                                kw_error *remark)
{
    if (!option_is_numeric(option) && !option_is_policy(option))
        return COMMAS_SEPARATE;
    const bool sized = option_is_memory(option) && strchr(text, 'B');
    const bool fractional = sized || (option->type != KW_OPTION_COUNT && !option_is_memory(option));
    return commas_judge(text, fractional, literal || option_is_policy(option), remark);
}

bool values_are_doubtful(const kw_option *option, const char *text, kw_error *remark)
{
    return judge_commas(option, text, false, remark) == COMMAS_DOUBTFUL;
}

json_t *values_parse(const kw_option *option, const char *text, bool literal, kw_error *error)
{
    struct list list = {option, json_array(), json_object(), error, NULL};
    char *copy = strdup(text);
    bool parsed;
    if (!copy || !list.values || !list.seen)
        parsed = reject(error, "no memory for the values");
    else if (judge_commas(option, text, literal, error) == COMMAS_IN_NUMBER)
        parsed = false;
    else if (literal && option->type == KW_OPTION_TEXT && !option_is_memory(option) &&
             !option_is_policy(option))
        parsed = add(&list, copy);
    else
        parsed = add_items(&list, copy);
    free(copy);
    json_decref(list.seen);
    if (parsed)
        return list.values;
    json_decref(list.values);
    return NULL;
}
