#include "analysis/stats/parameters.h"

#include "analysis/stats/csv.h"
#include <stdio.h>
#include <string.h>

static size_t word_at(const char *text)
{
    return strspn(text, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_");
}

bool parameter_next(const char *cell, struct parameter *parameter)
{
    const bool first = !parameter->key;
    if (first && !strchr(cell, ':'))
        return false;
    const char *at = first ? cell + word_at(cell) : parameter->value + parameter->value_length;
    if (at == cell || *at != (first ? ':' : ','))
        return false;
    const char *key = at + 1 + strspn(at + 1, " ");
    const size_t length = word_at(key);
    if (length == 0 || key[length] != '=')
        return false;
    const char *value = key + length + 1;
    *parameter = (struct parameter){key, value, length, strcspn(value, ",")};
    return true;
}

bool is_parameter_of(const char *name, const char *option)
{
    const char *dot = strrchr(name, '.');
    if (!dot || !dot[1])
        return false;
    char stem[128];
    snprintf(stem, sizeof stem, "%.*s", (int)(dot - name), name);
    return same_name(stem, option);
}
