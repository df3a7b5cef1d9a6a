/* Gets the bytes of a file, without waiting for ever or reading without end. */
#include "base/text/decode.h"
#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <kneewarp/text.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    FIRST_CAPACITY = 4096,
    WRITER_PATIENCE_MS = 1000 /* How long to wait for a writer to a named pipe. */
};

struct source {
    const char *path;
    int file;
    char *bytes;
    size_t size, limit;
};

static bool reject_errno(const struct source *source, kw_error *error)
{
    char buffer[128];
    return reject_at(error, source->path, 0, "%s", strerror_r(errno, buffer, sizeof buffer));
}

static bool reject_size(const struct source *source, kw_error *error)
{
    return reject_at(error, source->path, 0, "larger than the limit of %zu bytes", source->limit);
}

static bool read_to_end(struct source *source, kw_error *error)
{
    for (size_t capacity = 0; source->size <= source->limit;) {
        if (source->size == capacity) {
            capacity = capacity ? 2 * capacity : FIRST_CAPACITY;
            char *larger = realloc(source->bytes, capacity);
            if (!larger)
                return reject_errno(source, error);
            source->bytes = larger;
        }
        const ssize_t got =
            read(source->file, source->bytes + source->size, capacity - source->size);
        if (got == 0)
            return true;
        if (got > 0)
            source->size += (size_t)got;
        else if (errno != EINTR)
            return reject_errno(source, error);
    }
    return reject_size(source, error);
}

static bool read_source(struct source *source, kw_error *error)
{
    struct stat status;
    if (fstat(source->file, &status) != 0 || fcntl(source->file, F_SETFL, 0) != 0)
        return reject_errno(source, error);
    if (S_ISDIR(status.st_mode))
        return reject_at(error, source->path, 0, "a folder, not a file");
    if (S_ISREG(status.st_mode) && (uint64_t)status.st_size > source->limit)
        return reject_size(source, error);
    if (S_ISFIFO(status.st_mode))
        poll(&(struct pollfd){.fd = source->file, .events = POLLIN}, 1, WRITER_PATIENCE_MS);
    if (!read_to_end(source, error))
        return false;
    if (S_ISFIFO(status.st_mode) && source->size == 0)
        return reject_at(error, source->path, 0, "nothing was written to this pipe");
    return true;
}

char *kw_read_text(const char *path, size_t max_bytes, kw_error *error)
{
    struct source source = {.path = path, .limit = max_bytes};
    source.file = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (source.file < 0) {
        reject_errno(&source, error);
        return NULL;
    }
    char *text =
        read_source(&source, error) ? decode_text(path, source.bytes, source.size, error) : NULL;
    close(source.file);
    free(source.bytes);
    return text;
}
