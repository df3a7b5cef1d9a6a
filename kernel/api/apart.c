#include "kernel/api/apart.h"

#include "kernel/engines/simulate.h"
#include <errno.h>
#include <kneewarp/foreign.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    NAP_NS = 2000000,
    /* The parent then reports progress every 20 ms, as a run without a child process does. */
    NAPS_PER_REPORT = 10
};

/* The memory that the parent and child processes share. The atomics need no ordering, because the
 * outcome is read only after the child has exited. */
struct shared {
    /* The child writes the two times and the count of events. */
    _Atomic double committed_time, real_seconds;
    _Atomic uint64_t committed_events;
    atomic_bool stop; /* The parent sets this to stop the child. */
    bool complete;
    /* The result of the child's sequential run. It holds no pointer, so it can be copied between
     * processes. */
    struct outcome outcome;
};

struct child_pass {
    struct plan *plan;
    struct shared *shared; /* NULL unless the model has called kw_rehearse_apart. */
    bool in_child;
};

static _Thread_local struct child_pass *current_pass;

static bool tell_parent(const kw_progress *progress, void *user)
{
    struct shared *shared = user;
    shared->committed_time = progress->committed_time;
    shared->committed_events = progress->committed_events;
    shared->real_seconds = progress->real_seconds;
    return !shared->stop;
}

/* Sets up the child process. It ignores signals such as Ctrl-C, which reach both processes, because
 * only the parent's progress callback may decide to stop. */
static void become_child(pid_t parent)
{
    static const int left_to_parent[] = {SIGINT, SIGTERM, SIGHUP, SIGUSR1};
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(1);
    for (size_t i = 0; i < sizeof left_to_parent / sizeof *left_to_parent; i++)
        signal(left_to_parent[i], SIG_IGN);
    current_pass->in_child = true;
    current_pass->plan->progress = tell_parent;
    current_pass->plan->progress_user = current_pass->shared;
}

static void pass_progress_on(const struct plan *plan, struct shared *shared)
{
    const kw_progress progress = {.rehearsal = true,
                                  .committed_time = shared->committed_time,
                                  .end_time = plan->end,
                                  .committed_events = shared->committed_events,
                                  .real_seconds = shared->real_seconds};
    if (plan->progress && !plan->progress(&progress, plan->progress_user))
        shared->stop = true;
}

static void wait_for(pid_t child, const struct plan *plan, struct shared *shared)
{
    int status = 0;
    for (unsigned naps = 1; waitpid(child, &status, WNOHANG) == 0; naps++) {
        nanosleep(&(struct timespec){.tv_nsec = NAP_NS}, NULL);
        if (naps % NAPS_PER_REPORT == 0)
            pass_progress_on(plan, shared);
    }
    if (shared->complete)
        return;
    shared->outcome = (struct outcome){0};
    if (WIFSIGNALED(status))
        fail(&shared->outcome, KW_MODEL_ERROR, "the sequential pass was ended by signal %d (%s)",
             WTERMSIG(status), strsignal(WTERMSIG(status)));
    else
        fail(&shared->outcome, KW_MODEL_ERROR,
             "the model exited with code %d in the sequential pass", WEXITSTATUS(status));
}

bool kw_rehearse_apart(kw_setup *setup)
{
    if (!kw_is_rehearsal(setup) || current_pass->in_child)
        return true;
    struct shared *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    current_pass->shared = shared == MAP_FAILED ? NULL : shared;
    fflush(NULL);
    const pid_t parent = getpid(), child = current_pass->shared ? fork() : -1;
    if (child == 0) {
        become_child(parent);
        return true;
    }
    kw_refuse(setup, "no process could be started for the sequential pass: %s", strerror(errno));
    if (child > 0) {
        wait_for(child, current_pass->plan, shared);
    } else if (current_pass->shared) {
        munmap(shared, sizeof *shared);
        current_pass->shared = NULL;
    }
    return false;
}

void simulate_maybe_apart(struct plan *plan, struct outcome *outcome)
{
    struct child_pass here = {.plan = plan}, *const outer = current_pass;
    current_pass = &here;
    simulate(plan, outcome);
    current_pass = outer;
    if (!here.shared)
        return;
    if (here.in_child) {
        here.shared->outcome = *outcome;
        here.shared->complete = true;
        _exit(0);
    }
    /* The parent's own simulation was cut short in `setup`, when the child took over, so the
     * child's outcome is the real one. */
    *outcome = here.shared->outcome;
    munmap(here.shared, sizeof *here.shared);
}
