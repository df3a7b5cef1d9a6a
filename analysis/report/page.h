/* A report while it is put together in memory. */
#pragma once

#include "analysis/report/chart.h"
#include "analysis/stats/claims.h"

enum {
    PAGE_MAX_PICTURES = 400,
    FIGURE_MAX_PICTURES = 24
};

/* How the page links to a picture's file; the name follows. */
#define PICTURE_LINK "<a download href=\""

struct document {
    char name[96];
    char *text;
    size_t size;
};

struct page {
    const char *folder;
    struct phrase command; /* that draws the report */
    const char *sweep;     /* the command that made the rows, or NULL */
    kw_error *error;
    bool faulted; /* the failure was not the input's fault */

    FILE *html;
    struct document documents[PAGE_MAX_PICTURES + 1]; /* the page, then its pictures */
    size_t count;

    struct phrase name; /* of the open figure */
    size_t figures, figure_pictures, figure_omitted;
};

bool page_open(struct page *page, const char *title, const char *about);
/* Ends the page and puts its files in the folder. On failure the folder is as it was. */
bool page_publish(struct page *page);
void page_release(struct page *page);

void page_begin_figure(struct page *page, const char *name, const char *title, const char *caption);
void page_end_figure(struct page *page);

/* Draws the charts as one picture, if the first has lines. */
bool page_add_picture(struct page *page, const struct chart *charts, size_t count);
void page_add_note(struct page *page, const char *text);
void page_add_command(struct page *page, const char *heading, const char *command);
void page_add_claims(struct page *page, const struct claims *claims);

/* Records a failure of the system's, and returns false. */
bool page_fault(struct page *page, const char *action, const char *object);
