#include "cli/deadline.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    CHECK_SECONDS = 10,
    QUIET_CHECKS = 3,
    /* A process that writes this many bytes between two checks is still at work. Progress lines
     * alone write less. */
    BUSY_BYTES = 1 << 16
};

/* These variables are global because signal handlers use them. No other memory depends on the order
 * of their accesses. */
static timer_t timer;
static atomic_bool has_timer;
static atomic_int fatal_signal, quiet_checks;
static _Atomic uint64_t written_before;

/* Returns the bytes that this process has written, or 0 without /proc. It is safe in a signal
 * handler. */
static uint64_t bytes_written(void)
{
    char text[256] = "";
    const int file = open("/proc/self/io", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *at = read(file, text, sizeof text - 1) > 0 ? strstr(text, "wchar: ") : NULL;
    close(file);
    uint64_t bytes = 0;
    for (at = at ? at + strlen("wchar: ") : ""; *at >= '0' && *at <= '9'; at++)
        bytes = 10 * bytes + (uint64_t)(*at - '0');
    return bytes;
}

static void check(int number)
{
    static const char words[] =
        "the run was told to stop 30 s ago, and the model has not returned\n";
    (void)number;
    const int errno_before = errno, fatal = fatal_signal;
    const uint64_t written = bytes_written();
    if (written - atomic_exchange(&written_before, written) >= BUSY_BYTES) {
        quiet_checks = 0;
    } else if (fatal && ++quiet_checks >= QUIET_CHECKS) {
        (void)signal(fatal, SIG_DFL);
        (void)!write(STDERR_FILENO, words, sizeof words - 1);
        kill(getpid(), fatal);
    }
    errno = errno_before;
}

void deadline_prepare(void)
{
    fatal_signal = quiet_checks = 0;
    struct sigaction action = {.sa_handler = check, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGRTMAX - 1, &action, NULL);
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMAX - 1};
    has_timer = timer_create(CLOCK_MONOTONIC, &event, &timer) == 0;
}

void deadline_cancel(void)
{
    if (atomic_exchange(&has_timer, false))
        timer_delete(timer);
}

void deadline_start(int number)
{
    if (!has_timer)
        return;
    fatal_signal = number;
    written_before = bytes_written();
    timer_settime(timer, 0, &(struct itimerspec){{CHECK_SECONDS, 0}, {CHECK_SECONDS, 0}}, NULL);
}
