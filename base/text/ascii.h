/* Letter case that does not follow the locale, as tolower's does. */
#pragma once

static inline char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}
