#include "analysis/stats/claims.h"

#include "base/text/hint.h"
#include "base/text/reject.h"
#include <stdlib.h>

static const char prefix[] = "claim-";

bool is_claim_section(const char *section)
{
    return strcmp(section, "claim") == 0 || strncmp(section, prefix, strlen(prefix)) == 0;
}

static const char *value_of(const struct inifile *file, const char *section, const char *name)
{
    const struct inifile_entry *entry = inifile_find(file, section, name);
    return entry ? entry->value : "";
}

static bool check_key(const struct inifile_entry *entry, const char *path, kw_error *error)
{
    static const char *const keys[] = {"claim", "test", "source", "note", "if-not", NULL};
    struct hint hint = {.typed = entry->name};
    for (const char *const *key = keys; *key; key++) {
        if (strcmp(entry->name, *key) == 0)
            return true;
        hint_consider(&hint, *key);
    }
    if (hint.nearest)
        return reject_at(error, path, entry->line, "a claim has no '%s'; did you mean '%s'?",
                         entry->name, hint.nearest);
    return reject_at(error, path, entry->line,
                     "a claim has no '%s'; it takes claim, test, source, note and if-not",
                     entry->name);
}

bool claims_check(const struct inifile *file, const char *path, const char *const *columns,
                  kw_error *error)
{
    for (size_t i = 0; i < file->count; i++)
        if (is_claim_section(file->entries[i].section) &&
            !check_key(&file->entries[i], path, error))
            return false;
    for (size_t i = 0; i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (!is_claim_section(entry->section))
            continue;
        if (!*value_of(file, entry->section, "claim") || !*value_of(file, entry->section, "test"))
            return reject_at(error, path, entry->section_line,
                             "a claim needs both 'claim = ...' and 'test = ...'");
        struct expression test = {.at = entry->value, .file = file, .columns = columns};
        if (strcmp(entry->name, "test") == 0 && !expression_evaluate(&test))
            return reject_at(error, path, entry->line, "%s", test.mistake.text);
    }
    return true;
}

static bool closed(FILE *stream)
{
    return stream && fclose(stream) == 0;
}

/* Joins the lines of `text` with spaces, without empty or repeated ones. */
static void join_lines(char *text)
{
    char *out = text, *rest = NULL;
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        const size_t length = strlen(line);
        if (memmem(text, (size_t)(out - text), line, length))
            continue;
        if (out > text)
            *out++ = ' ';
        out = (char *)memmove(out, line, length) + length;
    }
    *out = '\0';
}

static bool evaluate(struct claim *claim, const struct inifile *file, const char *section,
                     const struct table *table)
{
    *claim = (struct claim){.name = section + (strchr(section, '-') ? strlen(prefix) : 0),
                            .claim = value_of(file, section, "claim"),
                            .source = value_of(file, section, "source"),
                            .test = value_of(file, section, "test")};
    char *remarks = NULL;
    size_t sizes[2];
    struct expression test = {.at = claim->test,
                              .file = file,
                              .table = table,
                              .comparisons = open_memstream(&claim->comparisons, &sizes[0]),
                              .remarks = open_memstream(&remarks, &sizes[1])};
    bool done = test.comparisons && test.remarks && expression_evaluate(&test);
    done &= closed(test.comparisons);
    done &= closed(test.remarks);
    claim->verdict = test.verdict;
    claim->evidence = test.evidence;
    const bool refuted = test.verdict == VERDICT_NOT_REPRODUCED;
    char *note;
    if (done && asprintf(&note, "%s\n%s\n%s", value_of(file, section, "note"),
                         refuted ? value_of(file, section, "if-not") : "", remarks) >= 0) {
        join_lines(note);
        claim->note = note;
    }
    free(remarks);
    return claim->note != NULL;
}

bool claims_evaluate(struct claims *claims, const struct inifile *file, const char *path,
                     const struct table *table, kw_error *error)
{
    *claims = (struct claims){0};
    if (!claims_check(file, path, NULL, error))
        return false;
    claims->claims = calloc(file->count + 1, sizeof *claims->claims);
    if (!claims->claims)
        return reject(error, "no memory for the claims");
    for (size_t i = 0; i < file->count; i++) {
        const struct inifile_entry *entry = &file->entries[i];
        if (is_claim_section(entry->section) && strcmp(entry->name, "test") == 0 &&
            !evaluate(&claims->claims[claims->count++], file, entry->section, table)) {
            claims_release(claims);
            return reject_at(error, path, entry->line, "no memory to evaluate this test");
        }
    }
    return true;
}

void claims_release(struct claims *claims)
{
    for (size_t i = 0; i < claims->count; i++) {
        free(claims->claims[i].comparisons);
        free(claims->claims[i].note);
    }
    free(claims->claims);
    *claims = (struct claims){0};
}

const char *verdict_name(enum verdict verdict)
{
    static const char *const names[] = {"reproduced", "not reproduced", "no data"};
    return names[verdict];
}
