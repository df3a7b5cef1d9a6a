#include "analysis/report/source.h"

#include "analysis/report/panel.h"
#include "base/text/reject.h"
#include <dirent.h>
#include <errno.h>
#include <kneewarp/text.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_TEXT_BYTES = 1 << 20
};

/* Writes the path of the folder's file `name` into `path`, and returns whether the file exists. */
static bool locate(const struct source *source, const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s", source->folder, name);
    return access(path, F_OK) == 0 || errno != ENOENT;
}

bool source_read(struct source *source, const char *folder, kw_error *error)
{
    *source = (struct source){.folder = folder};
    struct stat status;
    if (stat(folder, &status) != 0)
        return reject_at(error, folder, 0, "%s", strerror(errno));
    if (!S_ISDIR(status.st_mode))
        return reject_at(error, folder, 0, "not a folder; give the one that holds runs.csv");
    if (locate(source, "experiment.ini", source->experiment_path)) {
        char *text = kw_read_text(source->experiment_path, MOST_TEXT_BYTES, error);
        const bool parsed =
            text && inifile_parse(&source->experiment, source->experiment_path, text, error);
        free(text);
        if (!parsed)
            return false;
    }
    char path[PATH_MAX];
    if (!locate(source, "command.txt", path))
        return true;
    if (!(source->sweep = kw_read_text(path, MOST_TEXT_BYTES, error)))
        return false;
    for (size_t end = strlen(source->sweep); end && source->sweep[end - 1] == '\n'; end--)
        source->sweep[end - 1] = '\0';
    return true;
}

void source_release(struct source *source)
{
    claims_release(&source->claims);
    inifile_release(&source->experiment);
    free(source->sweep);
}

bool source_judge(struct source *source, const struct table *table, kw_error *error)
{
    bool claimed = false;
    for (size_t i = 0; i < source->experiment.count; i++)
        claimed |= is_claim_section(source->experiment.entries[i].section);
    if (!claimed || !results_exist(source->folder))
        return true;
    struct results own = {0};
    const bool sound = (table || results_read(&own, &source->folder, 1, NULL, NULL, error)) &&
                       claims_evaluate(&source->claims, &source->experiment,
                                       source->experiment_path, table ? table : own.table, error);
    results_release(&own);
    return sound;
}

static int is_csv(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, ".csv") == 0 && strcmp(entry->d_name, "runs.csv") != 0;
}

static bool is_trace(const struct source *source, const char *name)
{
    char path[PATH_MAX], header[64] = "";
    struct stat status;
    locate(source, name, path);
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    const bool found =
        file && fgets(header, sizeof header, file) && strstr(header, "seconds,modelled,gvt,");
    if (file)
        fclose(file);
    return found;
}

bool source_add_traces(const struct source *source, struct page *page)
{
    struct dirent **names = NULL;
    const int count = scandir(source->folder, &names, is_csv, alphasort);
    bool sound = count >= 0 || page_fault(page, "list", source->folder);
    for (int i = 0; i < count; i++) {
        const char *name = names[i]->d_name;
        if (sound && is_trace(source, name)) {
            const struct chart chart = {phrase("A run over time"), .subtitle = phrase("%s", name)};
            page_begin_figure(page, phrase("%.*s", (int)(strlen(name) - strlen(".csv")), name).text,
                              phrase("The run traced in %s", name).text, NULL);
            sound = draw_trace(page, NULL, &chart, source->folder, name);
            page_end_figure(page);
        }
        free(names[i]);
    }
    free(names);
    return sound;
}
