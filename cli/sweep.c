/* The `sweep` command. */
#include "analysis/report/figure.h"
#include "analysis/stats/claims.h"
#include "analysis/sweep/child.h"
#include "analysis/sweep/command.h"
#include "analysis/sweep/folder_claim.h"
#include "analysis/sweep/slurm.h"
#include "analysis/sweep/validate.h"
#include "base/os/os.h"
#include "base/text/reject.h"
#include "cli/bar.h"
#include "cli/sweep_request.h"
#include "cli/watch.h"
#include <stdlib.h>

/* When standard error is not a terminal, progress is first shown after this many seconds of
 * checking options, or of running. */
static const double check_patience = 1, run_patience = 10;

static const char help[] =
    "Runs an experiment into DIR/runs.csv. After an interruption, the same command resumes.\n"
    "With more values or repetitions, or a longer time-out, it does only the missing runs.\n\n"
    "  --out DIR            The folder for the results\n"
    "  --dry-run            Check the file and list the runs; write nothing\n"
    "  --jobs N             Virtual runs at once (default: the CPUs that the process may use,\n"
    "                       within its cgroup quota); with --slurm, the most tasks in an array\n"
    "                       (default: 1000)\n"
    "  --slurm              Submit the runs as Slurm job arrays, and wait for them\n"
    "  --set-aside          If DIR has other runs, or is from another build, rename it DIR.old-N\n"
    "  --repetitions N      Replaces the file's setting\n"
    "  --timeout DURATION   Replaces the file's time-out for each run\n"
    "  --NAME VALUES        Any option of run, or workload; replaces the file's in every group\n";

static bool check_figures_and_claims(const struct sweep_plan *plan, kw_error *error)
{
    const struct experiment *experiment = plan->experiment;
    const char **columns = calloc(json_object_size(plan->columns) + 1, sizeof *columns);
    if (!columns)
        return reject(error, "no memory for the columns");
    size_t count = 0;
    for (void *at = json_object_iter(plan->columns); at;
         at = json_object_iter_next(plan->columns, at))
        columns[count++] = json_object_iter_key(at);
    const bool sound = figures_check(&experiment->file, experiment->path, columns, error) &&
                       claims_check(&experiment->file, experiment->path, columns, error);
    free(columns);
    return sound;
}

static void list_runs(const struct sweep_plan *plan)
{
    size_t timed = 0;
    for (size_t i = 0; i < plan->run_count; i++) {
        char *command = plan_command(plan, &plan->jobs[i]);
        puts(command ? command : "# no memory for this line");
        free(command);
        timed += job_is_timed(&plan->jobs[i]);
    }
    printf("# %zu runs (%zu timed, %zu virtual) and %zu sequential passes\n", plan->run_count,
           timed, plan->run_count - timed, plan->job_count - plan->run_count);
}

static void write_command(FILE *out, const void *content)
{
    const struct invocation *call = content;
    put_shell_word(out, call->program);
    fputs(" sweep", out);
    for (const char *const *word = call->words; *word; word++) {
        fputc(' ', out);
        put_shell_word(out, *word);
    }
    fputc('\n', out);
}

static bool describe_experiment(const struct sweep_request *request, const struct journal *rows,
                                kw_error *error)
{
    return folder_put_text(rows->folder, "experiment.ini", request->experiment.text, error) &&
           folder_replace(rows->folder, "command.txt", write_command, request->call, error) &&
           journal_write_csv(rows, error);
}

static void print_outcome(const struct journal *rows, size_t done_before)
{
    printf("%s/runs.csv: %zu of %zu runs", rows->folder->path, rows->runs_done,
           rows->plan->run_count);
    const char *status;
    json_t *count;
    json_object_foreach(rows->statuses, status, count)
        printf(", %" JSON_INTEGER_FORMAT " %s", json_integer_value(count), status);
    if (done_before > 0)
        printf(" (%zu were done before%s)", done_before,
               rows->folder->other_build ? ", by another build" : "");
    putchar('\n');
}

struct display {
    const struct invocation *call;
    const struct sweep_plan *plan;
    struct bar bar;
};

static struct bar *bar_of(void *user)
{
    struct display *display = user;
    if (watch_take_query())
        display->bar.next_draw = 0;
    return &display->bar;
}

static void show_progress(const struct journal *rows, double seconds_left, void *user)
{
    bar_draw_runs(bar_of(user), rows->runs_done, rows->plan->run_count, seconds_left);
}

static void show_check(size_t done, size_t all, void *user)
{
    const struct display *display = user;
    bar_draw_check(bar_of(user), done, all, display->plan->grid.count);
}

static void show_notice(const char *text, void *user)
{
    struct display *display = user;
    bar_end(&display->bar);
    complain(display->call, "%s", text);
}

