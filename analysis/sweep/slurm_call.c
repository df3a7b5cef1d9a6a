#include "analysis/sweep/slurm_call.h"

#include "base/text/reject.h"
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* Whether an environment variable must be hidden from Slurm. Such variables could filter our jobs
 * out of squeue or scancel, or keep sbatch from returning. */
static bool is_in_the_way(const char *variable)
{
    static const char *const starts[] = {"SQUEUE_", "SCANCEL_", "SBATCH_WAIT="};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++)
        if (strncmp(variable, starts[i], strlen(starts[i])) == 0)
            return true;
    return false;
}

/* Returns the environment without the variables that must be hidden. The caller frees the array. */
static char **clean_environment(void)
{
    size_t count = 0;
    while (environ[count])
        count++;
    char **kept = calloc(count + 1, sizeof *kept);
    for (size_t i = 0, next = 0; kept && i < count; i++)
        if (!is_in_the_way(environ[i]))
            kept[next++] = environ[i];
    return kept;
}

/* Starts the command with its output going to `out` and `err`. It returns 0 or an errno. */
static int spawn(pid_t *pid, const char *const *words, int out, int err)
{
    char **environment = clean_environment();
    if (!environment)
        return ENOMEM;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, out, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, err, STDERR_FILENO);
    const int cause =
        posix_spawnp(pid, words[0], &actions, &attributes, (char *const *)words, environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    free(environment);
    return cause;
}

static void take_text(int fd, char *text, size_t capacity)
{
    const ssize_t length = fd < 0 ? 0 : pread(fd, text, capacity - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    if (fd >= 0)
        close(fd);
}

bool slurm_call(const char *const *words, struct reply *reply, kw_error *error)
{
    const char *all[SLURM_MAX_WORDS + 3] = {words[0]};
    size_t count = 1;
    /* Only sbatch reads SBATCH_CLUSTERS. The other commands need it as an option, or they would
     * look on the wrong cluster. */
    const char *clusters = getenv("SBATCH_CLUSTERS");
    if (clusters && *clusters && strcmp(words[0], "sbatch") != 0) {
        all[count++] = "--clusters";
        all[count++] = clusters;
    }
    for (size_t i = 1; i < SLURM_MAX_WORDS && words[i]; i++)
        all[count++] = words[i];

    const int out = memfd_create("out", MFD_CLOEXEC), err = memfd_create("err", MFD_CLOEXEC);
    pid_t pid = 0;
    const int cause = out < 0 || err < 0 ? errno : spawn(&pid, all, out, err);
    int status = -1;
    while (cause == 0 && waitpid(pid, &status, 0) < 0 && errno == EINTR)
        continue;
    reply->succeeded = status == 0;
    take_text(out, reply->out, sizeof reply->out);
    take_text(err, reply->err, sizeof reply->err);
    fputs(reply->err, stderr);
    return cause == 0 || reject(error, "--slurm needs Slurm's %s: %s", words[0], strerror(cause));
}

bool reply_is_outage(const struct reply *reply)
{
    static const char *const signs[] = {
        "timed out",  "unable to contact",       "zero bytes", "standby mode", "try again",
        "connection", "temporarily unavailable", "timeout"};
    for (size_t i = 0; !reply->succeeded && i < sizeof signs / sizeof *signs; i++)
        if (strcasestr(reply->err, signs[i]))
            return true;
    return false;
}
