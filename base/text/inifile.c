/* As packaged, inih reads the rest of a line of 200 bytes as a new line, takes an indented line to
 * continue the one above, and cuts section names short. Debian's has switches for some of that,
 * but they are globals that the host program shares. So inih is fed trimmed lines, cut to fit its
 * buffer, and each value is taken from the whole line. */
#include "base/text/inifile.h"

#include "base/cpu.h"
#include "base/text/ascii.h"
#include "base/text/legacy.h"
#include "base/text/reject.h"
#include <ini.h>
#include <stdio.h>
#include <stdlib.h>

struct parser {
    struct inifile *file;
    const char *path;
    kw_error *error;
    bool failed;
    const char *rest;        /* The lines not yet read. */
    const char *start, *end; /* The current line, without its outer blanks and its comment. */
    size_t line, section_line, capacity;
};

static bool is_blank(char character)
{
    return character == ' ' || character == '\t';
}

static void fail(struct parser *parser, const char *cause)
{
    reject_at(parser->error, parser->path, parser->line, "%s", cause);
    parser->failed = true;
}

/* Returns the closing quote if `value` opens with a quote and has one before `end`, and NULL
 * otherwise. */
static const char *closing_quote(const char *value, const char *end)
{
    const bool opens = value < end && (*value == '"' || *value == '\'');
    return opens ? memchr(value + 1, *value, (size_t)(end - value - 1)) : NULL;
}

/* Returns where to start looking for a comment, which cannot begin inside a quoted value. */
static const char *skip_quoted_value(const char *start, const char *end)
{
    const char *sign = start + strcspn(start, "=:#;\n");
    if (*sign != '=' && *sign != ':')
        return start;
    const char *quote = closing_quote(sign + 1 + strspn(sign + 1, " \t"), end);
    return quote ? quote : start;
}

static void advance(struct parser *parser)
{
    const char *start = parser->rest + strspn(parser->rest, " \t");
    const char *newline = strchrnul(start, '\n'), *end = skip_quoted_value(start, newline);
    while (end < newline && !((*end == '#' || *end == ';') && (end == start || is_blank(end[-1]))))
        end++;
    while (end > start && is_blank(end[-1]))
        end--;
    parser->start = start;
    parser->end = end;
    parser->rest = *newline ? newline + 1 : newline;
    parser->line++;
}

/* Headings are checked here, because inih would ignore whatever follows the closing bracket. */
static void check_heading(struct parser *parser)
{
    const size_t length = (size_t)(parser->end - parser->start);
    parser->section_line = parser->line;
    if (memchr(parser->start, ']', length) != parser->end - 1)
        fail(parser, "a heading is written [section], alone on its line");
    else if (length > INIFILE_MAX_NAME + strlen("[]"))
        parser->failed =
            !reject_at(parser->error, parser->path, parser->line,
                       "the section's name is longer than the limit of %d bytes", INIFILE_MAX_NAME);
}

static char *next_line(char *buffer, int capacity, void *user)
{
    struct parser *parser = user;
    if (parser->failed || *parser->rest == '\0')
        return NULL;
    advance(parser);
    if (*parser->start == '[')
        check_heading(parser);
    const ptrdiff_t length = parser->end - parser->start, most = capacity - (int)sizeof "\r\n";
    snprintf(buffer, (size_t)capacity, "%.*s\n", (int)MIN(length, most), parser->start);
    return buffer;
}

static void copy_name(char copy[INIFILE_MAX_NAME + 1], const char *name)
{
    size_t length = 0;
    for (name += strspn(name, " \t"); *name && length < INIFILE_MAX_NAME; length++) {
        const size_t gap = strspn(name, " \t_");
        if (name[strspn(name, " \t")] == '\0')
            break;
        copy[length] = lower_case(*(gap ? "-" : name));
        name += gap ? gap : 1;
    }
    copy[length] = '\0';
}

static bool append(struct parser *parser, struct inifile_entry entry)
{
    struct inifile *file = parser->file;
    if (file->count == parser->capacity) {
        parser->capacity = 2 * parser->capacity + 32;
        struct inifile_entry *larger = realloc(file->entries, parser->capacity * sizeof *larger);
        if (!larger)
            return false;
        file->entries = larger;
    }
    const char *value = parser->start + strcspn(parser->start, "=:") + 1;
    while (value < parser->end && is_blank(*value))
        value++;
    const size_t length = (size_t)(parser->end - value);
    const bool quoted = closing_quote(value, parser->end) == parser->end - 1;
    entry.value = quoted ? strndup(value + 1, length - 2) : strndup(value, length);
    file->entries[file->count++] = entry;
    return entry.value != NULL;
}

static bool add_entry(struct parser *parser, const char *section, const char *name)
{
    const char *path = parser->path;
    const size_t line = parser->line;
    if (*name == '\0' || strlen(name) > INIFILE_MAX_NAME)
        return reject_at(parser->error, path, line, "a name has from 1 to %d bytes",
                         INIFILE_MAX_NAME);
    if (parser->file->count == INIFILE_MAX_ENTRIES)
        return reject_at(parser->error, path, line, "more than the limit of %d entries",
                         INIFILE_MAX_ENTRIES);
    struct inifile_entry entry = {.line = line, .section_line = parser->section_line};
    copy_name(entry.section, section);
    copy_name(entry.name, name);
    const struct inifile_entry *first = inifile_find(parser->file, entry.section, entry.name);
    if (first)
        return reject_at(parser->error, path, line, "'%s' was already given on line %zu",
                         entry.name, first->line);
    if (!append(parser, entry))
        return reject_at(parser->error, path, line, "no memory to read it");
    const char *value = parser->file->entries[parser->file->count - 1].value;
    if (text_is_foreign(section))
        return reject_at(parser->error, path, entry.section_line, "the heading is " FOREIGN_TEXT);
    return (!text_is_foreign(name) && !text_is_foreign(value)) ||
           reject_at(parser->error, path, line, "this line is " FOREIGN_TEXT);
}

/* inih calls this for each entry. Only a line with no value is returned to inih as an error;
 * add_entry reports any other mistake itself. */
static int on_entry(void *user, const char *section, const char *name, const char *value)
{
    struct parser *parser = user;
    if (value)
        parser->failed = !add_entry(parser, section, name);
    return value != NULL;
}

bool inifile_parse(struct inifile *file, const char *path, const char *text, kw_error *error)
{
    *file = (struct inifile){0};
    struct parser parser = {.file = file, .path = path, .error = error, .rest = text};
    const int bad_line = ini_parse_stream(next_line, &parser, on_entry, &parser);
    if (bad_line < 0)
        reject_at(error, path, 0, "no memory to read it");
    else if (bad_line > 0 && (!parser.failed || (size_t)bad_line < parser.line))
        reject_at(error, path, (size_t)bad_line, "expected 'name = value', [section] or a comment");
    else if (!parser.failed)
        return true;
    inifile_release(file);
    return false;
}

void inifile_release(struct inifile *file)
{
    for (size_t i = 0; i < file->count; i++)
        free(file->entries[i].value);
    free(file->entries);
    *file = (struct inifile){0};
}

const struct inifile_entry *inifile_find(const struct inifile *file, const char *section,
                                         const char *name)
{
    for (size_t i = 0; i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (strcmp(entry->name, name) == 0 && strcmp(entry->section, section) == 0)
            return entry;
    }
    return NULL;
}
