#include "base/text/output.h"

#include "base/text/reject.h"
#include <errno.h>
#include <string.h>

enum {
    /* The most bytes of a folder's or a file's name that a message shows. Both together then leave
     * room for the cause in a kw_error. */
    LONGEST_PART = 200
};

int output_flush(FILE *stream)
{
    if (fflush(stream) != 0)
        return errno;
    if (!ferror(stream))
        return 0;
    /* An earlier write failed, and the C library has not kept its errno. One more byte is written
     * to get the same error again. That does no harm, since the output is spoilt already. */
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
