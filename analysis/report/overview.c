#include "analysis/report/overview.h"

#include "analysis/report/given.h"
#include "analysis/report/markup.h"
#include "analysis/report/no_effect.h"
#include "analysis/report/panel.h"
#include "analysis/stats/surplus.h"
#include "base/text/reject.h"
#include <string.h>

enum {
    MOST_LISTED = 12 /* If an option has more values than this, the list of them is shortened. */
};

/* Lists the column's distinct values, leaving out the empty one. */
static struct phrase values_in(const struct rows *rows, const char *name)
{
    const size_t column = table_find(rows->table, name);
    struct series_list values;
    struct phrase all = {{0}};
    if (column == NO_COLUMN || !rows_split(&values, rows, &column, 1, NULL))
        return all;
    for (size_t i = 0; i < values.count; i++)
        phrase_add(&all, ", ", table_text(rows->table, values.series[i].rows.index[0], column));
    series_release(&values);
    return all;
}

static void add_summary(struct page *page, const struct rows *rows)
{
    struct phrase text = phrase("%zu run%s", rows->count, rows->count == 1 ? "" : "s");
    phrase_add(&text, " · ", failures_of(rows).text);
    phrase_add(&text, " · ", surplus_note(rows->table).text);
    const struct phrase version = values_in(rows, "version"), host = values_in(rows, "host");
    if (*version.text)
        phrase_add(&text, " · ", phrase("Kneewarp %s", version.text).text);
    if (*host.text)
        phrase_add(&text, " · ", phrase("on %s", host.text).text);
    page_add_note(page, text.text);
    const struct phrase cpu = values_in(rows, "cpu");
    page_add_note(page,
                  phrase("CPU: %s", *cpu.text ? cpu.text : "not recorded with these runs").text);
    if (rows_evidence(rows) & EVIDENCE_MODELLED)
        page_add_note(page,
                      "Figures marked as modelled come from the virtual engine, which charges each "
                      "action from a cost profile. They are not timings of a real machine.");
    for (size_t i = 0; i < page->results->count; i++) {
        const struct results_source *source = &page->results->sources[i];
        if (*source->note)
            page_warn(page, phrase("The sweep in %s is %s. Repeat its command to finish it.",
                                   phrase_shorten(source->path, 60).text, source->note)
                                .text);
    }
}

/* Warns if runs from different Kneewarp versions or hosts are averaged together as repetitions.
 * Hosts do not matter for the virtual engine's modelled results. */
static void warn_if_mixed(struct page *page, const struct rows *rows)
{
    static const char *const origins[] = {"version", "host"};
    struct series_list settings = {0};
    for (size_t n = 0; n < sizeof origins / sizeof *origins; n++) {
        const size_t column = table_find(rows->table, origins[n]);
        bool mixed = false;
        if (!column_varies(rows, column) ||
            (!settings.count && !rows_split_settings(&settings, rows, NO_COLUMN, NULL, 0, NULL)))
            continue;
        for (const struct series *at = settings.series; at < settings.series + settings.count; at++)
            mixed |= column_varies(&at->rows, column) &&
                     (n == 0 || rows_evidence(&at->rows) != EVIDENCE_MODELLED);
        if (mixed)
            page_warn(page, phrase("Runs that differ in '%s' count as repetitions. To keep them "
                                   "apart, give a figure 'series = %s'.",
                                   origins[n], origins[n])
                                .text);
    }
    series_release(&settings);
}

static void warn_if_no_effect(struct page *page, const struct rows *rows, const char *group,
                              const char *option)
{
    const struct phrase reason = no_effect_reason(rows, option);
    if (*reason.text)
        page_warn(page, phrase("'%s' had nothing to act on%s%s: %s", option,
                               *group ? " in the group " : "", group, reason.text)
                            .text);
}

/* Warns of each option that varies within the group of runs but has no effect, and adds every
 * option that varies to `seen`. If the rows record no command lines, their `swept` column names the
 * options. */
static void warn_of_group(struct page *page, const struct rows *rows, const char *group,
                          json_t *given, json_t *seen)
{
    for (void *at = json_object_iter(given); at; at = json_object_iter_next(given, at))
        if (json_object_size(json_object_iter_value(at)) > 1) {
            json_object_set_new_nocheck(seen, json_object_iter_key(at), json_null());
            warn_if_no_effect(page, rows, group, json_object_iter_key(at));
        }
    const char *names = table_text(rows->table, *rows->index, table_find(rows->table, "swept"));
    for (size_t length; json_object_size(given) == 0 && *names; names += length) {
        names += strspn(names, " ");
        length = strcspn(names, " ");
        warn_if_no_effect(page, rows, group, phrase("%.*s", (int)length, names).text);
    }
}

static void put_setting(FILE *html, const char *name, const char *values, bool *first)
{
    fputs(*first ? "" : "; ", html);
    markup_text(html, phrase("%s = %s", name, values).text);
    *first = false;
}

