/* The `report` command reads its arguments, and has analysis/report/ write the page. */
#include "analysis/report/report.h"
#include "cli/command.h"

enum {
    MOST_FOLDERS = 256
};

static void print_help(const struct invocation *call)
{
    printf("Usage: %s report DIR... [--out DIR]\n\nDraws the runs of the sweeps in these folders, "
           "and any --trace files there, as\nreport.html, with each figure also as an SVG, a PDF "
           "and a CSV file. They go in the\nfirst folder, or in that of --out. The figures are "
           "those that DIR/experiment.ini\nnames, or else are chosen from what was swept. It needs "
           "gnuplot.\n",
           call->program);
}

static bool read_words(const struct invocation *call, struct report_request *request,
                       const char *folders[MOST_FOLDERS])
{
    for (size_t i = 0; call->words[i]; i++) {
        const char *word = call->words[i];
        if (strncmp(word, "--out=", strlen("--out=")) == 0) {
            request->out = word + strlen("--out=");
        } else if (strcmp(word, "--out") == 0) {
            request->out = call->words[i + 1] ? call->words[++i] : "";
        } else if (*word == '-' || !*word) {
            complain(call, "report takes folders and --out DIR, not '%s'", word);
            return false;
        } else if (request->count == MOST_FOLDERS) {
            complain(call, "more than the limit of %d folders", MOST_FOLDERS);
            return false;
        } else {
            folders[request->count++] = word;
        }
    }
    if (request->count && (!request->out || *request->out))
        return true;
    complain(call, "%s needs a folder: %s report DIR... [--out DIR]",
             request->count ? "--out" : "report", call->program);
    return false;
}

static void warn(const char *text, const void *call)
{
    complain(call, "warning: %s", text);
}

enum exit_code command_report(const struct invocation *call)
{
    if (asks_for_help(call)) {
        print_help(call);
        return CODE_SUCCESS;
    }
    const char *folders[MOST_FOLDERS];
    struct report_request request = {.folders = folders,
                                     .program = call->program,
                                     .parts = call->parts,
                                     .verdicts = stdout,
                                     .warn = warn,
                                     .user = call};
    if (!read_words(call, &request, folders))
        return CODE_USAGE;
    kw_error error;
    const enum report_outcome outcome = report_write(&request, &error);
    if (outcome != REPORT_WRITTEN) {
        complain(call, "%s", error.text);
        return outcome == REPORT_BAD_INPUT ? CODE_USAGE : CODE_ERROR;
    }
    const char *out = report_folder(&request);
    printf("%s%sreport.html\n", out, out[strlen(out) - 1] == '/' ? "" : "/");
    return CODE_SUCCESS;
}
