#include "kernel/checkpoint/archive.h"

#include "base/cpu.h"
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

enum {
    FORMAT = 2,
    BUFFER_BYTES = 1 << 18, /* This is large enough to make the system calls cheap. */
    CAUSE_BYTES = 128
};

/* The first bytes of the file. Numbers are in the byte order of the machine that wrote them, as the
 * LPs' states are. */
struct preamble {
    char magic[20];
    uint32_t format;
};

static const struct preamble preamble = {"kneewarp checkpoint", FORMAT};

void kw_transfer_fail(kw_archive *archive, const char *format, ...)
{
    if (!archive_is_sound(archive))
        return;
    va_list arguments;
    va_start(arguments, format);
    if (vsnprintf(archive->error.text, sizeof archive->error.text, format, arguments) <= 0)
        strcpy(archive->error.text, "the model refused it");
    va_end(arguments);
}

static void fail_by_errno(kw_archive *archive)
{
    char cause[CAUSE_BYTES];
    kw_transfer_fail(archive, "%s", strerror_r(errno, cause, sizeof cause));
}

bool kw_is_restoring(const kw_archive *archive)
{
    return archive->reading;
}

static void write_all(kw_archive *archive, const void *data, size_t size)
{
    for (size_t done = 0; done < size && archive_is_sound(archive);) {
        const ssize_t count = write(archive->file, (const char *)data + done, size - done);
        if (count < 0 && errno != EINTR)
            fail_by_errno(archive);
        done += (size_t)MAX(count, 0);
    }
}

static void read_all(kw_archive *archive, void *data, size_t size)
{
    for (size_t done = 0; done < size && archive_is_sound(archive);) {
        const ssize_t count = read(archive->file, (char *)data + done, size - done);
        if (count == 0)
            kw_transfer_fail(archive, "it is cut short");
        else if (count < 0 && errno != EINTR)
            fail_by_errno(archive);
        done += (size_t)MAX(count, 0);
    }
}

static void flush(kw_archive *archive)
{
    XXH64_update(archive->hash, archive->buffer, archive->at);
    write_all(archive, archive->buffer, archive->at);
    archive->at = 0;
}

static void refill(kw_archive *archive)
{
    archive->at = 0;
    archive->filled = (size_t)MIN(archive->left, BUFFER_BYTES);
    archive->left -= archive->filled;
    if (archive->filled == 0)
        kw_transfer_fail(archive, "it holds less than this model reads from it");
    read_all(archive, archive->buffer, archive->filled);
}

void kw_transfer(kw_archive *archive, void *data, size_t size)
{
    for (char *next = data; size > 0;) {
        if (archive_is_sound(archive) && archive->at == archive->filled)
            (archive->reading ? refill : flush)(archive);
        if (!archive_is_sound(archive)) {
            if (archive->reading)
                memset(next, 0, size);
            return;
        }
        const size_t part = MIN(size, archive->filled - archive->at);
        char *buffered = archive->buffer + archive->at;
        memcpy(archive->reading ? next : buffered, archive->reading ? buffered : next, part);
        archive->at += part;
        next += part;
        size -= part;
    }
}

static void prepare(kw_archive *archive, bool reading)
{
    *archive = (kw_archive){.file = -1,
                            .reading = reading,
                            .buffer = malloc(BUFFER_BYTES),
                            .hash = XXH64_createState()};
    if (archive->buffer && archive->hash)
        XXH64_reset(archive->hash, 0);
    else
        kw_transfer_fail(archive, "there is no memory for its buffer");
}

void archive_create(kw_archive *archive, const char *path)
{
    prepare(archive, false);
    archive->filled = BUFFER_BYTES;
    archive->file = replacement_begin(&archive->replacement, path);
    if (archive->file < 0)
        fail_by_errno(archive);
    struct preamble copy = preamble;
    kw_transfer(archive, &copy, sizeof copy);
}

static bool is_known(uint32_t format)
{
    return format >= 1 && format <= FORMAT;
}

static void check_preamble(kw_archive *archive, off_t size)
{
    struct preamble found = {0};
    if (pread(archive->file, &found, sizeof found, 0) < 0)
        fail_by_errno(archive);
    else if (memcmp(found.magic, preamble.magic, sizeof found.magic) != 0)
        kw_transfer_fail(archive, "it is not a checkpoint");
    else if (size < (off_t)(sizeof found + sizeof(uint64_t)))
        kw_transfer_fail(archive, "it is cut short");
    else if (is_known(__builtin_bswap32(found.format)))
        kw_transfer_fail(archive, "it comes from a machine of the other byte order");
    else if (!is_known(found.format))
        kw_transfer_fail(archive,
                         "it has format %" PRIu32 ", and this version reads formats 1 to %d",
                         found.format, FORMAT);
    archive->format = found.format;
}

static void check_sum(kw_archive *archive, uint64_t body)
{
    for (archive->left = body; archive->left > 0 && archive_is_sound(archive);) {
        refill(archive);
        XXH64_update(archive->hash, archive->buffer,
                     archive_is_sound(archive) ? archive->filled : 0);
    }
    uint64_t sum = 0;
    read_all(archive, &sum, sizeof sum);
    if (archive_is_sound(archive) && sum != XXH64_digest(archive->hash))
        kw_transfer_fail(archive, "it is cut short or damaged: its checksum is wrong");
}

void archive_open(kw_archive *archive, const char *path)
{
    prepare(archive, true);
    struct stat status = {0};
    archive->file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (archive->file < 0 || fstat(archive->file, &status) != 0)
        fail_by_errno(archive);
    else if (!S_ISREG(status.st_mode))
        kw_transfer_fail(archive, "it is not a plain file");
    else
        check_preamble(archive, status.st_size);
    if (!archive_is_sound(archive))
        return;
    const uint64_t body = (uint64_t)status.st_size - sizeof(uint64_t);
    check_sum(archive, body);
    if (lseek(archive->file, sizeof preamble, SEEK_SET) < 0)
        fail_by_errno(archive);
    archive->left = body - sizeof preamble;
    archive->at = archive->filled = 0;
}

static void seal(kw_archive *archive)
{
    flush(archive);
    const uint64_t sum = XXH64_digest(archive->hash);
    write_all(archive, &sum, sizeof sum);
    if (archive_is_sound(archive) &&
        !replacement_finish(&archive->replacement, archive->file, archive->keeps_old))
        fail_by_errno(archive);
}

bool archive_close(kw_archive *archive, bool kept)
{
    if (archive->reading && kept && (archive->left > 0 || archive->at < archive->filled))
        kw_transfer_fail(archive, "it holds more than this model reads from it");
    if (!archive->reading && kept && archive_is_sound(archive))
        seal(archive);
    if (!archive->reading && archive->file >= 0 && !(kept && archive_is_sound(archive)))
        replacement_cancel(&archive->replacement);
    if (archive->file >= 0)
        close(archive->file);
    free(archive->buffer);
    XXH64_freeState(archive->hash);
    return archive_is_sound(archive);
}

bool archive_may_replace(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    char magic[sizeof preamble.magic] = {0};
    const int file = S_ISREG(status.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    const ssize_t count = read(file, magic, sizeof magic);
    close(file);
    return count == 0 || memcmp(magic, preamble.magic, sizeof magic) == 0;
}
