#include "analysis/stats/numeral.h"

#include "base/text/number.h"
#include <float.h>
#include <math.h>
#include <string.h>

enum {
    LONGEST_NUMERAL = 400 /* This holds any double that is written out in full. */
};

static size_t digits_at(const char *text)
{
    return strspn(text, "0123456789");
}

static size_t separator_at(const char *text, enum decimal_mark mark)
{
    if (*text == (mark == DECIMAL_POINT ? ',' : '.') || *text == ' ' || *text == '\'')
        return 1;
    return strncmp(text, "\u2019", strlen("\u2019")) == 0 ? strlen("\u2019") : 0;
}

/* Copies the digits before the decimal mark. Returns the rest of the text, or NULL if the digits
 * are badly grouped. */
static const char *copy_whole_part(const char *text, enum decimal_mark mark, char **out)
{
    size_t digits = digits_at(text);
    const bool may_group = digits >= 1 && digits <= 3 && *text != '0';
    const char separator = text[digits];
    for (bool grouped = false;; grouped = true) {
        *out = mempcpy(*out, text, digits);
        text += digits;
        const size_t width = separator_at(text, mark), next = width ? digits_at(text + width) : 0;
        if (next == 0)
            return !grouped || digits == 3 ? text : NULL;
        /* Groups of two digits are allowed for the Indian style, as in 12,34,567. */
        if (!may_group || *text != separator || next < 2 || next > 3)
            return NULL;
        text += width;
        digits = next;
    }
}

/* Returns whether the text is a number too small for a double, which then counts as 0. A trace
 * holds such numbers when the controller's time window is at its narrowest. */
static bool is_underflow(const char *plain)
{
    const char *mark = strcasestr(plain, "e-");
    if (!mark)
        return false;
    char digits[LONGEST_NUMERAL + 1] = "";
    memcpy(digits, plain, (size_t)(mark - plain));
    double mantissa;
    uint64_t exponent;
    return read_real(digits, &mantissa) && read_count(mark + strlen("e-"), &exponent) &&
           fabs(mantissa) * pow(10, -(double)exponent) < DBL_MIN;
}

static double plain_value(char *plain)
{
    char *space = strchr(plain, ' ');
    if (space && !strchr("0123456789.eE+-", space[1]))
        memmove(space, space + 1, strlen(space));
    const size_t length = strlen(plain);
    double value;
    if (length > 0 && plain[length - 1] == '%') {
        plain[length - 1] = '\0';
        return read_real(plain, &value) ? value / 100 : NAN;
    }
    const bool read = read_real(plain, &value) || read_written_duration(plain, &value) ||
                      read_size(plain, &value);
    return read ? value : is_underflow(plain) ? 0 : NAN;
}

double numeral_value(const char *text, enum decimal_mark mark)
{
    char plain[LONGEST_NUMERAL + 1], *out = plain;
    if (strnlen(text, sizeof plain) == sizeof plain)
        return NAN;
    if (strncmp(text, "\u2212", strlen("\u2212")) == 0) {
        *out++ = '-';
        text += strlen("\u2212");
    } else if (*text == '-' || *text == '+') {
        *out++ = *text++;
    }
    if (!strchr("0123456789.,", *text))
        return NAN;
    text = copy_whole_part(text, mark, &out);
    if (!text)
        return NAN;
    if (*text == (mark == DECIMAL_POINT ? '.' : ',')) {
        *out++ = '.';
        text++;
    }
    if (strpbrk(text, ".,"))
        return NAN;
    memcpy(out, text, strlen(text) + 1);
    return plain_value(plain);
}

bool numeral_is_number(const char *text)
{
    return !isnan(numeral_value(text, DECIMAL_POINT)) || !isnan(numeral_value(text, DECIMAL_COMMA));
}

static bool is_among(const char *text, const char *const *words)
{
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

/* Recognises errors such as #DIV/0!, #NAME? and #WERT!, and LibreOffice's Err:502. */
static bool is_formula_error(const char *text)
{
    if (strncmp(text, "Err:", 4) == 0)
        return digits_at(text + 4) > 0;
    return *text == '#' && strchr("!?", text[strlen(text) - 1]);
}

bool numeral_is_missing(const char *text)
{
    static const char *const words[] = {"",     "-",         "--",   "\u2013", "\u2014", "na",
                                        "n/a",  "n.a.",      "<na>", "#n/a",   "#nv",    "nan",
                                        "-nan", "-nan(ind)", "null", "none",   NULL};
    return digits_at(text) == 0 && (is_among(text, words) || is_formula_error(text));
}

bool numeral_is_unusable(const char *text)
{
    static const char *const infinite[] = {"inf", "infinity", "\u221e", NULL};
    return numeral_is_missing(text) || is_among(text + (*text == '-' || *text == '+'), infinite);
}
