/* The arrays go by a name that is made from the folder's path. So a sweep that was killed finds its
 * tasks again, whenever the kill came. */
#include "analysis/sweep/slurm.h"

#include "analysis/sweep/command.h"
#include "analysis/sweep/pool.h"
#include "base/clock.h"
#include "base/cpu.h"
#include "base/text/number.h"
#include "base/text/reject.h"
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xxhash.h>

enum {
    DEFAULT_TASKS = 1000, /* Slurm's default MaxArraySize allows these */
    QUERY_ATTEMPTS = 5
};

/* Seconds between questions to the controller, which others share. */
static const double shortest_pause = 0.5;
/* Seconds. The pause grows with the wait, and this bounds how late the end is seen. */
static const double longest_pause = 30;

struct cluster {
    struct journal *rows;
    const struct runner_options *options;
    kw_error *error;
    char folder[PATH_MAX], program[PATH_MAX], start[PATH_MAX];
    char name[32], user[32];
    struct share array;
    double began;
    size_t done_before;
};

/* Runs one of Slurm's commands, whose complaints go to our standard error. */
static bool call(const char *const *words, bool *printed, kw_error *error)
{
    *printed = false;
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return reject(error, "cannot run %s: %s", words[0], strerror(errno));
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    pid_t pid;
    const int cause =
        posix_spawnp(&pid, words[0], &actions, &attributes, (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    close(ends[1]);
    for (char block[512]; read(ends[0], block, sizeof block) > 0;)
        *printed = true;
    close(ends[0]);
    if (cause)
        return reject(error, "--slurm needs Slurm's %s: %s", words[0], strerror(cause));
    int status;
    return (waitpid(pid, &status, 0) == pid && status == 0) || reject(error, "%s failed", words[0]);
}

static void show_progress(const struct cluster *cluster)
{
    const struct journal *rows = cluster->rows;
    const double done = (double)(rows->runs_done - cluster->done_before);
    const double left = (double)(rows->plan->run_count - rows->runs_done);
    if (cluster->options->progress)
        cluster->options->progress(
            rows, done > 0 ? (clock_seconds() - cluster->began) * left / done : NAN,
            cluster->options->user);
}

static enum sweep_end await_tasks(struct cluster *cluster)
{
    const char *const query[] = {"squeue",      "--noheader", "--format=%i", "--all", "--name",
                                 cluster->name, "--user",     cluster->user, NULL};
    const char *const cancel[] = {"scancel", "--name",      cluster->name,
                                  "--user",  cluster->user, NULL};
    const double began = clock_seconds();
    for (unsigned failures = 0;;) {
        bool queued;
        const bool answered = call(query, &queued, cluster->error);
        const size_t before = cluster->rows->runs_done;
        failures = answered ? 0 : failures + 1;
        if (failures == QUERY_ATTEMPTS || !journal_refresh(cluster->rows, cluster->error) ||
            (cluster->rows->runs_done > before &&
             !journal_write_csv(cluster->rows, cluster->error)))
            return SWEEP_FAILED;
        show_progress(cluster);
        if (answered && !queued)
            return SWEEP_DONE;
        const double pause = fmin(shortest_pause + (clock_seconds() - began) / 20, longest_pause);
        if (pool_wait(0) == POOL_STOP || pool_wait(pause) == POOL_STOP)
            return call(cancel, &queued, cluster->error) ? SWEEP_INTERRUPTED : SWEEP_FAILED;
    }
}

static void write_script(FILE *out, const void *content)
{
    const struct cluster *cluster = content;
    const struct inifile *overrides = &cluster->rows->plan->experiment->overrides;
    fputs("#!/bin/sh\ncd ", out);
    put_shell_word(out, cluster->start);
    fputs(" && exec ", out);
    put_shell_word(out, cluster->program);
    fputs(" sweep ", out);
    put_shell_word(out, cluster->folder);
    fputs("/experiment.ini --out ", out);
    put_shell_word(out, cluster->folder);
    for (size_t i = 0; i < overrides->count; i++) {
        fprintf(out, " --%s=", overrides->entries[i].name);
        put_shell_word(out, overrides->entries[i].value);
    }
    fprintf(out, " --jobs 1 --task \"%u:%" PRIu64 ":$SLURM_ARRAY_TASK_ID\"\n",
            (unsigned)cluster->array.kind, cluster->array.count);
}

bool slurm_read_share(const char *text, struct share *share)
{
    char copy[64], *rest = copy;
    snprintf(copy, sizeof copy, "%s", text);
    uint64_t parts[3];
    for (size_t i = 0; i < 3; i++)
        if (!rest || !read_count(strsep(&rest, ":"), &parts[i]))
            return false;
    *share = (struct share){.kind = (enum job_kind)parts[0], .count = parts[1], .index = parts[2]};
    return !rest && parts[0] < JOB_KINDS && share->index < share->count;
}

/* A timed task takes a whole node, so that nothing runs beside it. */
static bool submit(struct cluster *cluster, bool timed)
{
    char array[48], journal[PATH_MAX + 16], script[PATH_MAX + 32];
    snprintf(array, sizeof array, "--array=0-%" PRIu64, cluster->array.count - 1);
    snprintf(journal, sizeof journal, "%s/journal", cluster->folder);
    snprintf(script, sizeof script, "%s/task.sh", journal);
    const char *const words[] = {"sbatch",
                                 "--parsable",
                                 "--job-name",
                                 cluster->name,
                                 array,
                                 "--nodes=1",
                                 timed ? "--exclusive" : "--cpus-per-task=1",
                                 "--chdir",
                                 journal,
                                 "--output=slurm-%A.log",
                                 "--open-mode=append",
                                 script,
                                 NULL};
    bool printed;
    return folder_replace(cluster->rows->folder, "journal/task.sh", write_script, cluster,
                          cluster->error) &&
           call(words, &printed, cluster->error);
}

/* Of one kind: the jobs that have no row, and all of them. */
struct tally {
    size_t missing, all;
    bool timed;
};

static struct tally tally_jobs(const struct journal *rows, enum job_kind kind)
{
    struct tally tally = {0};
    for (const struct job *job = rows->plan->jobs; job < rows->plan->jobs + rows->plan->job_count;
         job++) {
        if (job->kind != kind)
            continue;
        tally.all++;
        tally.missing += !journal_has(rows, job);
        tally.timed = job_is_timed(job);
    }
    return tally;
}

static enum sweep_end run_array(struct cluster *cluster, enum job_kind kind)
{
    const struct tally tally = tally_jobs(cluster->rows, kind);
    if (tally.missing == 0)
        return SWEEP_DONE;
    const size_t most = cluster->options->width ? cluster->options->width : DEFAULT_TASKS;
    cluster->array = (struct share){.kind = kind, .count = MIN(tally.all, most)};
    const enum sweep_end end = submit(cluster, tally.timed) ? await_tasks(cluster) : SWEEP_FAILED;
    const size_t missing = tally_jobs(cluster->rows, kind).missing;
    if (end != SWEEP_DONE || missing == 0)
        return end;
    reject(cluster->error, "Slurm's tasks ended with %zu runs not done; see %s/journal/slurm-*.log",
           missing, cluster->rows->folder->path);
    return SWEEP_FAILED;
}

enum sweep_end slurm_run(struct journal *rows, const struct runner_options *options,
                         kw_error *error)
{
    struct cluster cluster = {.rows = rows,
                              .options = options,
                              .error = error,
                              .began = clock_seconds(),
                              .done_before = rows->runs_done};
    if (!realpath(rows->folder->path, cluster.folder) ||
        !realpath("/proc/self/exe", cluster.program) || !realpath(".", cluster.start)) {
        reject(error, "cannot find the paths for Slurm's tasks: %s", strerror(errno));
        return SWEEP_FAILED;
    }
    snprintf(cluster.name, sizeof cluster.name, "kneewarp-%016" PRIx64,
             (uint64_t)XXH64(cluster.folder, strlen(cluster.folder), 0));
    snprintf(cluster.user, sizeof cluster.user, "%u", (unsigned)getuid());
    bool printed;
    if (!call((const char *const[]){"sbatch", "--version", NULL}, &printed, error))
        return SWEEP_FAILED;
    enum sweep_end end = await_tasks(&cluster);
    for (unsigned kind = 0; end == SWEEP_DONE && kind < JOB_KINDS; kind++)
        end = run_array(&cluster, (enum job_kind)kind);
    return end;
}
