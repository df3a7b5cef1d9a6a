#include "analysis/sweep/command.h"

#include <stdlib.h>
#include <string.h>

void put_shell_word(FILE *out, const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=:,./";
    if (*word && !word[strspn(word, plain)]) {
        fputs(word, out);
        return;
    }
    fputc('\'', out);
    for (; *word; word++) {
        if (*word == '\'')
            fputs("'\\'", out);
        fputc(*word, out);
    }
    fputc('\'', out);
}

/* Returns the next word, with put_shell_word's quoting undone in place, or NULL at the end of the
 * line. */
static char *next_word(char **rest)
{
    char *at = *rest + strspn(*rest, " \n"), *word = at, *out = at;
    if (!*at)
        return NULL;
    for (bool quoted = false; *at && (quoted || !strchr(" \n", *at)); at++) {
        if (*at == '\'') {
            quoted = !quoted;
            continue;
        }
        at += !quoted && *at == '\\' && at[1];
        *out++ = *at;
    }
    *rest = at + (*at != '\0');
    *out = '\0';
    return word;
}

static bool is_switch(const char *name)
{
    return strcmp(name, "slurm") == 0 || strcmp(name, "set-aside") == 0;
}

json_t *command_options(const char *command)
{
    char *copy = command ? strdup(command) : NULL, *rest = copy;
    json_t *options = copy ? json_object() : NULL;
    const char *waiting = NULL;
    for (char *word; options && (word = next_word(&rest));) {
        if (strncmp(word, "--", 2) == 0) {
            const char *name = strsep(&word, "=") + 2;
            json_object_set_new(options, name, json_string_nocheck(word ? word : "true"));
            waiting = word || is_switch(name) ? NULL : name;
        } else if (waiting) {
            json_object_set_new(options, waiting, json_string_nocheck(word));
            waiting = NULL;
        }
    }
    free(copy);
    return options;
}
