/* A page holds a report while it is put together in memory. */
#pragma once

#include "analysis/report/canvas.h"
#include "analysis/report/chart.h"
#include "analysis/report/document.h"
#include "analysis/report/request.h"
#include "analysis/stats/claims.h"
#include "analysis/sweep/results.h"

enum {
    PAGE_MAX_PICTURES = 400,
    FIGURE_MAX_PICTURES = 24
};

/* A link to a picture's file starts with this text, and the file's name follows. */
#define PICTURE_LINK "<a download href=\""

struct picture {
    char stem[88]; /* The name of the picture's files, without a suffix. */
    struct phrase title;
    size_t place; /* The offset in the draft at which the picture goes. */
    bool drawn;   /* Whether the picture is plotted. A table is not, and has only a CSV file. */
    struct document *files[MEDIA];
};

struct page {
    const struct report_request *request;
    const struct results *results;
    const char *folder; /* The folder that the report goes in. */
    /* `commands` holds the shell commands that remake the figures. `own_command` points to the last
     * of them, the `report` command. */
    const char *commands, *own_command;
    kw_error *error;
    bool faulted; /* Whether a failure was caused by the system, and not by the input. */

    FILE *html; /* The stream that writes `draft`, the page's HTML without its pictures. */
    struct document draft, scripts[MEDIA];
    /* The files to write into the report's folder. The first is the HTML page itself. */
    struct document documents[1 + (MEDIA + 1) * PAGE_MAX_PICTURES];
    struct picture pictures[PAGE_MAX_PICTURES];
    size_t count, picture_count;

    struct phrase name; /* The name of the figure that is being drawn. */
    size_t figures, figure_pictures, figure_omitted;
};

bool page_open(struct page *page, const char *title, const char *about);
/* Writes the page's documents into the folder. On failure the folder is left as it was. */
bool page_publish(struct page *page);
void page_release(struct page *page);

void page_begin_figure(struct page *page, const char *name, const char *title, const char *caption);
void page_end_figure(struct page *page);

struct document *page_add_document(struct page *page, const char *name);
/* Highlights a warning on the page, and also passes it to the request's `warn` at once. */
void page_warn(struct page *page, const char *text);
void page_add_note(struct page *page, const char *text);
void page_add_command(struct page *page, const char *heading, const char *command);
/* Adds the claims and their verdicts to the page. The heading names `folder` as their source,
 * unless `folder` is NULL. */
void page_add_claims(struct page *page, const struct claims *claims, const char *folder);

/* Records a failure of the system, with errno as its cause, and returns false. */
bool page_fault(struct page *page, const char *action, const char *object);
