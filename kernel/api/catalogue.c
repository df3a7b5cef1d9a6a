/* Lists the built-in policies and machine profiles, for <kneewarp/catalogue.h>. */
#include "kernel/api/settings.h"
#include "kernel/machine/profile.h"
#include <kneewarp/catalogue.h>

/* Fills in `part` if `index` falls within the list. Otherwise it subtracts the list's length from
 * `index` and returns false. */
static bool find(const char *option, const kw_policy *const *list, size_t *index, kw_part *part)
{
    for (; *list; list++) {
        if ((*index)-- == 0) {
            *part = (kw_part){option, (*list)->name, (*list)->summary, (*list)->options};
            return true;
        }
    }
    return false;
}

bool kw_catalogue(size_t index, kw_part *part)
{
    for (size_t i = NO_MENU + 1; i < MENUS; i++)
        if (find(menu_rows[i].option, menu_rows[i].built_in, &index, part))
            return true;
    for (const struct built_in_profile *profile = built_in_profiles; profile->name; profile++) {
        if (index-- == 0) {
            *part = (kw_part){"machine", profile->name, profile->summary, NULL};
            return true;
        }
    }
    return false;
}
