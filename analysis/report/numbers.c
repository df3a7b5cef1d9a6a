#include "analysis/report/numbers.h"

#include "analysis/report/markup.h"
#include "base/text/number.h"
#include <math.h>
#include <string.h>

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

void numbers_put_html(FILE *html, const struct chart *chart)
{
    struct quantity x = chart->x, y = chart->y;
    /* The user's axis labels are not used, since they may name a scaled unit and these numbers are
     * unscaled. */
    x.label = y.label = NULL;
    fputs("<details><summary>The numbers</summary><div class=\"wide\"><table>\n<tr><th>Series</th>",
          html);
    markup_element(html, "th class=\"n\"", quantity_label(&x, "", "").text);
    markup_element(html, "th class=\"n\"",
                   quantity_label(&y, "", evidence_name(chart->evidence)).text);
    fputs("<th class=\"n\">95% from</th><th class=\"n\">to</th><th class=\"n\">Runs</th></tr>\n",
          html);
    for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
        for (size_t i = 0; i < line->count && line->stroke != STROKE_PATH; i++)
            put_point(html, chart, line, &line->points[i]);
    fputs("</table></div></details>\n", html);
}

static void put_cell(FILE *csv, const char *text)
{
    double number = 0;
    const char *quote = strpbrk(text, ",;\"") ? "\"" : "";
    fprintf(csv, "%s%s", quote,
            *text && strchr("=+-@", text[strspn(text, " \t\r\n")]) && !read_real(text, &number)
                ? "'"
                : "");
    for (; *text; text++)
        fprintf(csv, *text == '"' ? "\"%c" : "%c", (unsigned char)*text < ' ' ? ' ' : *text);
    fputs(quote, csv);
}

void csv_put_text(FILE *csv, const char *text)
{
    put_cell(csv, text);
    fputc(',', csv);
}

void csv_put_number(FILE *csv, double number)
{
    fprintf(csv, isnan(number) ? "," : "%.15g,", number);
}

void csv_end_header(FILE *csv)
{
    fputs("evidence,about\n", csv);
}

void csv_end_row(FILE *csv, const struct chart *chart, enum evidence evidence)
{
    csv_put_text(csv, evidence_name(evidence));
    put_cell(csv, chart->subtitle.text);
    fputc('\n', csv);
}

static void put_row(FILE *csv, const struct chart *chart, const struct line *line,
                    const struct point *point, bool fitted)
{
    const bool strip = line->stroke == STROKE_TRACE;
    csv_put_text(csv, strip && line == chart->lines ? chart->y.column.text : line->label.text);
    if (chart->category_count)
        csv_put_text(csv, chart->categories[(size_t)point->x]);
    else
        csv_put_number(csv, line->stroke == STROKE_LEVEL ? NAN : point->x);
    const double numbers[] = {point->mean, point->low, point->high, (double)point->count};
    for (size_t i = 0; i < (strip ? 1 : sizeof numbers / sizeof *numbers); i++)
        csv_put_number(csv, numbers[i]);
    const double knee[] = {line->knee.x, line->knee.low, line->knee.high};
    for (size_t i = 0; fitted && i < sizeof knee / sizeof *knee; i++)
        csv_put_number(csv, line_has_knee(line) ? knee[i] : NAN);
    if (fitted)
        csv_put_text(csv, line->fitted ? knee_finding_name(line->knee.finding) : "");
    if (line->findings)
        csv_put_text(csv, knee_finding_name(line->findings[point - line->points]));
    csv_end_row(csv, chart, line->evidence);
}

void numbers_put_csv(FILE *csv, const struct chart *charts, size_t count)
{
    const bool strips = charts->lines[0].stroke == STROKE_TRACE;
    bool fitted = false;
    for (size_t i = 0; i < charts->count; i++)
        fitted |= charts->lines[i].fitted;
    csv_put_text(csv, "series");
    csv_put_text(csv, charts->x.column.text);
    csv_put_text(csv, strips ? "value" : charts->y.column.text);
    fprintf(csv, "%s%s%s", strips ? "" : "low,high,runs,", fitted ? "knee,knee_low,knee_high," : "",
            fitted || charts->lines[0].findings ? "finding," : "");
    csv_end_header(csv);
    for (const struct chart *chart = charts; chart < charts + count; chart++)
        for (const struct line *line = chart->lines; line < chart->lines + chart->count; line++)
            for (size_t i = 0; i < line->count; i++)
                put_row(csv, chart, line, &line->points[i], fitted);
}
