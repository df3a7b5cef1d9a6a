#include "kernel/api/parse.h"

#include "base/text/number.h"
#include <inttypes.h>
#include <stdio.h>

union value {
    uint64_t count;
    double real;
    bool flag;
    unsigned choice;
    const char *text;
};

size_t option_field_size(kw_option_type type)
{
    static const size_t sizes[] = {
        [KW_OPTION_COUNT] = sizeof(uint64_t),  [KW_OPTION_REAL] = sizeof(double),
        [KW_OPTION_DURATION] = sizeof(double), [KW_OPTION_FLAG] = sizeof(bool),
        [KW_OPTION_CHOICE] = sizeof(unsigned), [KW_OPTION_TEXT] = sizeof(const char *),
    };
    return (size_t)type < sizeof sizes / sizeof *sizes ? sizes[type] : 0;
}

const char *name_fault(const char *name)
{
    if (*name < 'a' || *name > 'z' || name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-")])
        return "must start with a letter, and have only lower-case letters, digits and dashes";
    return NULL;
}

const char *option_fault(const kw_option *option, size_t room)
{
    const size_t size = option_field_size(option->type);
    if (size == 0)
        return "has an unknown type";
    if (size > room || option->offset > room - size)
        return "lies outside params_size";
    if (!(option->min <= option->max))
        return "has a min above its max";
    if (option->type == KW_OPTION_CHOICE && (!option->choices || !option->choices[0]))
        return "has no choices";
    return name_fault(option->name);
}

static bool read_choice(const char *text, const char *const *choices, unsigned *choice)
{
    for (*choice = 0; choices[*choice]; ++*choice)
        if (strcmp(text, choices[*choice]) == 0)
            return true;
    return false;
}

static bool is_bounded(const kw_option *option)
{
    return option->min != 0 || option->max != 0;
}

/* `number` is a long double because that holds every 64-bit count exactly. */
static bool is_within(const kw_option *option, long double number)
{
    return number >= option->min && (!is_bounded(option) || number <= option->max);
}

static bool read_value(const kw_option *option, const char *text, union value *value)
{
    switch (option->type) {
    case KW_OPTION_COUNT:
        return read_count(text, &value->count) && is_within(option, value->count);
    case KW_OPTION_REAL:
    case KW_OPTION_DURATION:
        if (strcmp(text, "inf") == 0) {
            value->real = INFINITY;
            return option->max == INFINITY;
        }
        return (option->type == KW_OPTION_REAL ? read_real(text, &value->real)
                                               : read_duration(text, &value->real)) &&
               is_within(option, value->real);
    case KW_OPTION_FLAG:
        value->flag = strcmp(text, "true") == 0;
        return value->flag || strcmp(text, "false") == 0;
    case KW_OPTION_CHOICE:
        return read_choice(text, option->choices, &value->choice);
    case KW_OPTION_TEXT:
        value->text = text;
        return true;
    }
    return false;
}

static uint64_t nearest_count(double bound)
{
    return bound >= 0x1p64 ? UINT64_MAX : (uint64_t)fmax(bound, 0);
}

static void describe_range(const kw_option *option, const char *unit, FILE *out)
{
    fprintf(out, " from %.15g%s", option->min, unit);
    if (option->max == INFINITY)
        fputs(" up, or inf", out);
    else if (is_bounded(option))
        fprintf(out, " to %.15g%s", option->max, unit);
    else
        fputs(" up", out);
}

static void describe_accepted(const kw_option *option, FILE *out)
{
    switch (option->type) {
    case KW_OPTION_COUNT:
        fprintf(out, "a whole number from %" PRIu64 " to %" PRIu64, nearest_count(option->min),
                is_bounded(option) ? nearest_count(option->max) : UINT64_MAX);
        break;
    case KW_OPTION_REAL:
        fputs("a number", out);
        describe_range(option, "", out);
        break;
    case KW_OPTION_DURATION:
        fputs("a duration with a unit (ns, us, ms, s, min or h)", out);
        describe_range(option, "s", out);
        break;
    case KW_OPTION_FLAG:
        fputs("true or false", out);
        break;
    case KW_OPTION_CHOICE:
        for (const char *const *choice = option->choices; *choice; choice++)
            fprintf(out, "%s%s", *choice, !choice[1] ? "" : choice[2] ? ", " : " or ");
        break;
    case KW_OPTION_TEXT:
        fputs("text", out);
        break;
    }
}

bool parse_option(const kw_option *option, const char *text, void *values, kw_error *error)
{
    union value value;
    if (read_value(option, text, &value)) {
        memcpy((char *)values + option->offset, &value, option_field_size(option->type));
        return true;
    }
    char accepted[320] = "";
    FILE *out = fmemopen(accepted, sizeof accepted - 1, "w");
    if (out) {
        describe_accepted(option, out);
        fclose(out);
    }
    return reject(error, "--%s takes %s, not '%.80s'", option->name, accepted, text);
}

bool parse_memory(const char *text, struct memory_size *size, kw_error *error)
{
    uint64_t buffers;
    double bytes;
    if (read_count(text, &buffers) && buffers > 0)
        *size = (struct memory_size){.buffers = buffers};
    else if (read_size(text, &bytes) && bytes >= 1 && bytes < 0x1p64)
        *size = (struct memory_size){.bytes = (uint64_t)bytes};
    else
        return reject(error,
                      "--memory takes a number of buffers, or a size with a unit (B, KiB, MiB, "
                      "GiB, TiB, kB, MB, GB or TB), from 1 to below 2^64, not '%.80s'",
                      text);
    return true;
}
