#include "tests/support/checkpoints.h"

#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

size_t load_file(const char *path, char bytes[FILE_BYTES])
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(bytes, 1, FILE_BYTES, file);
    fclose(file);
    assert_in_range(size, 1, FILE_BYTES - 1);
    return size;
}

void store_file(const char *path, const char *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

static const kw_model *hurried;
static const double halfway = 3;

static void dawdle(kw_context *context)
{
    if (context->now >= halfway)
        usleep((useconds_t)(150 * context->now));
    hurried->event(context);
}

const kw_model *slowed(const kw_model *model)
{
    static kw_model copy;
    hurried = model;
    copy = *model;
    copy.event = dawdle;
    return &copy;
}

static bool before_halfway(const kw_progress *progress, void *user UNUSED)
{
    return progress->committed_time < halfway;
}

const struct run *save_early(const kw_model *model, const char *options, const char *engine)
{
    unlink(SAVED);
    const struct run *first = run_watched(before_halfway, NULL, slowed(model),
                                          "%s %s --checkpoint %s", options, engine, SAVED);
    assert_status(first, KW_INTERRUPTED);
    assert_count(first, "checkpoints", 1);
    return first;
}

static ino_t version_saved(void)
{
    struct stat status;
    return stat(SAVED, &status) == 0 ? status.st_ino : 0;
}

void start_saving(struct process *process, const char *model, const char *engine)
{
    char line[512];
    const ino_t before = version_saved();
    snprintf(
        line, sizeof line,
        "run %s %s --digest --json --time-limit 60s --checkpoint-every 1ms --checkpoint %s%s%s",
        model, engine, SAVED, before ? " --restore " : "", before ? SAVED : "");
    process_start(process, line);
    siginfo_t ended = {0};
    while (version_saved() == before && !ended.si_pid) {
        usleep(200);
        assert_int_equal(waitid(P_PID, (id_t)process->pid, &ended, WEXITED | WNOHANG | WNOWAIT), 0);
    }
}
