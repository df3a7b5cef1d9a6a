#include "analysis/report/report.h"

#include "analysis/report/draw.h"
#include "base/text/reject.h"
#include <dirent.h>
#include <errno.h>
#include <kneewarp/text.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MOST_TEXT_BYTES = 1 << 20
};

struct report {
    struct page page;
    char experiment_path[PATH_MAX];
    struct inifile experiment;
    struct table *table; /* NULL in a folder of traces alone */
    struct rows rows;
    struct claims claims;
    char *sweep;
};

/* Returns whether the file is there. */
static bool locate(const struct report *report, const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s", report->page.folder, name);
    return access(path, F_OK) == 0 || errno != ENOENT;
}

static bool load(struct report *report, kw_error *error)
{
    char path[PATH_MAX];
    if (locate(report, "experiment.ini", report->experiment_path)) {
        char *text = kw_read_text(report->experiment_path, MOST_TEXT_BYTES, error);
        const bool parsed =
            text && inifile_parse(&report->experiment, report->experiment_path, text, error);
        free(text);
        if (!parsed)
            return false;
    }
    if (locate(report, "command.txt", path)) {
        if (!(report->sweep = kw_read_text(path, MOST_TEXT_BYTES, error)))
            return false;
        for (size_t end = strlen(report->sweep); end && report->sweep[end - 1] == '\n'; end--)
            report->sweep[end - 1] = '\0';
        report->page.sweep = report->sweep;
    }
    if (!locate(report, "runs.csv", path))
        return true;
    report->table = table_read(path, NULL, error);
    if (!report->table || !rows_all(&report->rows, report->table, error))
        return false;
    if (report->rows.count == 0)
        return reject_at(error, path, 0, "it has no runs yet");
    return claims_evaluate(&report->claims, &report->experiment, report->experiment_path,
                           report->table, error);
}

static struct phrase shell_word(const char *text)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./";
    if (text[strspn(text, plain)] == '\0')
        return phrase("%s", text);
    struct phrase word = phrase("'");
    for (; *text; text++)
        phrase_add(&word, "", *text == '\'' ? "'\\''" : (const char[]){*text, '\0'});
    return phrase("%s'", word.text);
}

static const char *setting(const struct report *report, const char *name, const char *otherwise)
{
    const struct inifile_entry *entry = inifile_find(&report->experiment, "", name);
    return entry && *entry->value ? entry->value : otherwise;
}

static void add_values(const struct report *report, struct phrase *text, const char *lead,
                       const char *name)
{
    const size_t column = table_find(report->table, name);
    struct series_list values;
    kw_error ignored;
    if (column == NO_COLUMN || !rows_split(&values, &report->rows, &column, 1, &ignored))
        return;
    struct phrase all = {{0}};
    for (size_t i = 0; i < values.count; i++)
        phrase_add(&all, ", ", table_text(report->table, values.series[i].rows.index[0], column));
    if (*all.text)
        phrase_add(text, " · ", phrase("%s %s", lead, all.text).text);
    series_release(&values);
}

static void add_summary(struct report *report)
{
    struct phrase text =
        phrase("%zu run%s", report->rows.count, report->rows.count == 1 ? "" : "s");
    phrase_add(&text, " · ", failures_of(&report->rows).text);
    add_values(report, &text, "Kneewarp", "version");
    add_values(report, &text, "on", "host");
    page_add_note(&report->page, text.text);
    if (rows_evidence(&report->rows) & EVIDENCE_MODELLED)
        page_add_note(&report->page,
                      "Figures marked as modelled come from the virtual engine, which charges each "
                      "action from a cost profile. They are not timings of a real machine.");
}

static bool add_figure(const struct figure *figure, void *user)
{
    struct report *report = user;
    return draw_figure(&report->page, figure, report->table);
}

static bool add_runs(struct report *report, kw_error *error)
{
    const char *columns[CSV_MAX_COLUMNS + 1] = {0};
    for (size_t i = 0; i < table_columns(report->table); i++)
        columns[i] = table_name(report->table, i);
    add_summary(report);
    page_add_claims(&report->page, &report->claims);
    return figures_read(&report->experiment, report->experiment_path, columns, add_figure, report,
                        error) &&
           (report->page.figures || figures_choose(&report->rows, add_figure, report, error));
}

