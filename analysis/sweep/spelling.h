/* What kind of value an option takes, and which of its spellings mean the same. */
#pragma once

#include <jansson.h>
#include <kneewarp/run.h>

bool option_is_memory(const kw_option *option);
bool option_is_numeric(const kw_option *option);
bool option_is_policy(const kw_option *option);
/* Returns whether a size given for the option is rewritten in its largest whole unit, as 1024KiB is
 * to 1MiB. */
bool option_tidies_sizes(const kw_option *option);

/* Returns a string that is the same for two values in a list if one duplicates the other. The rule
 * must not change, since it decides which runs a stored sweep folder has. */
const char *spelling_in_list(const kw_option *option, const char *text, char buffer[32]);

/* Returns a spelling that is equal for values that give the same run, such as 1000 and 1e3, or 1MiB
 * and 1024KiB. */
json_t *spelling_plain(const kw_option *option, const char *text);

/* Formats a number with the fewest digits, from 15 up, that read back as the same number. */
json_t *spelling_exact(double number);
