#include "cli/watch.h"

#include "base/clock.h"
#include "cli/deadline.h"
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The seconds between redrawings of the progress line on a terminal. A shorter run shows no
 * line. */
static const double draw_period = 0.2;

/* If standard error is not a terminal, the first progress line comes after this many seconds, so
 * that only a long run logs any. */
static const double first_log_gap = 10;
/* The gap between lines doubles up to this many seconds, so that a day's log has a few hundred
 * lines. */
static const double longest_log_gap = 300;

/* A second signal within this time is ignored, since some senders, timeout(1) among them, deliver
 * one request twice. */
enum {
    PATIENCE_MS = 1000
};

/* The time of the first signal, or 0. It is a global because the signal handler writes it. */
static atomic_llong signalled_at_ms;

/* SIGUSR1's handler sets this flag to ask for a line of progress. */
static atomic_bool queried;

/* The first signal asks the run to stop. A later one kills a model that is stuck in a handler,
 * unless it is SIGXCPU, which comes again every second by itself. */
static void on_signal(int number)
{
    const long long now_ms = (long long)(clock_nanoseconds() / 1000000) + 1;
    long long first_ms = 0;
    if (atomic_compare_exchange_strong(&signalled_at_ms, &first_ms, now_ms)) {
        deadline_start(number);
    } else if (now_ms - first_ms >= PATIENCE_MS && number != SIGXCPU) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

static void on_query(int number)
{
    (void)number;
    atomic_store(&queried, true);
}

static void handle(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

void watch_accept_queries(void)
{
    handle(SIGUSR1, on_query);
}

bool watch_take_query(void)
{
    return atomic_exchange(&queried, false);
}

static double gap_after(const struct watch *watch, double seconds)
{
    return watch->terminal ? draw_period : fmin(fmax(seconds, first_log_gap), longest_log_gap);
}

void watch_begin(struct watch *watch, const struct invocation *call)
{
    *watch = (struct watch){.call = call, .terminal = isatty(STDERR_FILENO)};
    watch->next_draw = gap_after(watch, 0);
    atomic_store(&signalled_at_ms, 0);
    deadline_prepare();
    handle(SIGINT, on_signal);
    handle(SIGTERM, on_signal);
    handle(SIGXCPU, on_signal);
    /* Under nohup, SIGHUP is ignored and must stay so. */
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        handle(SIGHUP, on_signal);
    watch_accept_queries();
}

/* Returns the terminal's width less one. The last column stays free, since a line that wrapped
 * could not be drawn over. */
static int usable_columns(void)
{
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col - 1 : 79;
}

/* Draws the line of progress. If it is `kept`, the next line goes below it and not over it. */
static void draw(const struct watch *watch, const kw_progress *progress, bool kept)
{
    char share[48] = "", line[192];
    if (isfinite(progress->end_time) && progress->end_time > 0)
        snprintf(share, sizeof share, " of %g (%.0f%%)", progress->end_time,
                 floor(100 * fmin(progress->committed_time / progress->end_time, 1)));
    snprintf(line, sizeof line, "%stime %g%s, %" PRIu64 " events, %.1f s",
             progress->rehearsal ? "sequential pass: " : "", progress->committed_time, share,
             progress->committed_events, progress->real_seconds);
    if (watch->terminal)
        fprintf(stderr, "\r%.*s\033[K%s", usable_columns(), line, kept ? "\n" : "");
    else
        fprintf(stderr, "%s\n", line);
}

static void erase(const struct watch *watch)
{
    if (watch->drawn)
        fputs("\r\033[K", stderr);
}

void watch_warn(const struct watch *watch, const char *warnings)
{
    for (const char *line = warnings; *line; line += *line == '\n') {
        const size_t length = strcspn(line, "\n");
        if (length != strlen(watch->warned.text) || strncmp(line, watch->warned.text, length) != 0)
            complain(watch->call, "warning: %.*s", (int)length, line);
        line += length;
    }
}

bool watch_progress(const kw_progress *progress, void *user)
{
    struct watch *watch = user;
    const double now = progress->real_seconds;
    const bool new_pass = watch->rehearsal != progress->rehearsal || now < watch->last_seen;
    if (new_pass)
        watch->next_draw = watch->drawn ? 0 : gap_after(watch, 0);
    watch->rehearsal = progress->rehearsal;
    watch->last_seen = now;
    if (progress->warning && !watch->warned.text[0]) {
        erase(watch);
        watch_warn(watch, progress->warning);
        snprintf(watch->warned.text, sizeof watch->warned.text, "%s", progress->warning);
    }
    const bool asked = watch_take_query();
    if (asked || now >= watch->next_draw) {
        draw(watch, progress, asked);
        watch->drawn = watch->terminal && !asked;
        watch->next_draw = now + gap_after(watch, now);
    }
    return atomic_load(&signalled_at_ms) == 0;
}

void watch_end(const struct watch *watch)
{
    deadline_cancel();
    erase(watch);
}