static int is_csv(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, ".csv") == 0 && strcmp(entry->d_name, "runs.csv") != 0;
}

static bool is_trace(const struct report *report, const char *name)
{
    char path[PATH_MAX], header[64] = "";
    struct stat status;
    locate(report, name, path);
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    const bool found =
        file && fgets(header, sizeof header, file) && strstr(header, "seconds,modelled,gvt,");
    if (file)
        fclose(file);
    return found;
}

/* Those that `run --trace` left in the folder itself. */
static bool add_loose_traces(struct report *report)
{
    struct page *page = &report->page;
    struct dirent **names = NULL;
    const int count = scandir(page->folder, &names, is_csv, alphasort);
    bool sound = count >= 0 || page_fault(page, "list", page->folder);
    page->sweep = NULL;
    for (int i = 0; i < count; i++) {
        const char *name = names[i]->d_name;
        if (sound && is_trace(report, name)) {
            const struct chart chart = {phrase("A run over time"), .subtitle = phrase("%s", name)};
            page_begin_figure(page, phrase("%.*s", (int)(strlen(name) - strlen(".csv")), name).text,
                              phrase("The run traced in %s", name).text, NULL);
            sound = draw_trace(page, NULL, &chart, name);
            page_end_figure(page);
        }
        free(names[i]);
    }
    free(names);
    return sound;
}

/* Control characters could drive the terminal. */
static void print_field(FILE *out, const char *lead, const char *text)
{
    if (!*text)
        return;
    fprintf(out, "%-16s", lead);
    for (; *text; text++)
        fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    fputc('\n', out);
}

static void print_claims(FILE *out, const struct claims *claims)
{
    for (const struct claim *claim = claims->claims; claim < claims->claims + claims->count;
         claim++) {
        print_field(out, verdict_name(claim->verdict), *claim->claim ? claim->claim : claim->name);
        print_field(out, "  source", claim->source);
        print_field(out, "  evidence", evidence_name(claim->evidence));
        print_field(out, "  our figures", claim->figures);
        print_field(out, "  note", claim->note);
        fputc('\n', out);
    }
}

static bool compose(struct report *report, kw_error *error)
{
    struct page *page = &report->page;
    struct stat status;
    if (stat(page->folder, &status) != 0)
        return reject_at(error, page->folder, 0, "%s", strerror(errno));
    if (!S_ISDIR(status.st_mode))
        return reject_at(error, page->folder, 0, "not a folder; give the one that holds runs.csv");
    if (!load(report, error) ||
        !page_open(page, setting(report, "title", "Kneewarp report"),
                   setting(report, "about", NULL)) ||
        (report->table && !add_runs(report, error)) || !add_loose_traces(report))
        return false;
    if (page->figures == 0)
        return reject_at(error, page->folder, 0,
                         "it holds neither a sweep's runs.csv nor a --trace file");
    return page_publish(page);
}

enum report_outcome report_write(const char *folder, const char *program, FILE *text,
                                 kw_error *error)
{
    struct report *report = calloc(1, sizeof *report);
    /* gnuplot takes no decimal comma. */
    const locale_t plain = report ? newlocale(LC_ALL_MASK, "C", (locale_t)0) : (locale_t)0;
    if (!plain) {
        free(report);
        reject(error, "no memory for a report");
        return REPORT_FAILED;
    }
    const locale_t callers = uselocale(plain);
    report->page.folder = folder;
    report->page.error = error;
    report->page.command =
        phrase("%s report %s", shell_word(program).text, shell_word(folder).text);
    enum report_outcome outcome = REPORT_WRITTEN;
    if (compose(report, error))
        print_claims(text, &report->claims);
    else
        outcome = report->page.faulted ? REPORT_FAILED : REPORT_BAD_INPUT;
    uselocale(callers);
    freelocale(plain);
    page_release(&report->page);
    claims_release(&report->claims);
    rows_release(&report->rows);
    table_free(report->table);
    inifile_release(&report->experiment);
    free(report->sweep);
    free(report);
    return outcome;
}
