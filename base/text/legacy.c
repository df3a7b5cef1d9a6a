#include "base/text/legacy.h"

#include <iconv.h>
#include <stdint.h>
#include <string.h>

enum {
    /* This many bytes above 127 in a row are rare in Western words, and usual in other scripts. */
    LONG_RUN = 3,
    /* Text is taken for a non-Western script only if at least this many of its bytes are in runs of
     * LONG_RUN or more. */
    LEAST_PROOF = 4
};

/* Text in an unknown script is mapped to private-use characters: byte 0x80 + n becomes U+F780 + n,
 * as in the web's x-user-defined encoding. These constants are the first two UTF-8 bytes of
 * U+F780. */
static const unsigned char PRIVATE_FIRST = 0xEF, PRIVATE_SECOND = 0x9E;

struct converters {
    iconv_t unicode, western;
};

static size_t line_length(const char *bytes, size_t size)
{
    size_t length = 0;
    while (length + 1 < size && bytes[length] != '\n' && bytes[length] != '\r')
        length++;
    return length + 1;
}

/* Returns how many input bytes were converted. */
static size_t convert(iconv_t converter, char *bytes, size_t size, char **out)
{
    size_t left = size, room = 3 * size;
    iconv(converter, &bytes, &left, out, &room);
    return size - left;
}

static bool is_high(char byte)
{
    return (byte & 0x80) && byte != '\xa0'; /* 0xA0 is a non-breaking space. */
}

static bool looks_foreign(const struct converters *converters, char *bytes, size_t size, char *out)
{
    size_t high = 0, in_runs = 0;
    for (size_t length; size > 0; bytes += length, size -= length) {
        length = line_length(bytes, size);
        if (convert(converters->unicode, bytes, length, &(char *){out}) == length)
            continue;
        if (convert(converters->western, bytes, length, &(char *){out}) < length)
            return true;
        for (size_t at = 0, run; at < length; at += run + 1) {
            bool varied = false; /* One repeated byte is a ruled line, and not a word. */
            for (run = 0; at + run < length && is_high(bytes[at + run]); run++)
                varied |= bytes[at + run] != bytes[at];
            high += run;
            in_runs += varied && run >= LONG_RUN ? run : 0;
        }
    }
    return in_runs >= LEAST_PROOF && 2 * in_runs > high;
}

static char *put_private(const char *bytes, size_t size, char *out)
{
    for (size_t i = 0; i < size; i++) {
        const unsigned char byte = (unsigned char)bytes[i];
        if (byte >= 0x80) {
            *out++ = (char)PRIVATE_FIRST;
            *out++ = (char)(PRIVATE_SECOND + (byte >= 0xC0));
        }
        *out++ = (char)(byte & (byte >= 0x80 ? 0xBF : 0x7F));
    }
    return out;
}

static char *convert_lines(const struct converters *converters, char *bytes, size_t size, char *out)
{
    const bool foreign = looks_foreign(converters, bytes, size, out);
    for (size_t length; size > 0; bytes += length, size -= length) {
        length = line_length(bytes, size);
        char *const start = out;
        if (convert(converters->unicode, bytes, length, &out) == length)
            continue;
        out = start;
        if (foreign)
            out = put_private(bytes, length, out);
        else
            convert(converters->western, bytes, length, &out);
    }
    return out;
}

char *legacy_convert(char *bytes, size_t size, char *out)
{
    const struct converters converters = {iconv_open("UTF-8", "UTF-8"),
                                          iconv_open("UTF-8", "WINDOWS-1252")};
    const bool unicode = (intptr_t)converters.unicode != -1;
    const bool western = (intptr_t)converters.western != -1;
    char *end = unicode && western ? convert_lines(&converters, bytes, size, out) : NULL;
    if (unicode)
        iconv_close(converters.unicode);
    if (western)
        iconv_close(converters.western);
    return end;
}

bool text_is_foreign(const char *text)
{
    for (; (text = strchr(text, PRIVATE_FIRST)); text++)
        if (((unsigned char)text[1] & ~1U) == PRIVATE_SECOND)
            return true;
    return false;
}
