#include "analysis/report/picture.h"

#include "analysis/report/gnuplot.h"
#include "analysis/report/markup.h"
#include "analysis/report/numbers.h"
#include "analysis/report/script.h"
#include "base/text/reject.h"
#include <stdlib.h>
#include <string.h>

/* This marker follows each picture in gnuplot's output. No user's text can fake it, since an SVG
 * escapes every <. */
#define PICTURE_END "<!-- the end of a picture -->"

static const struct format {
    const char *suffix, *start, *end;
    const char *prelude;
} formats[MEDIA] = {
    [MEDIUM_SCREEN] = {"svg", "<svg", "</svg>", ""},
    [MEDIUM_PAPER] = {"pdf", "%PDF", "%%EOF",
                      "if (!strstrt(GPVAL_TERMINALS, 'pdfcairo')) { exit gnuplot }\n"},
};

/* Names the files figure-NAME, adding a number if that is taken. Only the letters and digits of
 * NAME are used. */
static void name_picture(const struct page *page, struct picture *picture)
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
    snprintf(picture->stem, sizeof picture->stem, "%s", stem);
    size_t number = 2;
    for (const struct picture *other = page->pictures; other < picture;) {
        if (strcmp(other++->stem, picture->stem) != 0)
            continue;
        snprintf(picture->stem, sizeof picture->stem, "%s-%zu", stem, number++);
        other = page->pictures;
    }
}

static struct document *add_file(struct page *page, const struct picture *picture,
                                 const char *suffix)
{
    return page_add_document(page, phrase("%s.%s", picture->stem, suffix).text);
}

static bool is_full(struct page *page)
{
    const bool full =
        page->figure_pictures == FIGURE_MAX_PICTURES || page->picture_count == PAGE_MAX_PICTURES;
    page->figure_omitted += full;
    return full;
}

/* Reserves the picture's place on the page, and writes its CSV file. */
static bool reserve(struct page *page, const struct chart *charts, size_t count, const char *csv)
{
    struct picture *picture = &page->pictures[page->picture_count++];
    page->figure_pictures++;
    name_picture(page, picture);
    picture->place = (size_t)ftell(page->html);
    picture->drawn = count > 0;
    picture->title = phrase("%s", count ? charts->title.text : "");
    struct document *numbers = add_file(page, picture, "csv");
    FILE *out = document_open(numbers);
    if (out && csv)
        fputs(csv, out);
    else if (out)
        numbers_put_csv(out, charts, count);
    return document_close(numbers) || page_fault(page, "write", numbers->name);
}

static void note_unshown(struct page *page, const struct chart *charts, size_t count)
{
    size_t unshown = 0, shown = 0;
    for (const struct chart *chart = charts; chart < charts + count && chart->log_y; chart++)
        for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
            for (size_t i = 0; i < line->count; i++) {
                unshown += line->points[i].mean <= 0;
                shown += line->points[i].mean > 0;
            }
    if (unshown && shown)
        page_add_note(page, phrase("A logarithmic axis cannot show the %zu point%s at or below 0.",
                                   unshown, unshown == 1 ? "" : "s")
                                .text);
    else if (unshown)
        page_add_note(page, "No point is above 0, so the y axis is not logarithmic.");
}

bool picture_add(struct page *page, const struct chart *charts, size_t count, const char *csv)
{
    if (charts->count == 0 || is_full(page))
        return true;
    if (!reserve(page, charts, count, csv))
        return false;
    for (enum medium medium = 0; medium < MEDIA; medium++) {
        struct document *script = &page->scripts[medium];
        if (!script->stream) {
            if (!document_open(script))
                return page_fault(page, "draw", "a figure");
            fprintf(script->stream, "%sset print '-'\n", formats[medium].prelude);
        }
        if (!script_write(script->stream, medium, charts, count))
            page_add_note(page, "The PDF is taller than 'size' asks, to hold its lettering.");
        fputs("set terminal unknown; print '" PICTURE_END "'\n", script->stream);
    }
    note_unshown(page, charts, count);
    if (charts->lines[0].stroke != STROKE_TRACE && charts->lines[0].stroke != STROKE_BAR)
        numbers_put_html(page->html, charts);
    return true;
}