static void put_given(FILE *html, json_t *given, bool swept)
{
    bool first = true;
    for (void *at = json_object_iter(given); at; at = json_object_iter_next(given, at)) {
        json_t *values = json_object_iter_value(at);
        const size_t count = json_object_size(values);
        struct phrase all = {{0}};
        size_t i = 0;
        for (void *value = json_object_iter(values); value;
             value = json_object_iter_next(values, value), i++)
            if (count <= MOST_LISTED || i < 3 || i == count - 1)
                phrase_add(&all, count > MOST_LISTED && i == count - 1 ? " … " : ", ",
                           json_object_iter_key(value));
        if ((count > 1) == swept)
            put_setting(html, json_object_iter_key(at), all.text, &first);
    }
}

/* Returns a configuration that lists the kernel's options, and also the options of the rows' model
 * if that model is built into this program. */
static kw_config *config_for(const struct parts *parts, const struct rows *rows)
{
    const struct phrase workload = values_in(rows, "workload");
    const kw_model *model = parts->models[0];
    for (const kw_model *const *each = parts->models; *each; each++)
        if (strcmp((*each)->name, workload.text) == 0)
            model = *each;
    return program_config(parts, model, NULL);
}

/* Lists the options that were not given and had the same value in every run. */
static void put_defaults(struct page *page, const struct rows *rows, json_t *given)
{
    kw_config *config = config_for(page->request->parts, rows);
    const kw_option *option;
    bool first = true;
    for (size_t i = 0; config && (option = kw_config_option(config, i)); i++) {
        const size_t column = table_find(rows->table, option->name);
        const char *value = table_text(rows->table, *rows->index, column);
        if (*value && !same_name(value, "false") && !same_name(option->name, "trace") &&
            !json_object_get(given, option->name) && !column_varies(rows, column))
            put_setting(page->html, option->name, value, &first);
    }
    kw_config_free(config);
}

static bool put_group(struct page *page, const struct rows *rows, const char *name, json_t *given)
{
    struct rows finished;
    if (!rows_copy(&finished, rows, page->error))
        return false;
    rows_drop_failed(&finished);
    FILE *html = page->html;
    fputs("<tr>", html);
    markup_element(html, "td", name);
    markup_element(html, "td", values_in(rows, "workload").text);
    fputs("<td>", html);
    put_given(html, given, true);
    fputs("</td>\n<td>", html);
    put_given(html, given, false);
    fputs("<details><summary>Other options in force</summary>", html);
    put_defaults(page, finished.count ? &finished : rows, given);
    fputs("</details></td></tr>\n", html);
    rows_release(&finished);
    return true;
}

static const char *group_name(const struct series *group)
{
    const struct table *table = group->rows.table;
    return table_text(table, *group->rows.index, table_find(table, "group"));
}

/* Warns of options that had no effect, within each group and then between groups. `given` holds the
 * options of each group. */
static void warn_of_all(struct page *page, const struct rows *rows,
                        const struct series_list *groups, const json_t *given)
{
    json_t *seen = json_object(), *whole = groups->count > 1 ? given_options(rows) : NULL;
    for (size_t i = 0; i < groups->count; i++)
        warn_of_group(page, &groups->series[i].rows,
                      groups->count > 1 ? group_name(&groups->series[i]) : "",
                      json_array_get(given, i), seen);
    for (void *at = json_object_iter(whole); at; at = json_object_iter_next(whole, at))
        if (json_object_size(json_object_iter_value(at)) > 1 &&
            !json_object_get(seen, json_object_iter_key(at)))
            warn_if_no_effect(page, rows, "", json_object_iter_key(at));
    json_decref(whole);
    json_decref(seen);
}

static bool put_options(struct page *page, const struct series_list *groups, const json_t *given)
{
    fprintf(page->html,
            "<details%s><summary>The options</summary><div class=\"wide\"><table>\n"
            "<tr><th>Group</th><th>Workload</th><th>Varied</th><th>Fixed</th></tr>\n",
            groups->count <= 4 ? " open" : "");
    bool sound = true;
    for (size_t i = 0; sound && i < groups->count; i++)
        sound = put_group(page, &groups->series[i].rows, group_name(&groups->series[i]),
                          json_array_get(given, i));
    fputs("</table></div></details>\n", page->html);
    return sound;
}

bool overview_add(struct page *page, const struct rows *rows)
{
    const size_t column = table_find(rows->table, "group");
    struct series_list groups;
    if (!rows_split(&groups, rows, &column, column != NO_COLUMN, page->error))
        return false;
    json_t *given = json_array();
    bool sound = true;
    for (size_t i = 0; sound && i < groups.count; i++)
        sound = json_array_append_new(given, given_options(&groups.series[i].rows)) == 0 ||
                reject(page->error, "no memory to list the options");
    if (sound) {
        add_summary(page, rows);
        warn_if_mixed(page, rows);
        warn_of_all(page, rows, &groups, given);
        sound = put_options(page, &groups, given);
    }
    json_decref(given);
    series_release(&groups);
    return sound;
}
