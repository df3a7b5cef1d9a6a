#include "analysis/report/report.h"

#include "analysis/report/draw.h"
#include "analysis/report/overview.h"
#include "analysis/report/picture.h"
#include "analysis/report/source.h"
#include "analysis/sweep/command.h"
#include "base/text/reject.h"
#include <locale.h>
#include <stdlib.h>
#include <string.h>

struct report {
    struct page page;
    const struct report_request *request;
    struct source *sources;
    size_t count;
    /* The runs of all folders. Its table is NULL if they hold only traces. */
    struct results results;
    struct rows rows;
    struct document commands;
    size_t current; /* The index in `sources` of the folder whose figures are being read. */
    bool named;     /* Whether that folder's experiment file has any [figure] section. */
};

static bool is_repeat(const struct report *report, const char *folder)
{
    char one[PATH_MAX], other[PATH_MAX];
    for (size_t i = 0; i < report->count && realpath(folder, one); i++)
        if (realpath(report->sources[i].folder, other) && strcmp(one, other) == 0)
            return true;
    return false;
}

static bool read_runs(struct report *report, kw_error *error)
{
    const char **swept = calloc(report->count + 1, sizeof *swept);
    if (!swept)
        return reject(error, "no memory for a report");
    size_t count = 0;
    for (size_t i = 0; i < report->count; i++)
        if (results_exist(report->sources[i].folder))
            swept[count++] = report->sources[i].folder;
    bool sound = count == 0 || (results_read(&report->results, swept, count, NULL,
                                             report->request->parts, error) &&
                                rows_all(&report->rows, report->results.table, error));
    if (sound && count && report->rows.count == 0)
        sound = reject_at(error, swept[0], 0, "it has no runs yet");
    free(swept);
    for (size_t i = 0; sound && i < report->count; i++)
        sound = source_judge(&report->sources[i], count == 1 ? report->results.table : NULL, error);
    return sound;
}

static bool load(struct report *report, kw_error *error)
{
    const struct report_request *request = report->request;
    for (size_t i = 0; i < request->count; i++)
        if (!is_repeat(report, request->folders[i]) &&
            !source_read(&report->sources[report->count++], request->folders[i], error))
            return false;
    return read_runs(report, error);
}

/* Writes the commands that remake the report: a line for each sweep, and then the `report`
 * command. */
static bool write_commands(struct report *report)
{
    const struct report_request *request = report->request;
    FILE *out = document_open(&report->commands);
    if (!out)
        return page_fault(&report->page, "start", "the page");
    for (size_t i = 0; i < report->count; i++)
        if (report->sources[i].sweep)
            fprintf(out, "%s\n", report->sources[i].sweep);
    const long sweeps = ftell(out);
    put_shell_word(out, request->program);
    fputs(" report", out);
    for (size_t i = 0; i < report->count; i++) {
        fputc(' ', out);
        put_shell_word(out, report->sources[i].folder);
    }
    if (request->out) {
        fputs(" --out ", out);
        put_shell_word(out, request->out);
    }
    if (!document_close(&report->commands))
        return page_fault(&report->page, "start", "the page");
    report->page.commands = report->commands.text;
    report->page.own_command = report->commands.text + sweeps;
    return true;
}

static const char *setting(const struct report *report, const char *name, const char *otherwise)
{
    const struct inifile_entry *entry = inifile_find(&report->sources->experiment, "", name);
    return entry && *entry->value ? entry->value : otherwise;
}

static bool add_figure(const struct figure *figure, void *user)
{
    struct report *report = user;
    return draw_figure(&report->page, figure, report->results.table);
}

/* If two folders have a figure of the same name, only the first is drawn, from the rows of both. */
static bool add_named_figure(const struct figure *figure, void *user)
{
    struct report *report = user;
    struct phrase section = phrase("figure");
    phrase_add(&section, "-", figure->name.text);
    report->named = true;
    for (const struct source *at = report->sources; at < report->sources + report->current; at++)
        for (size_t i = 0; i < at->experiment.count; i++)
            if (strcmp(at->experiment.entries[i].section, section.text) == 0 &&
                results_exist(at->folder))
                return true;
    return add_figure(figure, report);
}

