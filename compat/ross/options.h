/* The model's options, in ROSS's form and in the kernel's. */
#pragma once

#include "compat/ross/include/ross.h"
#include <kneewarp/model.h>

struct model_option {
    const tw_optdef *row;
    char *name; /* in experiments and results */
};

/* Ends with a NULL `row`. */
const struct model_option *kw_ross_model_options(void);

/* The kernel's option of that name; or NULL. */
const kw_option *kw_ross_kernel_option(const char *name);
/* Ends the program unless that option takes that value, which is NULL for a flag. */
void kw_ross_vet_kernel_option(const char *name, const char *value);

/* Sets the variable, or ends the program. `text` may be NULL for a flag. */
void kw_ross_set_option(const tw_optdef *row, const char *text);

/* Gives the model the table of these options, with the variables' values as its defaults. */
void kw_ross_describe_options(kw_model *model);
/* Sets the variables from the parameters that the kernel has parsed by that table. */
void kw_ross_adopt_options(const void *params);

/* A line for --help. */
void kw_ross_print_option(const tw_optdef *row, FILE *out);
