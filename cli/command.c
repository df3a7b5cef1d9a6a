#include "cli/command.h"

#include <stdarg.h>
#include <stdio.h>

void complain(const struct invocation *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", call->program);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static void visit_if_wanted(const kw_part *part, const char *option,
                            void (*visit)(const kw_part *part))
{
    if (!option || strcmp(part->option, option) == 0)
        visit(part);
}

static kw_part part_of(const char *option, const kw_policy *policy)
{
    return (kw_part){option, policy->name, policy->summary, policy->options};
}

void visit_parts(const struct parts *parts, const char *option, void (*visit)(const kw_part *part))
{
    kw_part part;
    for (size_t i = 0; kw_catalogue(i, &part); i++)
        visit_if_wanted(&part, option, visit);
    for (const kw_reclaimer *const *each = parts->reclaimers; each && *each; each++) {
        part = part_of("reclaim", &(*each)->policy);
        visit_if_wanted(&part, option, visit);
    }
    for (const kw_throttle *const *each = parts->throttles; each && *each; each++) {
        part = part_of("throttle", &(*each)->policy);
        visit_if_wanted(&part, option, visit);
    }
    for (const kw_controller *const *each = parts->controllers; each && *each; each++) {
        part = part_of("controller", &(*each)->policy);
        visit_if_wanted(&part, option, visit);
    }
}

bool is_help_flag(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

bool asks_for_help(const struct invocation *call)
{
    for (const char *const *word = call->words; *word; word++)
        if (is_help_flag(*word))
            return true;
    return false;
}
