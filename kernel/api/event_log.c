#include "kernel/api/event_log.h"

#include "base/text/digits.h"
#include "base/text/reject.h"
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

/* Reads one row, whose quoted text may span lines, and keeps its first cell. */
static bool read_row(FILE *file, char first_cell[DIGITS_BYTES])
{
    size_t length = 0;
    bool quoted = false, in_first = true;
    for (int byte; (byte = getc_unlocked(file)) != EOF;) {
        if (byte == '\n' && !quoted) {
            first_cell[length] = '\0';
            return true;
        }
        quoted ^= byte == '"';
        in_first &= byte != ',';
        if (in_first && length + 1 < DIGITS_BYTES)
            first_cell[length++] = (char)byte;
    }
    return false;
}

static bool reaches_checkpoint(FILE *file, const struct checkpoint_head *head)
{
    char time[DIGITS_BYTES], expected[DIGITS_BYTES];
    if (!read_row(file, time) || strcmp(time, "time") != 0)
        return false;
    for (uint64_t row = 0; row < head->committed; row++)
        if (!read_row(file, time))
            return false;
    return head->committed == 0 || strcmp(time, exact_digits(expected, head->last_event_time)) == 0;
}

bool event_log_cut_back(const char *path, const struct checkpoint_head *head, kw_error *error)
{
    FILE *file = fopen(path, "r+e");
    bool done = false;
    if (file ? !reaches_checkpoint(file, head) && !ferror(file) : errno == ENOENT)
        reject(error,
               "--event-log '%.120s' does not hold the %" PRIu64 " events before the checkpoint, "
               "so --resume cannot add to it; name the log of the earlier runs, or begin a new one "
               "with --restore and --checkpoint",
               path, head->committed);
    else if (!file || ferror(file) || ftruncate(fileno(file), ftello(file)) != 0)
        reject(error, "--event-log: cannot add to %.120s: %s", path, strerror(errno));
    else
        done = true;
    if (file)
        (void)fclose(file);
    return done;
}
