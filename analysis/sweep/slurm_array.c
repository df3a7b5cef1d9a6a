#include "analysis/sweep/slurm_array.h"

#include "analysis/sweep/command.h"
#include "base/cpu.h"
#include "base/text/reject.h"
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

enum {
    DEFAULT_TASKS = 1000, /* Slurm's default MaxArraySize allows this many. */
    /* The base memory of a one-CPU task, about a core's share of a small node. */
    BASE_MIB = 2048
};

bool array_prepare(struct array *array, const struct journal *rows, size_t width, kw_error *error)
{
    *array = (struct array){.rows = rows,
                            .most_tasks = width ? width : DEFAULT_TASKS,
                            .asks_memory = !getenv("SBATCH_MEM_PER_NODE") &&
                                           !getenv("SBATCH_MEM_PER_CPU") &&
                                           !getenv("SBATCH_MEM_PER_GPU")};
    if (!realpath(rows->folder->path, array->folder) ||
        !realpath("/proc/self/exe", array->program) || !realpath(".", array->start))
        return reject(error, "cannot find the paths for Slurm's tasks: %s", strerror(errno));
    snprintf(array->name, sizeof array->name, "kneewarp-%016" PRIx64,
             (uint64_t)XXH64(array->folder, strlen(array->folder), 0));
    return true;
}

void array_fit(struct array *array, struct reply *reply)
{
    static const char *const limits[] = {"MaxArraySize", "max_array_tasks"};
    if (!slurm_call((const char *const[]){"scontrol", "show", "config", NULL}, reply, NULL))
        return;
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        const char *at = strstr(reply->out, limits[i]);
        if (!at)
            continue;
        at += strlen(limits[i]);
        char *end;
        const size_t limit = strtoul(at += strspn(at, " ="), &end, 10);
        if (end > at)
            array->most_tasks = MIN(array->most_tasks, limit);
    }
}

static size_t count_jobs(const struct array *array, bool only_missing)
{
    const struct sweep_plan *plan = array->rows->plan;
    size_t count = 0;
    for (const struct job *job = plan->jobs; job < plan->jobs + plan->job_count; job++)
        count += job->kind == array->kind && !(only_missing && journal_has(array->rows, job));
    return count;
}

size_t array_missing(const struct array *array)
{
    return count_jobs(array, true);
}

static size_t share_count(const struct array *array)
{
    const size_t jobs = count_jobs(array, false), most = MIN(jobs, array->most_tasks);
    return MAX(most, 1);
}

static void write_script(FILE *out, const void *content)
{
    const struct array *array = content;
    const struct inifile *overrides = &array->rows->plan->experiment->overrides;
    fputs("#!/bin/sh\ncd ", out);
    put_shell_word(out, array->start);
    fputs(" && exec ", out);
    put_shell_word(out, array->program);
    fputs(" sweep ", out);
    put_shell_word(out, array->folder);
    fputs("/experiment.ini --out ", out);
    put_shell_word(out, array->folder);
    for (size_t i = 0; i < overrides->count; i++) {
        fprintf(out, " --%s=", overrides->entries[i].name);
        put_shell_word(out, overrides->entries[i].value);
    }
    fprintf(out, " --jobs 1 --task \"%u:%zu:%s\"\n", (unsigned)array->kind, share_count(array),
            array->most_tasks ? "$SLURM_ARRAY_TASK_ID" : "0");
}

bool array_read_share(const char *text, struct share *share)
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

/* Returns the sbatch option that lists, as ranges, the tasks with work left. The caller frees
 * it. */
static char *list_tasks(const struct array *array)
{
    const struct sweep_plan *plan = array->rows->plan;
    const size_t count = share_count(array);
    bool *wanted = calloc(count + 1, sizeof *wanted);
    char *text = NULL;
    size_t size, place = 0;
    FILE *out = wanted ? open_memstream(&text, &size) : NULL;
    for (const struct job *job = plan->jobs; out && job < plan->jobs + plan->job_count; job++)
        if (job->kind == array->kind)
            wanted[place++ % count] |= !journal_has(array->rows, job);
    const char *lead = "--array=";
    for (size_t last = 0, first = 0; out && last < count; last++) {
        if (!wanted[last]) {
            first = last + 1;
        } else if (!wanted[last + 1]) {
            fprintf(out, "%s%zu-%zu", lead, first, last);
            lead = ",";
        }
    }
    if (out)
        fclose(out);
    free(wanted);
    return text;
}

/* Returns the memory to request for a task: BASE_MIB plus the largest size that a run's options
 * allow. */
static double task_mebibytes(const struct array *array)
{
    static const char *const sizes[] = {"max-memory", "memory", "extra"};
    const struct sweep_plan *plan = array->rows->plan;
    double most = 0, bytes;
    for (const struct job *job = plan->jobs; job < plan->jobs + plan->job_count; job++) {
        for (size_t i = 0; job->kind == array->kind && i < sizeof sizes / sizeof *sizes; i++) {
            const char *text = cell_of(job->point->options, sizes[i]);
            if (text && read_size(text, &bytes))
                most = fmax(most, bytes);
        }
    }
    return BASE_MIB + ceil(most / 0x1p20);
}

/* A task whose wall-clock time is measured asks for a whole node and all its memory, so that
 * nothing runs beside it. */
bool array_submit(const struct array *array, struct reply *reply, kw_error *error)
{
    const bool timed = job_is_timed(&(struct job){.kind = array->kind});
    char memory[48], journal[PATH_MAX + 16], script[PATH_MAX + 32];
    snprintf(memory, sizeof memory, timed ? "--mem=%.0f" : "--mem=%.0fM",
             timed ? 0 : task_mebibytes(array));
    snprintf(journal, sizeof journal, "%s/journal", array->folder);
    snprintf(script, sizeof script, "%s/task.sh", journal);
    char *tasks = list_tasks(array);
    if (!tasks)
        return reject(error, "no memory for Slurm's array");
    const char *words[SLURM_MAX_WORDS] = {"sbatch",
                                          "--parsable",
                                          "--job-name",
                                          array->name,
                                          "--nodes=1",
                                          timed ? "--exclusive" : "--cpus-per-task=1",
                                          "--chdir",
                                          journal,
                                          "--output=slurm-%A.log",
                                          "--open-mode=append"};
    size_t count = 0;
    while (words[count])
        count++;
    if (array->most_tasks > 0)
        words[count++] = tasks;
    if (array->asks_memory)
        words[count++] = memory;
    words[count] = script;
    const bool called =
        folder_replace(array->rows->folder, "journal/task.sh", write_script, array, error) &&
        slurm_call(words, reply, error);
    free(tasks);
    return called;
}

bool array_concede(struct array *array, const struct reply *reply)
{
    if (array->asks_memory && (strcasestr(reply->err, "memory") || strstr(reply->err, "MaxMem") ||
                               strstr(reply->err, "node configuration is not available"))) {
        array->asks_memory = false;
        return true;
    }
    const bool no_such_array = strstr(reply->err, "job array specification") != NULL;
    const bool too_many = strstr(reply->err, "MaxSubmit") && share_count(array) > 1;
    if (array->most_tasks == 0 || !(no_such_array || too_many))
        return false;
    array->most_tasks = share_count(array) / 2;
    return true;
}
