#include "analysis/report/page.h"

#include "analysis/report/markup.h"
#include "base/text/reject.h"
#include <errno.h>
#include <string.h>

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body{font:16px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:58rem;"
    "margin:2rem auto;padding:0 1rem;overflow-wrap:break-word}\n"
    "h1{font-size:1.7rem;line-height:1.25}\n"
    "h2{font-size:1.2rem;margin-top:2.5rem;padding-top:1rem;border-top:1px solid #ccc}\n"
    "figure{margin:1.2rem 0 .5rem;break-inside:avoid}\n"
    "svg{display:block;max-width:100%;height:auto}\n"
    "figcaption,.note,summary{font-size:.875rem;color:#444}\n"
    ".note{margin:.5rem 0}summary{cursor:pointer}a{color:#005a8c}\n"
    ".warning{border-left:4px solid #a84400;background:#fdf3ea;padding:.5rem .8rem}\n"
    "figcaption a{margin-right:.8rem}\n"
    "pre{font-size:.8rem;background:#f4f4f4;padding:.6rem;margin:0;white-space:pre-wrap}\n"
    ".wide{overflow-x:auto}\n"
    "table{border-collapse:collapse;font-size:.875rem;margin:.5rem 0}\n"
    "caption{text-align:left;font-weight:600;padding:.4rem .5rem}\n"
    "th,td{text-align:left;vertical-align:top;padding:.3rem .5rem;border-bottom:1px solid #ddd}\n"
    "th{vertical-align:bottom;border-bottom-color:#555}\n"
    ".n{text-align:right;font-variant-numeric:tabular-nums}td.n{white-space:nowrap}\n"
    ".yes,.no,.none{font-weight:600;white-space:nowrap}.yes{color:#005a8c}.no{color:#a84400}\n"
    ".figures{min-width:11rem}\n"
    "</style>\n";

bool page_fault(struct page *page, const char *action, const char *object)
{
    page->faulted = true;
    return reject(page->error, "cannot %s %s: %s", action, object, strerror(errno));
}

struct document *page_add_document(struct page *page, const char *name)
{
    struct document *document = &page->documents[page->count++];
    snprintf(document->name, sizeof document->name, "%.95s", name);
    return document;
}

bool page_open(struct page *page, const char *title, const char *about)
{
    page_add_document(page, "report.html");
    page->html = document_open(&page->draft);
    if (!page->html)
        return page_fault(page, "start", "the page");
    fputs(head, page->html);
    markup_element(page->html, "title", title);
    fputs("</head>\n<body>\n", page->html);
    markup_element(page->html, "h1", title);
    if (about)
        markup_element(page->html, "p", about);
    return true;
}

void page_release(struct page *page)
{
    document_release(&page->draft);
    for (size_t i = 0; i < MEDIA; i++)
        document_release(&page->scripts[i]);
    for (size_t i = 0; i < page->count; i++)
        document_release(&page->documents[i]);
}

void page_warn(struct page *page, const char *text)
{
    markup_element(page->html, "p class=\"warning\"", text);
    page->request->warn(text, page->request->user);
}

void page_add_note(struct page *page, const char *text)
{
    if (*text)
        markup_element(page->html, "p class=\"note\"", text);
}

void page_add_command(struct page *page, const char *heading, const char *command)
{
    page_add_note(page, heading);
    markup_element(page->html, "pre", command);
}

void page_begin_figure(struct page *page, const char *name, const char *title, const char *caption)
{
    page->name = phrase("%s", name);
    page->figures++;
    page->figure_pictures = page->figure_omitted = 0;
    fputs("<section>\n", page->html);
    markup_element(page->html, "h2", title);
    if (caption)
        markup_element(page->html, "p", caption);
}

void page_end_figure(struct page *page)
{
    if (page->figure_omitted)
        page_add_note(page, phrase("%zu more pictures are not drawn: the limit is %d for a figure "
                                   "and %d for a report. Choose among them with 'where'.",
                                   page->figure_omitted, FIGURE_MAX_PICTURES, PAGE_MAX_PICTURES)
                                .text);
    page_add_command(page, "To make this figure:", page->commands);
    fputs("</section>\n", page->html);
}

void page_add_claims(struct page *page, const struct claims *claims, const char *folder)
{
    static const char *const verdict_tags[] = {
        [VERDICT_REPRODUCED] = "td class=\"yes\"",
        [VERDICT_NOT_REPRODUCED] = "td class=\"no\"",
        [VERDICT_NO_DATA] = "td class=\"none\"",
    };
    FILE *html = page->html;
    if (claims->count == 0)
        return;
    markup_element(html, "h2", folder ? phrase("Claims of %s", folder).text : "Claims");
    fputs("<div class=\"wide\"><table>\n<tr><th>Claim</th><th>Source</th>"
          "<th>Evidence</th><th>Our figures</th><th>Verdict</th><th>Note</th></tr>\n",
          html);
    for (const struct claim *claim = claims->claims; claim < claims->claims + claims->count;
         claim++) {
        fputs("<tr>", html);
        markup_element(html, "td", claim->claim);
        markup_element(html, "td", claim->source);
        markup_element(html, "td", evidence_name(claim->evidence));
        fputs("<td class=\"figures\">", html);
        markup_text(html, claim->comparisons);
        fputs("<details><summary>Test</summary>", html);
        markup_element(html, "code", claim->test);
        fputs("</details></td>\n", html);
        markup_element(html, verdict_tags[claim->verdict], verdict_name(claim->verdict));
        markup_element(html, "td", claim->note);
        fputs("</tr>\n", html);
    }
    fputs("</table></div>\n", html);
}