static bool check_plan(const struct sweep_request *request, struct sweep_plan *plan,
                       kw_error *error)
{
    if (*plan->grid.doubt.text)
        complain(request->call, "warning: %s", plan->grid.doubt.text);
    struct display display = {.call = request->call, .plan = plan};
    bar_begin(&display.bar, check_patience);
    const bool sound = validate_options(plan, show_check, &display, error) &&
                       check_figures_and_claims(plan, error) &&
                       validate_models(plan, show_check, &display, error);
    bar_end(&display.bar);
    return sound;
}

static enum sweep_end fill_rows(const struct sweep_request *request, struct journal *rows,
                                kw_error *error)
{
    struct runner_options options = {.width = request->jobs};
    if (options.width == 0 && (request->task || !request->slurm))
        options.width = os_usable_cpus("");
    if (request->task) {
        options.share = &request->share;
        return runner_run(rows, &options, error);
    }
    if (!describe_experiment(request, rows, error))
        return SWEEP_FAILED;
    const size_t done_before = rows->runs_done;
    struct display display = {.call = request->call};
    bar_begin(&display.bar, run_patience);
    options.progress = show_progress;
    options.notice = show_notice;
    options.user = &display;
    enum sweep_end end =
        request->slurm ? slurm_run(rows, &options, error) : runner_run(rows, &options, error);
    bar_end(&display.bar);
    if (!journal_write_csv(rows, end == SWEEP_FAILED ? NULL : error))
        end = SWEEP_FAILED;
    if (end != SWEEP_FAILED)
        print_outcome(rows, done_before);
    return end;
}

static enum sweep_end use_folder(const struct sweep_request *request, const struct sweep_plan *plan,
                                 const struct folder *folder, kw_error *error)
{
    struct journal rows;
    enum sweep_end end = journal_open(&rows, plan, folder, error) ? SWEEP_DONE : SWEEP_FAILED;
    if (end == SWEEP_DONE && folder->other_build && rows.jobs_done < plan->job_count)
        end = folder_refuse_build(folder, plan, error);
    if (end == SWEEP_DONE) {
        sigset_t before;
        children_begin(&before);
        end = fill_rows(request, &rows, error);
        signal(SIGXCPU, SIG_IGN); /* SIGXCPU would otherwise arrive again every second. */
        children_end(&before);
    }
    journal_close(&rows);
    return end;
}

static enum sweep_end carry_out(const struct sweep_request *request, const struct sweep_plan *plan,
                                kw_error *error)
{
    if (request->dry_run) {
        list_runs(plan);
        return SWEEP_DONE;
    }
    const enum folder_role role = request->task        ? FOLDER_TASK
                                  : request->set_aside ? FOLDER_SET_ASIDE
                                                       : FOLDER_RESUME;
    struct folder folder;
    enum sweep_end end = folder_claim(&folder, request->out, plan, role, error);
    if (folder.set_aside)
        complain(request->call, "results of another experiment or build are now in %s",
                 folder.set_aside);
    if (folder.no_locks && !request->task)
        complain(request->call,
                 "warning: cannot lock %s (%s), so see to it that no other sweep uses the folder",
                 folder.path, strerror(folder.no_locks));
    if (end == SWEEP_DONE)
        end = use_folder(request, plan, &folder, error);
    folder_close(&folder);
    return end;
}

enum exit_code command_sweep(const struct invocation *call)
{
    static const enum exit_code codes[] = {[SWEEP_DONE] = CODE_SUCCESS,
                                           [SWEEP_REFUSED] = CODE_USAGE,
                                           [SWEEP_FAILED] = CODE_ERROR,
                                           [SWEEP_INTERRUPTED] = CODE_INTERRUPTED};
    if (asks_for_help(call)) {
        printf("Usage: %s sweep FILE.ini --out DIR [options]\n\n%s", call->program, help);
        if (call->experiments->name)
            printf("\nIn place of a file, name an experiment that '%s list' shows.\n",
                   call->program);
        return CODE_SUCCESS;
    }
    signal(SIGCHLD, SIG_DFL); /* If SIGCHLD were ignored, children could not be waited for. */
    watch_accept_queries();

    struct sweep_request request = {.call = call};
    struct sweep_plan plan = {0};
    kw_error error;
    enum sweep_end end = SWEEP_REFUSED;
    if (sweep_request_read(&request, &error) &&
        plan_make(&plan, &request.experiment, call->parts, call->program, &error) &&
        (request.task || check_plan(&request, &plan, &error)))
        end = carry_out(&request, &plan, &error);
    if (end == SWEEP_INTERRUPTED)
        complain(call, "interrupted; the same command resumes");
    else if (end != SWEEP_DONE)
        complain(call, "%s", error.text);
    plan_release(&plan);
    experiment_release(&request.experiment);
    return codes[end];
}
