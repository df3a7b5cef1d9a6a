/* Sorts a command line into the model's options, ROSS's flags and the kernel's options. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct arguments {
    /* The command line starts with `run`. The kernel's option then wins if the model or ROSS has
     * one of the same name. */
    bool ours_first;
    bool help, json;
    bool asks_for_threads; /* An option was given that makes sense only for a parallel run. */
    const char *engine;    /* The value of --engine, or NULL. */
    char *unknown;         /* The first option that was not recognised, or NULL. */
    uint64_t seed;
    char **words; /* The kernel's options, each as --name=value. */
    int word_count;
};

/* Parses the options, and sets the variables behind the model's options and ROSS's flags. It stops
 * at "--" or before a word that is not an option, and returns the number of words used. */
int kw_ross_parse(struct arguments *arguments, int count, char *const *words);

void kw_ross_print_help(const char *program);
