/* Prints a result as one line of JSON. Jansson encodes the strings and reals. It has no unsigned
 * 64-bit integer, which a seed needs, so the counts and the braces are written here. */
#include "cli/print.h"
#include <inttypes.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    LONGEST_CHARACTER = 4
};

/* Returns the length in bytes of the UTF-8 character at `text`, or 0 if it is not valid. */
static size_t character_length(const char *text)
{
    for (size_t length = 1; length <= LONGEST_CHARACTER && text[length - 1]; length++) {
        json_t *character = json_stringn(text, length);
        if (character) {
            json_decref(character);
            return length;
        }
    }
    return 0;
}

/* Replaces bytes that are not UTF-8 with '?', since a message may quote any bytes, or be cut inside
 * a character. */
static json_t *repaired_string(const char *text)
{
    char *copy = strdup(text);
    if (!copy)
        return NULL;
    for (char *at = copy; *at;) {
        const size_t length = character_length(at);
        if (length == 0)
            *at = '?';
        at += length;
    }
    json_t *string = json_string(copy);
    free(copy);
    return string;
}

/* Prints `value`, and releases the caller's reference to it. */
static bool print_encoded(json_t *value, size_t flags)
{
    char *text = value ? json_dumps(value, JSON_ENCODE_ANY | flags) : NULL;
    json_decref(value);
    if (!text)
        return false;
    fputs(text, stdout);
    free(text);
    return true;
}

/* Returns the fewest digits, from 15 up, that read back as the same double. */
static size_t exact_digits(double real)
{
    int digits = 15;
    for (char text[32]; digits < 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, real);
        if (strtod(text, NULL) == real)
            break;
    }
    return (size_t)digits;
}

static bool print_real(double real)
{
    if (isnan(real))
        return print_encoded(json_null(), 0);
    if (isinf(real))
        return print_encoded(json_string(real > 0 ? "inf" : "-inf"), 0);
    return print_encoded(json_real(real), JSON_REAL_PRECISION(exact_digits(real)));
}

static bool print_value(const kw_field *field)
{
    switch (field->type) {
    case KW_FIELD_COUNT:
        printf("%" PRIu64, field->count);
        return true;
    case KW_FIELD_REAL:
        return print_real(field->real);
    case KW_FIELD_FLAG:
        return print_encoded(json_boolean(field->count), 0);
    case KW_FIELD_TEXT:
        return print_encoded(repaired_string(field->text), 0);
    case KW_FIELD_NULL:
        break;
    }
    return print_encoded(json_null(), 0);
}

static bool print_members(const kw_result *result, bool of_model)
{
    const char *separator = "";
    const kw_field *field;
    for (size_t i = 0; (field = kw_result_field(result, i)); i++) {
        const char *own_name = model_result_name(field);
        if (of_model != (own_name != NULL))
            continue;
        fputs(separator, stdout);
        separator = ", ";
        if (!print_encoded(repaired_string(own_name ? own_name : field->name), 0))
            return false;
        fputs(": ", stdout);
        if (!print_value(field))
            return false;
    }
    return true;
}

bool print_json(const kw_result *result)
{
    fputs("{", stdout);
    if (!print_members(result, false))
        return false;
    fputs(", \"model\": {", stdout);
    if (!print_members(result, true))
        return false;
    fputs("}}\n", stdout);
    return true;
}