bool picture_add_table(struct page *page, const char *csv)
{
    return is_full(page) || reserve(page, NULL, 0, csv);
}

/* Takes the next picture off gnuplot's output, which has `size` bytes from `rest` on. */
static bool take_file(struct page *page, struct picture *picture, enum medium medium, char **rest,
                      size_t *size)
{
    static const char mark[] = PICTURE_END "\n";
    const struct format *format = &formats[medium];
    char *start = *rest, *end = memmem(start, *size, mark, strlen(mark));
    const size_t length = end ? (size_t)(end - start) : 0;
    if (end)
        *end = '\0';
    if (!end || !strstr(start, format->start) ||
        !memmem(start, length, format->end, strlen(format->end)))
        return reject(page->error, "gnuplot did not draw %s.%s", picture->stem, format->suffix);
    *rest += length + strlen(mark);
    *size -= length + strlen(mark);
    struct document *file = picture->files[medium] = add_file(page, picture, format->suffix);
    FILE *out = document_open(file);
    if (out && medium == MEDIUM_SCREEN)
        markup_picture(out, start, picture->title.text,
                       phrase("p%td-", picture - page->pictures + 1).text);
    else if (out)
        fwrite(start, 1, length, out);
    return document_close(file) || page_fault(page, "draw", file->name);
}

static bool draw_medium(struct page *page, enum medium medium)
{
    struct document *script = &page->scripts[medium];
    if (!script->stream)
        return true;
    if (!document_close(script))
        return page_fault(page, "draw", "a figure");
    size_t size = 0;
    char *output = gnuplot_run(script->text, &size, page->error), *rest = output;
    bool sound = output != NULL;
    const bool unable = sound && size == 0 && medium == MEDIUM_PAPER;
    if (unable)
        page_warn(page, "There are no PDFs, since this gnuplot lacks the terminal pdfcairo.");
    for (size_t i = 0; sound && !unable && i < page->picture_count; i++)
        sound =
            !page->pictures[i].drawn || take_file(page, &page->pictures[i], medium, &rest, &size);
    free(output);
    page->faulted |= !sound;
    return sound;
}

/* Each link has a line to itself, so that the next report can find and remove stale files. */
static void put_link(FILE *html, const struct picture *picture, const char *suffix)
{
    fprintf(html, PICTURE_LINK "%s.%s\">%s.%s</a>\n", picture->stem, suffix, picture->stem, suffix);
}

static void put_picture(FILE *html, const struct picture *picture)
{
    fprintf(html, "<figure>\n%s<figcaption>\n",
            picture->drawn ? picture->files[MEDIUM_SCREEN]->text : "");
    for (enum medium medium = 0; medium < MEDIA; medium++)
        if (picture->files[medium])
            put_link(html, picture, formats[medium].suffix);
    put_link(html, picture, "csv");
    fputs("</figcaption>\n</figure>\n", html);
}

bool pictures_draw(struct page *page)
{
    if (!draw_medium(page, MEDIUM_SCREEN) || !draw_medium(page, MEDIUM_PAPER))
        return false;
    fputs("</body>\n</html>\n", page->html);
    FILE *whole = document_close(&page->draft) ? document_open(page->documents) : NULL;
    page->html = NULL;
    if (!whole)
        return page_fault(page, "finish", "the page");
    size_t done = 0;
    for (size_t i = 0; i < page->picture_count; i++) {
        done += fwrite(page->draft.text + done, 1, page->pictures[i].place - done, whole);
        put_picture(whole, &page->pictures[i]);
    }
    fputs(page->draft.text + done, whole);
    return document_close(page->documents) || page_fault(page, "finish", "the page");
}
