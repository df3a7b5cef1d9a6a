/* The policies that a config may name, and the one of each kind that it has chosen. */
#pragma once

#include <kneewarp/policy.h>

struct policy_choice {
    const kw_policy *policy;
    void *params;
    char *words;    /* A copy of the option's text, into which text parameters point. */
    char *in_force; /* The name and every parameter, as a user would type them. */
};

struct policy_menu {
    const char *option;
    const kw_policy *const *built_in;
    const kw_policy **added;
    size_t added_count;
    struct policy_choice chosen;
};

/* Chooses the policy that `text` gives as NAME[:key=value,...]. On failure the earlier choice
 * stands. */
bool menu_choose(struct policy_menu *menu, const char *text, kw_error *error);

bool menu_add(struct policy_menu *menu, const kw_policy *policy, kw_error *error);
void menu_free(struct policy_menu *menu);
