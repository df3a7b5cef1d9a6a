/* What kind of value an option takes, and which of its spellings mean the same. */
#pragma once

#include <jansson.h>
#include <kneewarp/run.h>

bool option_is_memory(const kw_option *option);
bool option_is_numeric(const kw_option *option);
bool option_is_policy(const kw_option *option);
/* Whether a size is given in its largest whole unit. */
bool option_tidies_sizes(const kw_option *option);

/* Equal for values that count once in a list. Released folders depend on which those are. */
const char *spelling_in_list(const kw_option *option, const char *text, char buffer[32]);

/* Equal for values that give the same run, such as 1000 and 1e3, or 1MiB and 1024KiB. */
json_t *spelling_plain(const kw_option *option, const char *text);

/* The fewest digits, from 15 up, that read back as the same number. */
json_t *spelling_exact(double number);
