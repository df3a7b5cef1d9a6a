/* Translates a ROSS model's options (tw_optdef) into the kernel's (kw_option), and stores the
 * parsed values in the model's variables. */
#pragma once

#include "compat/ross/include/ross.h"
#include <kneewarp/model.h>

struct model_option {
    const tw_optdef *row;
    char *name; /* The option's name in experiments and results. */
};

/* Returns the model's options, in an array that ends with a NULL `row`. */
const struct model_option *kw_ross_model_options(void);

/* Returns the kernel's option of this name, or NULL. */
const kw_option *kw_ross_kernel_option(const char *name);
/* Ends the program unless the kernel's option `name` accepts `value`. For a flag, `value` is
 * NULL. */
void kw_ross_validate_kernel_option(const char *name, const char *value);

/* Sets the option's variable from `text`, or ends the program if the text is invalid. `text` may be
 * NULL for a flag. */
void kw_ross_set_option(const tw_optdef *row, const char *text);

/* Gives `model` a kernel option table for the ROSS model's options, with the variables' values as
 * defaults. */
void kw_ross_describe_options(kw_model *model);
/* Sets the model's variables from the parameters that the kernel parsed with the table from
 * kw_ross_describe_options. */
void kw_ross_adopt_options(const void *params);

/* Prints the option's line for --help. */
void kw_ross_print_option(const tw_optdef *row, FILE *out);
