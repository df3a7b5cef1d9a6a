#include "analysis/sweep/lines.h"

#include "analysis/sweep/row.h"
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

static const char suffix[] = ".jsonl";

const char *lines_name(char name[LINES_NAME_BYTES], uint64_t stage, size_t number)
{
    if (stage == 0)
        snprintf(name, LINES_NAME_BYTES, "journal/%zu%s", number, suffix);
    else
        snprintf(name, LINES_NAME_BYTES, "journal/%" PRIu64 "-%zu%s", stage, number, suffix);
    return name;
}

static uint64_t stage_of(const char *name)
{
    char *rest;
    const uint64_t number = strtoull(name, &rest, 10);
    return *rest == '-' ? number : 0;
}

struct visit {
    uint64_t stage;
    json_t *offsets;
    line_fn *take;
    void *user;
};

typedef bool visitor(int folder, const char *name, const struct visit *visit);

static bool read_file(int folder, const char *name, const struct visit *visit)
{
    if (stage_of(name) != visit->stage)
        return true;
    const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    if (!file)
        return false;
    json_int_t offset = json_integer_value(json_object_get(visit->offsets, name));
    bool taken = fseeko(file, (off_t)offset, SEEK_SET) == 0;
    char *line = NULL;
    size_t capacity = 0;
    for (ssize_t length;
         taken && (length = getline(&line, &capacity, file)) > 0 && line[length - 1] == '\n';
         offset += length)
        taken = visit->take(line, visit->user);
    json_object_set_new(visit->offsets, name, json_integer(offset));
    taken = taken && !ferror(file);
    free(line);
    fclose(file);
    return taken;
}

static bool remove_file(int folder, const char *name, const struct visit *visit)
{
    return stage_of(name) == visit->stage || unlinkat(folder, name, 0) == 0;
}

static int is_journal(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, suffix) == 0;
}

static bool visit_files(int sweep, visitor *each, const struct visit *visit)
{
    struct dirent **entries = NULL;
    const int folder = openat(sweep, "journal", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    const int count = folder < 0 ? -1 : scandirat(folder, ".", &entries, is_journal, versionsort);
    bool complete = count >= 0;
    for (int i = 0; i < count; i++) {
        complete = complete && each(folder, entries[i]->d_name, visit);
        free(entries[i]);
    }
    const int cause = errno;
    free(entries);
    if (folder >= 0)
        close(folder);
    errno = cause;
    return complete;
}

bool lines_read(int folder, uint64_t stage, json_t *offsets, line_fn *take, void *user)
{
    return visit_files(folder, read_file, &(struct visit){stage, offsets, take, user});
}

bool lines_keep_only(int folder, uint64_t stage)
{
    return visit_files(folder, remove_file, &(struct visit){.stage = stage});
}

/* Writes a CSV cell so that its row stays on one line and a spreadsheet does not mistake its text
 * for a formula. */
static void put_cell(FILE *out, const char *text)
{
    double number;
    const bool quoted = strpbrk(text, ",\";") != NULL;
    if (quoted)
        fputc('"', out);
    if (*text && strchr("=+-@\t\r\n", *text) && !read_real(text, &number) &&
        strcmp(text, "-inf") != 0)
        fputc('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
    if (quoted)
        fputc('"', out);
}

/* Writes one CSV row, or the header if `row` is NULL. */
static void put_row(FILE *out, const json_t *row, json_t *columns)
{
    for (void *at = json_object_iter(columns); at;) {
        const char *name = json_object_iter_key(at), *cell = row ? cell_of(row, name) : name;
        put_cell(out, cell ? cell : "");
        at = json_object_iter_next(columns, at);
        fputc(at ? ',' : '\n', out);
    }
}

void lines_put_csv(FILE *out, char *const *lines, size_t count, json_t *columns)
{
    put_row(out, NULL, columns);
    for (size_t i = 0; i < count; i++) {
        json_t *row = lines[i] ? json_loads(lines[i], 0, NULL) : NULL;
        if (row)
            put_row(out, row, columns);
        json_decref(row);
    }
}