static bool add_runs(struct report *report, kw_error *error)
{
    const struct table *table = report->results.table;
    const char *columns[TABLE_MAX_COLUMNS + 1] = {0};
    for (size_t i = 0; i < table_all_columns(table); i++)
        columns[i] = table_name(table, i);
    if (!overview_add(&report->page, &report->rows))
        return false;
    for (const struct source *at = report->sources; at < report->sources + report->count; at++)
        page_add_claims(&report->page, &at->claims, report->count > 1 ? at->folder : NULL);
    bool choose = false;
    for (report->current = 0; report->current < report->count; report->current++) {
        const struct source *source = &report->sources[report->current];
        if (!results_exist(source->folder))
            continue;
        report->named = false;
        if (!figures_read(&source->experiment, source->experiment_path, columns, add_named_figure,
                          report, error))
            return false;
        choose |= !report->named;
    }
    return !choose || figures_choose(&report->rows, add_figure, report, error);
}

static bool add_traces(struct report *report, kw_error *error)
{
    struct page *page = &report->page;
    page->commands = page->own_command;
    for (const struct source *at = report->sources; at < report->sources + report->count; at++) {
        const size_t before = page->figures;
        if (!source_add_traces(at, page))
            return false;
        if (page->figures == before && !results_exist(at->folder))
            return reject_at(error, at->folder, 0,
                             "it holds neither a sweep's runs.csv nor a --trace file");
    }
    return true;
}

/* Control characters are printed as spaces, since they could drive the terminal. */
static void print_field(FILE *out, const char *lead, const char *text)
{
    if (!*text)
        return;
    fprintf(out, "%-16s", lead);
    for (; *text; text++)
        fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    fputc('\n', out);
}

static void print_claims(FILE *out, const struct claims *claims, const char *folder)
{
    for (const struct claim *claim = claims->claims; claim < claims->claims + claims->count;
         claim++) {
        print_field(out, verdict_name(claim->verdict), *claim->claim ? claim->claim : claim->name);
        print_field(out, "  folder", folder);
        print_field(out, "  source", claim->source);
        print_field(out, "  evidence", evidence_name(claim->evidence));
        print_field(out, "  our figures", claim->comparisons);
        print_field(out, "  note", claim->note);
        fputc('\n', out);
    }
}

static bool compose(struct report *report, kw_error *error)
{
    struct page *page = &report->page;
    return load(report, error) && write_commands(report) &&
           page_open(page, setting(report, "title", "Kneewarp report"),
                     setting(report, "about", NULL)) &&
           (!report->results.table || add_runs(report, error)) && add_traces(report, error) &&
           pictures_draw(page) && page_publish(page);
}

static void release(struct report *report)
{
    page_release(&report->page);
    for (size_t i = 0; i < report->count; i++)
        source_release(&report->sources[i]);
    rows_release(&report->rows);
    results_release(&report->results);
    document_release(&report->commands);
    free(report->sources);
    free(report);
}

enum report_outcome report_write(const struct report_request *request, kw_error *error)
{
    struct report *report = calloc(1, sizeof *report);
    struct source *sources = calloc(request->count, sizeof *sources);
    /* The report is written in the C locale, since gnuplot takes no decimal comma. */
    const locale_t plain = report && sources ? newlocale(LC_ALL_MASK, "C", (locale_t)0) : NULL;
    if (!plain) {
        free(report);
        free(sources);
        reject(error, "no memory for a report");
        return REPORT_FAILED;
    }
    const locale_t callers = uselocale(plain);
    report->request = report->page.request = request;
    report->sources = sources;
    report->page.folder = report_folder(request);
    report->page.results = &report->results;
    report->page.error = error;
    enum report_outcome outcome = REPORT_WRITTEN;
    if (!compose(report, error))
        outcome = report->page.faulted ? REPORT_FAILED : REPORT_BAD_INPUT;
    for (size_t i = 0; outcome == REPORT_WRITTEN && i < report->count; i++)
        print_claims(request->verdicts, &sources[i].claims,
                     report->count > 1 ? sources[i].folder : "");
    uselocale(callers);
    freelocale(plain);
    release(report);
    return outcome;
}
