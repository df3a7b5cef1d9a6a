/* The kernel's interchangeable parts, such as its policies and machine profiles. */
#ifndef KNEEWARP_CATALOGUE_H
#define KNEEWARP_CATALOGUE_H

#include <kneewarp/api.h>
#include <kneewarp/option.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct kw_part {
    const char *option; /* the option that selects it, such as "reclaim" */
    const char *name;
    const char *summary;
    const kw_option *parameters; /* or NULL */
} kw_part;

/* False past the last part. */
KW_API bool kw_catalogue(size_t index, kw_part *part);

#endif
