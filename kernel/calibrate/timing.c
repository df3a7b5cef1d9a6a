#include "kernel/calibrate/timing.h"

#include "base/text/reject.h"
#include "kernel/engines/simulate.h"
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* What the child process leaves in shared memory. */
struct verdict {
    bool finished, succeeded;
    struct timing timing;
    kw_error error;
};

static void run_in_child(const struct plan *plan, struct verdict *verdict)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    const int nowhere = open("/dev/null", O_WRONLY | O_CLOEXEC);
    dup2(nowhere < 0 ? STDERR_FILENO : nowhere, STDOUT_FILENO);
    struct outcome outcome;
    simulate(plan, &outcome);
    const double events = fmax((double)outcome.counters.committed, 1);
    const double each = outcome.elapsed_seconds / events;
    *verdict = (struct verdict){
        .finished = true,
        .succeeded = outcome.status == KW_OK || outcome.status == KW_TIME_LIMIT,
        .timing = {.committed = outcome.counters.committed,
                   .safe_events = outcome.counters.safe,
                   .committed_time = outcome.committed_time,
                   .cut_short = outcome.status == KW_TIME_LIMIT && !outcome.reached_stop_at,
                   .each = each,
                   .fossil = each * outcome.time_share[TIME_FOSSIL],
                   .sequential = outcome.sequential_seconds / events},
        .error = outcome.error};
    outcome_release(&outcome);
}

static bool run_apart(const struct plan *plan, struct verdict *verdict, kw_error *error)
{
    (void)fflush(NULL);
    const pid_t child = fork();
    if (child < 0)
        return reject(error, "cannot start a process in which to time the model: %m");
    if (child == 0) {
        run_in_child(plan, verdict);
        _exit(0);
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    if (!verdict->finished && WIFSIGNALED(status))
        return reject(error, "the model was killed by signal %d while it was being timed",
                      WTERMSIG(status));
    if (!verdict->finished)
        return reject(error, "the model exited while it was being timed");
    return verdict->succeeded || reject(error, "%s", verdict->error.text);
}

bool timing_take(const struct plan *plan, struct timing *timing, kw_error *error)
{
    struct verdict *verdict =
        mmap(NULL, sizeof *verdict, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (verdict == MAP_FAILED)
        return reject(error, "no memory in which to time the model");
    const bool succeeded = run_apart(plan, verdict, error);
    *timing = verdict->timing;
    munmap(verdict, sizeof *verdict);
    return succeeded;
}
