/* A report while it is put together in memory. */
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

/* How the page links to a picture's file; the name follows. */
#define PICTURE_LINK "<a download href=\""

struct picture {
    char stem[88]; /* of its files' names */
    struct phrase title;
    size_t place; /* in the draft */
    bool drawn;   /* or else it has only numbers */
    struct document *files[MEDIA];
};

struct page {
    const struct report_request *request;
    const struct results *results;
    const char *folder;                 /* that it goes in */
    const char *commands, *own_command; /* that make a figure; and the last of them */
    kw_error *error;
    bool faulted; /* the failure was not the input's fault */

    FILE *html; /* the draft's stream */
    struct document draft, scripts[MEDIA];
    struct document documents[1 + (MEDIA + 1) * PAGE_MAX_PICTURES]; /* the page comes first */
    struct picture pictures[PAGE_MAX_PICTURES];
    size_t count, picture_count;

    struct phrase name; /* of the open figure */
    size_t figures, figure_pictures, figure_omitted;
};

bool page_open(struct page *page, const char *title, const char *about);
/* Puts its documents in the folder. On failure the folder is as it was. */
bool page_publish(struct page *page);
void page_release(struct page *page);

void page_begin_figure(struct page *page, const char *name, const char *title, const char *caption);
void page_end_figure(struct page *page);

struct document *page_add_document(struct page *page, const char *name);
/* Stands out on the page, and is also said at once. */
void page_warn(struct page *page, const char *text);
void page_add_note(struct page *page, const char *text);
void page_add_command(struct page *page, const char *heading, const char *command);
/* `folder` says whose they are, unless it is NULL. */
void page_add_claims(struct page *page, const struct claims *claims, const char *folder);

/* Records a failure of the system's, and returns false. */
bool page_fault(struct page *page, const char *action, const char *object);
