#include "analysis/sweep/identity.h"

#include "analysis/sweep/values.h"
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <xxhash.h>

enum {
    LINE_BYTES = 80
};

static bool read_number(const char *line, const char *name, int base, uint64_t *number)
{
    if (strncmp(line, name, strlen(name)) != 0)
        return false;
    *number = strtoull(line + strlen(name), NULL, base);
    return true;
}

static void add_line(struct identity *identity, const char *line)
{
    if (!identity->inputs)
        identity->inputs = json_object();
    json_object_set_new(identity->inputs, line, json_true());
}

enum identity_state identity_read(struct identity *identity, int folder)
{
    *identity = (struct identity){0};
    const int fd = openat(folder, "journal/identity", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT ? IDENTITY_ABSENT : IDENTITY_UNREADABLE;
    FILE *file = fdopen(fd, "r");
    if (!file) {
        close(fd);
        return IDENTITY_UNREADABLE;
    }
    bool has_plan = false;
    uint64_t runs = 0;
    for (char line[LINE_BYTES]; fgets(line, sizeof line, file);) {
        line[strcspn(line, "\r\n")] = '\0';
        has_plan |= read_number(line, "plan ", 16, &identity->plan);
        identity->has_build |= read_number(line, "build ", 16, &identity->build);
        read_number(line, "runs ", 10, &runs);
        read_number(line, "stage ", 10, &identity->stage);
        if (strncmp(line, "input ", strlen("input ")) == 0)
            add_line(identity, line);
    }
    identity->runs = (size_t)runs;
    const bool sound = has_plan && runs <= SWEEP_MAX_RUNS && !ferror(file);
    fclose(file);
    return sound ? IDENTITY_FOUND : IDENTITY_UNREADABLE;
}

void identity_release(struct identity *identity)
{
    json_decref(identity->inputs);
    identity->inputs = NULL;
}

void identity_write(FILE *out, const void *content)
{
    const struct identity *identity = content;
    fprintf(out, "plan %016" PRIx64 "\nbuild %016" PRIx64 "\nruns %zu\nstage %" PRIu64 "\n",
            identity->plan, identity->build, identity->runs, identity->stage);
    for (void *at = json_object_iter(identity->inputs); at;
         at = json_object_iter_next(identity->inputs, at))
        fprintf(out, "%s\n", json_object_iter_key(at));
}

static const char *input_line(char line[LINE_BYTES], const char *path, uint64_t contents)
{
    snprintf(line, LINE_BYTES, "input %016" PRIx64 " %016" PRIx64,
             (uint64_t)XXH64(path, strlen(path), 0), contents);
    return line;
}

void identity_add_input(struct identity *identity, const char *path, uint64_t contents)
{
    char line[LINE_BYTES];
    add_line(identity, input_line(line, path, contents));
}

bool identity_has_input(const struct identity *identity, const char *path, uint64_t contents)
{
    char line[LINE_BYTES];
    return json_object_get(identity->inputs, input_line(line, path, contents)) != NULL;
}
