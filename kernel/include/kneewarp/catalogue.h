/* The kernel's interchangeable parts, such as its policies and machine profiles. */
#ifndef KNEEWARP_CATALOGUE_H
#define KNEEWARP_CATALOGUE_H

#include <kneewarp/api.h>
#include <kneewarp/option.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct kw_part {
    const char *option; /* The option that selects the part, such as "reclaim". */
    const char *name;
    const char *summary;
    const kw_option *parameters; /* The part's parameters, or NULL if it has none. */
} kw_part;

/* Fills in `part` with the part at `index`. Returns false past the last one. */
KW_API bool kw_catalogue(size_t index, kw_part *part);

#endif
