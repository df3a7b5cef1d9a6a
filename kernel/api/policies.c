#include "kernel/api/policies.h"

#include "base/text/hint.h"
#include "kernel/api/parse.h"
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

enum {
    MOST_PARAMETERS = 32,
    MOST_BYTES = 1 << 24, /* The largest params_size or state_size of a policy. */
    NAMES_BYTES = 300
};

/* Returns the policy at `index`, counting built-in policies first, or NULL past the last. */
static const kw_policy *policy_at(const struct policy_menu *menu, size_t index)
{
    for (const kw_policy *const *policy = menu->built_in; *policy; policy++)
        if (index-- == 0)
            return *policy;
    return index < menu->added_count ? menu->added[index] : NULL;
}

static size_t count_parameters(const kw_policy *policy)
{
    size_t count = 0;
    while (policy->options && policy->options[count].name)
        count++;
    return count;
}

static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t end = strlen(text); end > 0 && strchr(" \t", text[end - 1]);)
        text[--end] = '\0';
    return text;
}

/* A search by name. It collects the valid names and the nearest one, for the error message if none
 * matches. */
struct search {
    struct hint hint;
    char names[NAMES_BYTES];
};

static bool is_sought(struct search *search, const char *name)
{
    const size_t used = strlen(search->names);
    snprintf(search->names + used, NAMES_BYTES - used, "%s%s", used ? ", " : "", name);
    hint_consider(&search->hint, name);
    return strcasecmp(search->hint.typed, name) == 0;
}

static bool reject_unknown(const struct search *search, const char *what, kw_error *error)
{
    const char *typed = search->hint.typed;
    if (search->hint.nearest)
        return reject(error, "unknown %s '%.80s'; did you mean '%s'?", what, typed,
                      search->hint.nearest);
    if (!search->names[0])
        return reject(error, "unknown %s '%.80s'; it takes none", what, typed);
    return reject(error, "unknown %s '%.80s'; choose from %s", what, typed, search->names);
}

static const kw_policy *find_policy(const struct policy_menu *menu, const char *name,
                                    kw_error *error)
{
    struct search search = {.hint.typed = name};
    const kw_policy *policy;
    for (size_t i = 0; (policy = policy_at(menu, i)); i++)
        if (is_sought(&search, policy->name))
            return policy;
    if (strchr(name, '='))
        reject(error,
               "'%.80s' names no policy; write NAME:key=value,key=value, in quotes if it is "
               "in an experiment file and has a comma",
               name);
    else
        reject_unknown(&search, "policy", error);
    return NULL;
}

/* Parses `pair`, which is written key=value, and stores the value in `values` at the index of the
 * policy's parameter `key`. */
static bool assign(const kw_policy *policy, char *pair, const char **values, kw_error *error)
{
    char *value = pair;
    const char *key = trim(strsep(&value, "="));
    if (!value)
        return reject(error, "parameters are written key=value, not '%.80s'", key);
    struct search search = {.hint.typed = key};
    for (size_t i = 0; i < count_parameters(policy); i++) {
        if (!is_sought(&search, policy->options[i].name))
            continue;
        if (values[i])
            return reject(error, "%s is given twice", policy->options[i].name);
        values[i] = trim(value);
        return true;
    }
    return reject_unknown(&search, "parameter", error);
}

static bool fill(struct policy_choice *choice, char *pairs, kw_error *error)
{
    const kw_policy *policy = choice->policy;
    const char *values[MOST_PARAMETERS] = {NULL};
    while (pairs)
        if (!assign(policy, strsep(&pairs, ","), values, error))
            return false;
    choice->params = calloc(1, policy->params_size + 1);
    choice->in_force = strdup(policy->name);
    if (!choice->params || !choice->in_force)
        return reject(error, "no memory for its parameters");
    for (size_t i = 0; i < count_parameters(policy); i++) {
        const kw_option *option = &policy->options[i];
        const char *value = values[i] ? values[i] : option->preset;
        kw_error cause;
        if (!parse_option(option, value, choice->params, &cause))
            return reject(error, "%s", cause.text + strlen("--"));
        char *longer;
        if (asprintf(&longer, "%s%c%s=%s", choice->in_force, i ? ',' : ':', option->name, value) <
            0)
            return reject(error, "no memory for its parameters");
        free(choice->in_force);
        choice->in_force = longer;
    }
    return true;
}

static void release(struct policy_choice *choice)
{
    free(choice->params);
    free(choice->words);
    free(choice->in_force);
}

bool menu_choose(struct policy_menu *menu, const char *text, kw_error *error)
{
    struct policy_choice choice = {.words = strdup(text)};
    if (!choice.words)
        return reject(error, "no memory for the value of --%s", menu->option);
    char *pairs = choice.words;
    kw_error cause;
    choice.policy = find_policy(menu, trim(strsep(&pairs, ":")), &cause);
    if (!choice.policy || !fill(&choice, pairs, &cause)) {
        release(&choice);
        return reject(error, "--%s%s%s: %s", menu->option, choice.policy ? " " : "",
                      choice.policy ? choice.policy->name : "", cause.text);
    }
    release(&menu->chosen);
    menu->chosen = choice;
    return true;
}

static bool check_parameters(const kw_policy *policy, kw_error *error)
{
    if (count_parameters(policy) > MOST_PARAMETERS)
        return reject(error, "it has more than %d parameters", MOST_PARAMETERS);
    for (size_t i = 0; i < count_parameters(policy); i++) {
        const kw_option *option = &policy->options[i];
        const char *fault =
            option->preset ? option_fault(option, policy->params_size) : "has no preset";
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(option->name, policy->options[earlier].name) == 0)
                fault = "is declared twice";
        if (fault)
            return reject(error, "%s %s", option->name, fault);
    }
    struct policy_choice trial = {.policy = policy};
    const bool presets_hold = fill(&trial, NULL, error);
    release(&trial);
    return presets_hold;
}

static bool check(const struct policy_menu *menu, const kw_policy *policy, kw_error *error)
{
    const char *fault = name_fault(policy->name);
    if (fault)
        return reject(error, "its name %s", fault);
    if (find_policy(menu, policy->name, error))
        return reject(error, "its name is taken");
    if (policy->params_size > MOST_BYTES || policy->state_size > MOST_BYTES)
        return reject(error, "params_size and state_size may be at most %d", MOST_BYTES);
    return check_parameters(policy, error);
}

bool menu_add(struct policy_menu *menu, const kw_policy *policy, kw_error *error)
{
    if (!policy->name)
        return reject(error, "a policy needs a name");
    kw_error cause;
    if (!check(menu, policy, &cause))
        return reject(error, "policy '%.80s': %s", policy->name, cause.text);
    const kw_policy **added = reallocarray(menu->added, menu->added_count + 1, sizeof(kw_policy *));
    if (!added)
        return reject(error, "no memory for policy '%.80s'", policy->name);
    menu->added = added;
    added[menu->added_count++] = policy;
    return true;
}

void menu_free(struct policy_menu *menu)
{
    release(&menu->chosen);
    free(menu->added);
}
