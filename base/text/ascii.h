/* Letter case that does not follow the locale, as tolower's does. */
#ifndef BASE_TEXT_ASCII_H
#define BASE_TEXT_ASCII_H

static inline char lower_case(char character)
{
    return (char)(character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character);
}

#endif
