#include "analysis/sweep/spelling.h"

#include "base/text/digits.h"
#include "base/text/number.h"
#include <inttypes.h>
#include <string.h>

bool option_is_policy(const kw_option *option)
{
    return strcmp(option->name, "throttle") == 0 || strcmp(option->name, "reclaim") == 0 ||
           strcmp(option->name, "pool") == 0 || strcmp(option->name, "inbox") == 0 ||
           strcmp(option->name, "state-saving") == 0 || strcmp(option->name, "controller") == 0;
}

bool option_is_numeric(const kw_option *option)
{
    return option->type <= KW_OPTION_DURATION || option_is_memory(option);
}

json_t *spelling_exact(double number)
{
    char text[DIGITS_BYTES];
    return json_string(exact_digits(text, number));
}

/* The type of `max-memory` is checked because a model may have an option of that name, which is
 * most likely a number. The kernel's is text. */
bool option_is_memory(const kw_option *option)
{
    return strcmp(option->name, "memory") == 0 || strcmp(option->name, "extra") == 0 ||
           (strcmp(option->name, "max-memory") == 0 && option->type == KW_OPTION_TEXT);
}

/* The sizes given for `memory` are left as written, because their spelling is part of the hash by
 * which a stored sweep folder is recognised. */
bool option_tidies_sizes(const kw_option *option)
{
    return option_is_memory(option) && strcmp(option->name, "memory") != 0;
}

/* Numbers are normalised so that 1000 and 1e3, 1MiB and 1024KiB, or 1ms and 1000us, count as one
 * value. */
const char *spelling_in_list(const kw_option *option, const char *text, char buffer[32])
{
    uint64_t count;
    double real;
    if (option->type == KW_OPTION_COUNT && read_count(text, &count))
        snprintf(buffer, 32, "%" PRIu64, count);
    else if ((option->type == KW_OPTION_REAL && read_real(text, &real)) ||
             (option->type == KW_OPTION_DURATION && read_duration(text, &real)))
        snprintf(buffer, 32, "%.15g", real);
    else if (option_tidies_sizes(option) && read_size(text, &real))
        snprintf(buffer, 32, "%.15gB", real);
    else
        return text;
    return buffer;
}

json_t *spelling_plain(const kw_option *option, const char *text)
{
    char digits[DIGITS_BYTES];
    uint64_t count;
    double real;
    if ((option->type == KW_OPTION_COUNT || option_is_memory(option)) && read_count(text, &count))
        return json_sprintf("%" PRIu64, count);
    if (option->type == KW_OPTION_REAL && read_real(text, &real))
        return spelling_exact(real);
    if (option->type == KW_OPTION_DURATION && read_duration(text, &real))
        return json_sprintf("%.15gs", real);
    if (option_is_memory(option) && read_size(text, &real))
        return json_sprintf("%sB", exact_digits(digits, real));
    return json_string_nocheck(text);
}
