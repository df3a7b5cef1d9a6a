#include "analysis/stats/asked.h"

#include "analysis/stats/csv.h"
#include <string.h>

static const char *word_end(const char *at)
{
    for (bool quoted = false; *at && (quoted || *at != ' '); at++) {
        if (!quoted && at[0] == '\\' && at[1])
            at++;
        else
            quoted ^= *at == '\'';
    }
    return at;
}

bool asked_next(const char *command, struct parameter *option)
{
    const char *at = option->key ? option->value + option->value_length : command;
    for (at += strspn(at, " "); *at && strncmp(at, "--", 2) != 0; at += strspn(at, " "))
        at = word_end(at);
    if (!*at)
        return false;
    const char *key = at + 2, *end = key + strcspn(key, " =");
    const char *value = *end && strncmp(end, " --", 3) != 0 ? end + 1 : end;
    *option =
        (struct parameter){key, value, (size_t)(end - key), (size_t)(word_end(value) - value)};
    return true;
}

struct parameter asked_for(const char *command, const char *name)
{
    for (struct parameter option = {0}; asked_next(command, &option);) {
        char key[128];
        const size_t length = option.key_length < sizeof key ? option.key_length : 0;
        memcpy(key, option.key, length);
        key[length] = '\0';
        if (same_name(key, name))
            return option;
    }
    return (struct parameter){name, "default", strlen(name), strlen("default")};
}

bool asked_alike(const char *command, const char *other, const char *name)
{
    const struct parameter one = asked_for(command, name), two = asked_for(other, name);
    return one.value_length == two.value_length &&
           memcmp(one.value, two.value, one.value_length) == 0;
}
