#include "base/text/digits.h"

#include <float.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

const char *exact_digits(char text[DIGITS_BYTES], double value)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0), callers = uselocale(plain);
    for (int count = DBL_DIG; count <= DBL_DECIMAL_DIG; count++) {
        (void)snprintf(text, DIGITS_BYTES, "%.*g", count, value);
        if (strtod(text, NULL) == value)
            break;
    }
    uselocale(callers);
    if (plain)
        freelocale(plain);
    return text;
}
