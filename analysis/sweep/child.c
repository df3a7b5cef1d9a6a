#include "analysis/sweep/child.h"

#include "analysis/sweep/row.h"
#include "base/clock.h"
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    /* The size of the shared memory for a child's result. Only the pages that are written take up
     * memory. */
    ANSWER_BYTES = 16 << 20
};

static const char timeout_message[] = "killed at the time-out of ";

/* Seconds by which a wait may overrun before the process is taken to have been frozen. */
static const double frozen_after = 0.5;

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGXCPU};

/* Returns the signals that the parent waits for. SIGHUP is left out if it is ignored, as under
 * nohup, so that it does not stop the sweep. */
static sigset_t awaited_signals(void)
{
    sigset_t set;
    struct sigaction hangup;
    sigemptyset(&set);
    sigaddset(&set, SIGCHLD);
    sigaddset(&set, SIGCONT);
    for (size_t i = 0; i < sizeof stop_signals / sizeof *stop_signals; i++)
        sigaddset(&set, stop_signals[i]);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler == SIG_IGN)
        sigdelset(&set, SIGHUP);
    return set;
}

void children_begin(sigset_t *before)
{
    const sigset_t set = awaited_signals();
    pthread_sigmask(SIG_BLOCK, &set, before);
}

void children_end(const sigset_t *before)
{
    /* Pending signals are discarded first, because some senders deliver a stop request twice. */
    while (children_wait(0) != WAIT_NOTHING)
        continue;
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

static int await(const sigset_t *set, double seconds)
{
    const struct timespec patience = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
    return sigtimedwait(set, NULL, &patience);
}

static bool was_continued(void)
{
    sigset_t pending;
    return sigpending(&pending) == 0 && sigismember(&pending, SIGCONT) == 1;
}

/* After a suspension, Linux ends the wait with EINTR and leaves SIGCONT pending. So if SIGCONT
 * itself ends the wait on time, there was no suspension. A SIGCONT that arrived between two waits
 * could mean either, and is treated as a suspension. */
enum wait_event children_wait(double seconds)
{
    sigset_t set = awaited_signals();
    const bool earlier = was_continued();
    const double late = clock_seconds() + seconds + frozen_after;
    int number = await(&set, seconds);
    if (number == SIGCONT && !earlier && clock_seconds() < late)
        return WAIT_NOTHING;
    sigdelset(&set, SIGCHLD);
    if (number == SIGCHLD || number < 0)
        number = await(&set, 0);
    return number < 0 ? WAIT_NOTHING : number == SIGCONT ? WAIT_CONTINUED : WAIT_STOP;
}

bool children_sleep(double seconds)
{
    const double end = clock_seconds() + seconds;
    do
        if (children_wait(fmax(end - clock_seconds(), 0)) == WAIT_STOP)
            return false;
    while (clock_seconds() < end);
    return true;
}

/* The parent's process ID. Only a child sets it, for use in its signal handler. */
static _Atomic pid_t sweep_pid;

static void tell_parent(int number)
{
    const int before = errno;
    kill(sweep_pid, number);
    errno = before;
}

/* Passes SIGXCPU on to the parent. A limit on CPU time applies to each process separately, so a
 * child reaches it while the parent, which must stop the sweep, does not. */
static void forward_cpu_limit(pid_t parent)
{
    sweep_pid = parent;
    struct sigaction action = {.sa_handler = tell_parent, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGXCPU, &action, NULL);
    sigset_t limit;
    sigemptyset(&limit);
    sigaddset(&limit, SIGXCPU);
    pthread_sigmask(SIG_UNBLOCK, &limit, NULL);
}

/* Ctrl-C reaches the children too. They ignore stop signals and let the parent act, because a child
 * that died of one would be recorded as a crash. */
static _Noreturn void be_child(const struct child *child, pid_t parent)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(1);
    for (size_t i = 0; i < sizeof stop_signals / sizeof *stop_signals; i++)
        signal(stop_signals[i], SIG_IGN);
    signal(SIGUSR1, SIG_IGN);
    forward_cpu_limit(parent);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    json_dumpb(child->function(child->argument), child->answer, ANSWER_BYTES - 1, JSON_COMPACT);
    fflush(NULL);
    _exit(0);
}

bool child_start(struct child *child, child_fn *function, const void *argument, double timeout)
{
    *child = (struct child){.function = function, .argument = argument, .timeout = timeout};
    child->answer = mmap(NULL, ANSWER_BYTES, PROT_READ | PROT_WRITE,
                         MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (child->answer == MAP_FAILED)
        return false;
    fflush(NULL);
    child->seen = clock_seconds();
    const pid_t parent = getpid(), pid = fork();
    if (pid == 0)
        be_child(child, parent);
    if (pid < 0)
        munmap(child->answer, ANSWER_BYTES);
    else
        child->pid = pid;
    return pid > 0;
}

static void vacate(struct child *child)
{
    munmap(child->answer, ANSWER_BYTES);
    child->pid = 0;
}

void child_kill(struct child *child)
{
    if (child->pid == 0)
        return;
    kill(child->pid, SIGKILL);
    while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    vacate(child);
}

static json_t *failure(const char *status, json_t *message)
{
    return json_pack("{ssso}", "status", status, "message", message);
}

void child_resume(struct child *child, double seconds)
{
    const double now = clock_seconds();
    child->ran += fmin(now - child->seen, seconds);
    child->seen = now;
}

bool child_timed_out_before(const json_t *row, double timeout)
{
    const char *message = cell_is(row, "status", "timeout") ? cell_of(row, "message") : NULL;
    if (!message || strncmp(message, timeout_message, strlen(timeout_message)) != 0)
        return false;
    char rounded[32];
    snprintf(rounded, sizeof rounded, "%g", timeout);
    return strtod(message + strlen(timeout_message), NULL) < strtod(rounded, NULL);
}

json_t *child_collect(struct child *child)
{
    const double now = clock_seconds();
    /* If the sweep was suspended, the child's time is not counted yet. The caller first calls
     * child_resume, so that the suspension does not use up the time limit. */
    if (was_continued())
        return NULL;
    child->ran += now - child->seen;
    child->seen = now;
    int status = 0;
    if (waitpid(child->pid, &status, WNOHANG) == 0) {
        if (child->ran < child->timeout)
            return NULL;
        child_kill(child);
        return failure("timeout", json_sprintf("%s%g s", timeout_message, child->timeout));
    }
    json_t *answer = status == 0 ? json_loads(child->answer, 0, NULL) : NULL;
    vacate(child);
    if (answer)
        return answer;
    if (WIFSIGNALED(status))
        return failure("crashed", json_sprintf("ended by signal %d (%s)", WTERMSIG(status),
                                               strsignal(WTERMSIG(status))));
    return failure("crashed",
                   json_sprintf("exited with code %d and no result", WEXITSTATUS(status)));
}

json_t *child_call(child_fn *function, const void *argument, double timeout)
{
    static const double look = 0.1; /* The seconds between checks on the child. */
    sigset_t ended, before;
    sigemptyset(&ended);
    sigaddset(&ended, SIGCHLD);
    sigaddset(&ended, SIGCONT);
    pthread_sigmask(SIG_BLOCK, &ended, &before);
    struct child child;
    json_t *answer = NULL;
    child_start(&child, function, argument, timeout);
    while (child.pid != 0 && !(answer = child_collect(&child)))
        if (await(&ended, look) == SIGCONT)
            child_resume(&child, look);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return answer;
}
