/* Sorts a command line into the model's options, ROSS's flags and the kernel's options. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct arguments {
    bool ours_first; /* after `run`, where a name that the kernel has is the kernel's */
    bool help, json;
    bool asks_for_threads; /* by an option that means nothing to a sequential run */
    const char *engine;    /* or NULL */
    char *unknown;         /* the first option that is nobody's; or NULL */
    uint64_t seed;
    char **words; /* the kernel's options, each as --name=value */
    int word_count;
};

/* Sets the variables of the first two kinds. Returns the count of the words that it has used,
 * which end at "--" or before a word that is no option. */
int kw_ross_parse(struct arguments *arguments, int count, char *const *words);

void kw_ross_print_help(const char *program);
