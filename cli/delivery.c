#include "cli/delivery.h"

#include "base/text/output.h"
#include <errno.h>
#include <stdatomic.h>
#include <unistd.h>

/* SIGXFSZ's handler sets this flag when a write passes the limit on file size. The signal is
 * recorded rather than ignored, because a model may write files of its own and never check that the
 * writes worked. */
static atomic_bool limit_reached;

static void on_size_limit(int number)
{
    (void)number;
    atomic_store(&limit_reached, true);
}

void delivery_begin(struct sigaction *before)
{
    struct sigaction action = {.sa_handler = on_size_limit, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    atomic_store(&limit_reached, false);
    sigaction(SIGXFSZ, NULL, before);
    if (before->sa_handler == SIG_DFL)
        sigaction(SIGXFSZ, &action, NULL);
}

/* Flushes standard output, and returns 0 or an errno. A network file system may report a full disk
 * only when a descriptor is closed, so a duplicate descriptor is closed, which leaves standard
 * output open. */
static int deliver_standard_output(void)
{
    const int cause = output_flush(stdout);
    const int copy = cause ? -1 : dup(STDOUT_FILENO);
    return copy >= 0 && close(copy) != 0 ? errno : cause;
}

enum exit_code delivery_end(const struct invocation *call, const struct sigaction *before,
                            enum exit_code code)
{
    const bool failed = code != CODE_SUCCESS && code != CODE_INTERRUPTED;
    const int cause = deliver_standard_output();
    const bool cut_off = atomic_load(&limit_reached);
    if (cause)
        complain(call, "cannot write to standard output: %s", strerror(cause));
    else if (cut_off && !failed)
        complain(call, "a file was cut off at the limit on file size; see 'ulimit -f'");
    if (before->sa_handler == SIG_DFL)
        sigaction(SIGXFSZ, before, NULL);
    return (cause || cut_off) && !failed ? CODE_ERROR : code;
}
