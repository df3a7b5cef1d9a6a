/* Converts ASCII letters to lower case. Unlike tolower, it ignores the locale. */
#pragma once

static inline char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}
