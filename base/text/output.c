#include "base/text/output.h"

#include "base/text/reject.h"
#include <errno.h>
#include <string.h>

enum {
    /* The bytes shown of a folder or a file name. Two such parts leave room for the cause in a
     * kw_error. */
    LONGEST_PART = 200
};

int output_flush(FILE *stream)
{
    if (fflush(stream) != 0)
        return errno;
    if (!ferror(stream))
        return 0;
    /* An earlier write failed, and the C library keeps neither its bytes nor its cause. The output
     * is spoilt already, so one more byte does no harm, and fails for the same reason. */
    return fputc('\n', stream) == EOF || fflush(stream) != 0 ? errno : EIO;
}

static const char *tail(const char *text)
{
    const size_t length = strlen(text);
    return length > LONGEST_PART ? text + length - LONGEST_PART : text;
}

static const char *ellipsis(const char *text)
{
    return tail(text) == text ? "" : "...";
}

bool output_reject(kw_error *error, const char *folder, const char *name, int cause)
{
    const char *start = folder ? folder : "";
    return reject(error, "cannot write %s%s%s%s%s: %s", ellipsis(start), tail(start),
                  folder ? "/" : "", ellipsis(name), tail(name), strerror(cause));
}
