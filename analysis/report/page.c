#include "analysis/report/page.h"

#include "analysis/report/gnuplot.h"
#include "analysis/report/markup.h"
#include "base/text/reject.h"
#include <errno.h>
#include <math.h>
#include <stdlib.h>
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

bool page_open(struct page *page, const char *title, const char *about)
{
    struct document *document = &page->documents[page->count++];
    snprintf(document->name, sizeof document->name, "report.html");
    page->html = open_memstream(&document->text, &document->size);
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
    if (page->html)
        fclose(page->html);
    for (size_t i = 0; i < page->count; i++)
        free(page->documents[i].text);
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
    page_add_note(page, "To make this figure:");
    fputs("<pre>", page->html);
    if (page->sweep) {
        markup_text(page->html, page->sweep);
        fputc('\n', page->html);
    }
    markup_text(page->html, page->command.text);
    fputs("</pre>\n</section>\n", page->html);
}

/* figure-NAME.svg, with a number if that is taken. Only letters and digits of the name are used. */
static void name_picture(struct page *page, struct document *picture)
{
    char stem[64] = "figure-";
    size_t length = strlen(stem);
    for (const char *at = page->name.text; *at && length < sizeof stem - 1; at++) {
        if ((*at >= 'a' && *at <= 'z') || (*at >= '0' && *at <= '9'))
            stem[length++] = *at;
        else if (stem[length - 1] != '-')
            stem[length++] = '-';
    }
    stem[length - (stem[length - 1] == '-')] = '\0';
    snprintf(picture->name, sizeof picture->name, "%s.svg", stem);
    size_t number = 2;
    for (const struct document *other = page->documents; other < picture;) {
        if (strcmp(other++->name, picture->name) != 0)
            continue;
        snprintf(picture->name, sizeof picture->name, "%s-%zu.svg", stem, number++);
        other = page->documents;
    }
}

static void put_point(FILE *html, const struct chart *chart, const struct line *line,
                      const struct point *point)
{
    const struct phrase x = chart->category_count
                                ? phrase("%s", chart->categories[(size_t)point->x])
                            : point->label ? phrase("%s", point->label)
                                           : phrase_number(point->x);
    fputs("<tr>", html);
    markup_element(html, "td", line->label.text);
    markup_element(html, "td class=\"n\"", line->stroke == STROKE_LEVEL ? "" : x.text);
    const double numbers[] = {point->mean, point->low, point->high, (double)point->count};
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        markup_element(html, "td class=\"n\"", phrase_number(numbers[i]).text);
    fputs("</tr>\n", html);
}

static void put_numbers(FILE *html, const struct chart *chart)
{
    fputs("<details><summary>The numbers</summary><div class=\"wide\"><table>\n<tr><th>Series</th>",
          html);
    markup_element(html, "th class=\"n\"", quantity_label(&chart->x, "", "").text);
    markup_element(html, "th class=\"n\"",
                   quantity_label(&chart->y, "", evidence_name(chart->evidence)).text);
    fputs("<th class=\"n\">95% from</th><th class=\"n\">to</th><th class=\"n\">Runs</th></tr>\n",
          html);
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (size_t i = 0; i < line->count && line->stroke != STROKE_PATH; i++)
            put_point(html, chart, line, &line->points[i]);
    fputs("</table></div></details>\n", html);
}

static bool close_stream(FILE *stream)
{
    const bool sound = !ferror(stream);
    return fclose(stream) == 0 && sound;
}

static char *draw(struct page *page, const struct chart *charts, size_t count)
{
    char *script = NULL, *svg = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&script, &size);
    if (stream)
        chart_write_script(stream, charts, count);
    if (stream && close_stream(stream))
        svg = gnuplot_run(script, page->error);
    else
        page_fault(page, "draw", "a figure");
    page->faulted |= !svg;
    free(script);
    return svg;
}

bool page_add_picture(struct page *page, const struct chart *charts, size_t count)
{
    if (charts->count == 0)
        return true;
    if (page->figure_pictures == FIGURE_MAX_PICTURES || page->count > PAGE_MAX_PICTURES) {
        page->figure_omitted++;
        return true;
    }
    char *svg = draw(page, charts, count);
    if (!svg)
        return false;
    struct document *picture = &page->documents[page->count++];
    page->figure_pictures++;
    name_picture(page, picture);
    FILE *file = open_memstream(&picture->text, &picture->size);
    if (file)
        markup_picture(file, svg, charts->title.text, phrase("p%zu-", page->count - 1).text);
    free(svg);
    if (!file || !close_stream(file))
        return page_fault(page, "draw", picture->name);
    fprintf(page->html,
            "<figure>\n%s<figcaption>" PICTURE_LINK "%s\">%s</a></figcaption>\n</figure>\n",
            picture->text, picture->name, picture->name);
    if (charts->lines[0].stroke != STROKE_TRACE && charts->lines[0].stroke != STROKE_BAR)
        put_numbers(page->html, charts);
    return true;
}

void page_add_claims(struct page *page, const struct claims *claims)
{
    static const char *const verdict_tags[] = {
        [VERDICT_REPRODUCED] = "td class=\"yes\"",
        [VERDICT_NOT_REPRODUCED] = "td class=\"no\"",
        [VERDICT_NO_DATA] = "td class=\"none\"",
    };
    FILE *html = page->html;
    if (claims->count == 0)
        return;
    fputs("<h2>Claims</h2>\n<div class=\"wide\"><table>\n<tr><th>Claim</th><th>Source</th>"
          "<th>Evidence</th><th>Our figures</th><th>Verdict</th><th>Note</th></tr>\n",
          html);
    for (const struct claim *claim = claims->claims; claim < claims->claims + claims->count;
         claim++) {
        fputs("<tr>", html);
        markup_element(html, "td", claim->claim);
        markup_element(html, "td", claim->source);
        markup_element(html, "td", evidence_name(claim->evidence));
        fputs("<td class=\"figures\">", html);
        markup_text(html, claim->figures);
        fputs("<details><summary>Test</summary>", html);
        markup_element(html, "code", claim->test);
        fputs("</details></td>\n", html);
        markup_element(html, verdict_tags[claim->verdict], verdict_name(claim->verdict));
        markup_element(html, "td", claim->note);
        fputs("</tr>\n", html);
    }
    fputs("</table></div>\n", html);
}
