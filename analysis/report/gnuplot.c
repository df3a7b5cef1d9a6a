#include "analysis/report/gnuplot.h"

#include "base/text/reject.h"
#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    STREAMS = 3
};

/* gnuplot expands backticks and macros before it reads escapes, so an octal escape is inert. Digits
 * are escaped too, or one could lengthen the escape before it. */
void gnuplot_quote(FILE *script, const char *text, bool tic)
{
    fputc('"', script);
    for (; *text; text++) {
        const unsigned char byte = (unsigned char)*text;
        if (byte <= ' ' || byte == 0x7F)
            fputc(' ', script);
        else if ((byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z'))
            fputc(byte, script);
        else if (byte == '%' && tic)
            fputs("%%", script);
        else
            fprintf(script, "\\%03o", byte);
    }
    fputc('"', script);
}

static char *read_back(int stream, size_t *length)
{
    const off_t size = lseek(stream, 0, SEEK_END);
    *length = (size_t)size;
    char *text = size < 0 ? NULL : calloc((size_t)size + 1, 1);
    if (text && pread(stream, text, (size_t)size, 0) == size)
        return text;
    free(text);
    return NULL;
}

/* Returns an errno value. -d keeps the user's start-up files from changing the figures. */
static int spawn(pid_t *child, const int streams[STREAMS])
{
    char program[] = "gnuplot", defaults[] = "-d";
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    for (int i = 0; i < STREAMS && !failure; i++)
        failure = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    if (!failure)
        failure = posix_spawnp(child, program, &actions, NULL, (char *[]){program, defaults, NULL},
                               environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* The cause is on the last line of its messages. */
static void explain(int messages, kw_error *error)
{
    size_t size = 0;
    char *text = read_back(messages, &size), *rest = NULL;
    const char *last = "it gave no reason";
    for (char *line = text ? strtok_r(text, "\n", &rest) : NULL; line;
         line = strtok_r(NULL, "\n", &rest))
        last = line + strspn(line, " \t");
    reject(error, "gnuplot could not draw a figure: %s", last);
    free(text);
}

static char *converse(const int streams[STREAMS], size_t *size, kw_error *error)
{
    pid_t child = 0;
    const int failure = spawn(&child, streams);
    if (failure == ENOENT)
        reject(error, "gnuplot draws the figures, and is not on the PATH; install it (Debian: "
                      "gnuplot-nox) and run this again");
    else if (failure)
        reject(error, "cannot start gnuplot: %s", strerror(failure));
    if (failure)
        return NULL;
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    char *output = status == 0 ? read_back(streams[STDOUT_FILENO], size) : NULL;
    if (!output)
        explain(streams[STDERR_FILENO], error);
    return output;
}

/* Files in memory, unlike pipes, can neither fill up nor break. */
char *gnuplot_run(const char *script, size_t *size, kw_error *error)
{
    int streams[STREAMS];
    bool ready = true;
    for (int i = 0; i < STREAMS; i++) {
        streams[i] = memfd_create("gnuplot", MFD_CLOEXEC);
        ready &= streams[i] >= 0;
    }
    const size_t length = strlen(script);
    char *output = NULL;
    if (ready && pwrite(streams[STDIN_FILENO], script, length, 0) == (ssize_t)length)
        output = converse(streams, size, error);
    else
        reject(error, "cannot hand a script to gnuplot: %s", strerror(errno));
    for (int i = 0; i < STREAMS; i++)
        if (streams[i] >= 0)
            close(streams[i]);
    return output;
}
