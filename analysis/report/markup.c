#include "analysis/report/markup.h"

#include <stdbool.h>
#include <string.h>

void markup_text(FILE *out, const char *text)
{
    static const char special[] = "<>&\"'";
    static const char *const entities[] = {"&lt;", "&gt;", "&amp;", "&quot;", "&#39;"};
    for (; *text; text++) {
        const char *found = strchr(special, *text);
        if (found)
            fputs(entities[found - special], out);
        else /* XML has no way to write most control characters. */
            fputc((unsigned char)*text < ' ' && *text != '\n' ? ' ' : *text, out);
    }
}

void markup_element(FILE *out, const char *tag, const char *text)
{
    fprintf(out, "<%s>", tag);
    markup_text(out, text);
    fprintf(out, "</%.*s>\n", (int)strcspn(tag, " "), tag);
}

static bool starts(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Copies one SVG tag, adding `prefix` to each id and adding fallback fonts after Arial. Returns the
 * text after the tag. */
static const char *copy_tag(FILE *out, const char *tag, const char *prefix)
{
    static const char *const openings[] = {" id='", " id=\"", "href='#", "href=\"#", "url(#", NULL};
    static const char font[] = "font-family=\"Arial";
    while (*tag && *tag != '>') {
        const char *const *opening = openings;
        while (*opening && !starts(tag, *opening))
            opening++;
        if (*opening) {
            fprintf(out, "%s%s", *opening, prefix);
            tag += strlen(*opening);
        } else if (starts(tag, font)) {
            fprintf(out, "%s,Helvetica,sans-serif", font);
            tag += strlen(font);
        } else {
            fputc(*tag++, out);
        }
    }
    fputc('>', out);
    return tag + (*tag != '\0');
}

/* gnuplot escapes < and & in text, but not >, which XML forbids after ]], so > is escaped here.
 * gnuplot's own <title> elements are dropped, since a browser would show them as tooltips such as
 * "gnuplot_plot_1". */
void markup_picture(FILE *out, const char *svg, const char *title, const char *prefix)
{
    const char *rest = copy_tag(out, strstr(svg, "<svg"), prefix);
    markup_element(out, "title", title);
    while (*rest) {
        const char *end = starts(rest, "<title>") ? strstr(rest, "</title>") : NULL;
        if (end) {
            rest = end + strlen("</title>");
        } else if (*rest == '<') {
            rest = copy_tag(out, rest, prefix);
        } else if (*rest == '>') {
            fputs("&gt;", out);
            rest++;
        } else {
            fputc(*rest++, out);
        }
    }
}
