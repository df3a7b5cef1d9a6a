#include "base/text/decode.h"

#include "base/text/legacy.h"
#include "base/text/reject.h"
#include <iconv.h>
#include <stdlib.h>

/* Without a byte-order mark, a wide encoding is recognised by the zero bytes of the first
 * character, if that is Latin. UTF-32 is tried first, since its little-endian mark starts like
 * UTF-16's. */
static const struct encoding {
    const char *name, *mark;
    size_t width, low_byte;
} wide_encodings[] = {
    {"UTF-32LE", "\xff\xfe\0\0", 4, 0},
    {"UTF-32BE", "\0\0\xfe\xff", 4, 3},
    {"UTF-16LE", "\xff\xfe", 2, 0},
    {"UTF-16BE", "\xfe\xff", 2, 1},
    {0},
};

/* The first row that matches applies. No row may make the text longer, as it is changed in
 * place. */
static const struct replacement {
    const char *from, *to;
} replacements[] = {
    {"\r\r\n", "\n"}, /* This is a CRLF that was converted twice. */
    {"\r\n", "\n"},
    {"\r", "\n"},
    {"\f", " "},
    {"\v", " "},
    {"\u00a0", " "},
    {"\u2007", " "},
    {"\u2009", " "},
    {"\u202f", " "},
    {"\u3000", " "},
    {"\u200b", ""},
    {"\u2060", ""},
    {"\ufeff", ""},
    {0},
};

static bool starts_in(const struct encoding *encoding, const char *bytes)
{
    bool latin = true;
    for (size_t i = 0; i < encoding->width; i++)
        latin &= (bytes[i] != 0) == (i == encoding->low_byte);
    return latin || memcmp(bytes, encoding->mark, encoding->width) == 0;
}

static const char *find_encoding(const char *bytes, size_t size)
{
    for (const struct encoding *encoding = wide_encodings; encoding->name; encoding++)
        if (size >= encoding->width && starts_in(encoding, bytes))
            return encoding->name;
    return "UTF-8";
}

static const struct replacement *find_replacement(const char *at)
{
    if (*at >= ' ' && *at <= '~')
        return NULL;
    for (const struct replacement *row = replacements; row->from; row++)
        if (strncmp(at, row->from, strlen(row->from)) == 0)
            return row;
    return NULL;
}

/* Applies the replacements in place, and counts the lines. Returns false at a control character. */
static bool clean(char *text, const char *end, size_t *line)
{
    char *out = text;
    for (const char *at = text; at < end;) {
        const struct replacement *row = find_replacement(at);
        const char next = *(row ? row->to : at);
        at += row ? strlen(row->from) : 1;
        if ((row && !next) || (next == '\x1a' && at == end)) /* DOS ends a file with Ctrl-Z */
            continue;
        if ((unsigned char)next < ' ' && next != '\t' && next != '\n')
            return false;
        *line += next == '\n';
        *out++ = next;
    }
    *out = '\0';
    return true;
}

/* Converts the file's bytes to UTF-8 in `text`, which has `room` bytes and one more for the
 * terminator. */
static bool convert(const char *path, char *bytes, size_t size, char *text, size_t room,
                    kw_error *error)
{
    const char *encoding = find_encoding(bytes, size);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return reject_at(error, path, 0, "this system cannot read %s; save it as UTF-8", encoding);
    char *const first = bytes, *end = text;
    iconv(converter, &bytes, &size, &end, &room);
    iconv_close(converter);

    const bool narrow = strcmp(encoding, "UTF-8") == 0;
    const bool zeros_left = narrow && memchr(bytes, 0, size);
    char *legacy_end = narrow && size > 0 && !zeros_left
                           ? legacy_convert(first, (size_t)(bytes - first) + size, text)
                           : NULL;
    if (legacy_end) {
        end = legacy_end;
        size = 0;
    }
    *end = '\0';

    size_t line = 1;
    if (!clean(text, end, &line) || zeros_left)
        return reject_at(error, path, line, "binary data, where text was expected");
    if (size > 0)
        return reject_at(error, path, line, "byte 0x%02X is not valid %s; save the file as UTF-8",
                         (unsigned char)*bytes, encoding);
    return true;
}

char *decode_text(const char *path, char *bytes, size_t size, kw_error *error)
{
    size_t room = size + size / 2; /* Two bytes of UTF-16 may need three of UTF-8. */
    for (size_t i = 0; i < size; i++)
        room += bytes[i] & 0x80 ? 2 : 0; /* A high byte of a legacy encoding may need three too. */
    char *text = malloc(room + 1);
    if (!text)
        reject_at(error, path, 0, "no memory to read it");
    else if (convert(path, bytes, size, text, room, error))
        return text;
    free(text);
    return NULL;
}
