#include "analysis/report/gnuplot.h"

#include "analysis/report/document.h"
#include "base/text/reject.h"
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    STREAMS = 3
};

/* gnuplot's standard streams are sockets. Unlike files, they are not bound by a limit on file size,
 * and unlike pipes, they can be written without the risk of SIGPIPE. */
struct process {
    /* Our ends of the sockets. A closed descriptor is -1, here and in `theirs`. */
    struct pollfd ours[STREAMS];
    int theirs[STREAMS];
    const char *unsent; /* The part of the script that is still to be sent. */
    size_t unsent_size;
    struct document output, messages;
};

/* Every byte but a letter or space is written as an octal escape. That is safe because gnuplot
 * expands backticks and macros before it reads escapes. Digits are escaped too, since a digit could
 * lengthen the escape before it. */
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

static void close_stream(int *stream)
{
    if (*stream >= 0)
        close(*stream);
    *stream = -1;
}

/* Makes a socket pair for each of gnuplot's standard streams. Returns 0 or an errno, as do `spawn`
 * and `exchange`. */
static int connect_streams(struct process *gnuplot)
{
    int failure = 0;
    for (int i = 0; i < STREAMS; i++) {
        int ends[2];
        if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
            failure = errno;
            ends[0] = ends[1] = -1;
        }
        gnuplot->ours[i] = (struct pollfd){ends[0], .events = i == STDIN_FILENO ? POLLOUT : POLLIN};
        gnuplot->theirs[i] = ends[1];
    }
    return document_open(&gnuplot->output) && document_open(&gnuplot->messages) ? failure : ENOMEM;
}

/* Starts gnuplot. Its -d flag keeps the user's start-up files from changing the figures. SIGXFSZ is
 * blocked, so that gnuplot survives if a limit on file size stops it writing its font cache. */
static int spawn(pid_t *child, const int streams[STREAMS])
{
    char program[] = "gnuplot", defaults[] = "-d";
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGXFSZ);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &blocked);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    for (int i = 0; i < STREAMS && !failure; i++)
        failure = posix_spawn_file_actions_adddup2(&actions, streams[i], i);
    if (!failure)
        failure = posix_spawnp(child, program, &actions, &attributes,
                               (char *[]){program, defaults, NULL}, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

/* A failed send is not reported, since gnuplot's exit status and messages say why it stopped
 * reading. */
static void send_some(struct process *gnuplot)
{
    int *stream = &gnuplot->ours[STDIN_FILENO].fd;
    const ssize_t sent =
        send(*stream, gnuplot->unsent, gnuplot->unsent_size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent > 0) {
        gnuplot->unsent += sent;
        gnuplot->unsent_size -= (size_t)sent;
    }
    if (gnuplot->unsent_size == 0 || (sent < 0 && errno != EAGAIN))
        close_stream(stream);
}

static void receive_some(int *stream, const struct document *document)
{
    char bytes[16384];
    const ssize_t size = recv(*stream, bytes, sizeof bytes, MSG_DONTWAIT);
    if (size > 0)
        fwrite(bytes, 1, (size_t)size, document->stream);
    else if (size == 0 || errno != EAGAIN)
        close_stream(stream);
}

/* Sends and receives by turns, since gnuplot stops reading while its output is not taken. */
static int exchange(struct process *gnuplot)
{
    struct pollfd *ours = gnuplot->ours;
    while (ours[STDOUT_FILENO].fd >= 0 || ours[STDERR_FILENO].fd >= 0) {
        if (poll(ours, STREAMS, -1) < 0) {
            if (errno == EINTR)
                continue;
            return errno;
        }
        if (ours[STDIN_FILENO].revents)
            send_some(gnuplot);
        if (ours[STDOUT_FILENO].revents)
            receive_some(&ours[STDOUT_FILENO].fd, &gnuplot->output);
        if (ours[STDERR_FILENO].revents)
            receive_some(&ours[STDERR_FILENO].fd, &gnuplot->messages);
    }
    return document_close(&gnuplot->output) && document_close(&gnuplot->messages) ? 0 : ENOMEM;
}

/* Reports why gnuplot failed. Unless a signal ended it, the cause is on the last line of its
 * messages. */
static bool explain(int status, char *messages, kw_error *error)
{
    if (WIFSIGNALED(status))
        return reject(error, "gnuplot was ended by signal %d (%s)", WTERMSIG(status),
                      strsignal(WTERMSIG(status)));
    char *rest = NULL;
    const char *last = "it gave no reason";
    for (char *line = strtok_r(messages, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        last = line + strspn(line, " \t");
    return reject(error, "gnuplot could not draw a figure: %s", last);
}

static bool run_process(struct process *gnuplot, kw_error *error)
{
    pid_t child = 0;
    int failure = connect_streams(gnuplot);
    if (!failure)
        failure = spawn(&child, gnuplot->theirs);
    for (int i = 0; i < STREAMS; i++)
        close_stream(&gnuplot->theirs[i]);
    if (!failure)
        failure = exchange(gnuplot);
    for (int i = 0; i < STREAMS; i++)
        close_stream(&gnuplot->ours[i].fd);
    int status = 0;
    while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (failure == ENOENT)
        return reject(error, "gnuplot draws the figures, and is not on the PATH; install it "
                             "(Debian: gnuplot-nox) and run this again");
    if (failure)
        return reject(error, "cannot run gnuplot: %s", strerror(failure));
    return status == 0 || explain(status, gnuplot->messages.text, error);
}

char *gnuplot_run(const char *script, size_t *size, kw_error *error)
{
    struct process gnuplot = {.unsent = script, .unsent_size = strlen(script)};
    if (!run_process(&gnuplot, error))
        document_release(&gnuplot.output);
    document_release(&gnuplot.messages);
    *size = gnuplot.output.size;
    return gnuplot.output.text;
}
