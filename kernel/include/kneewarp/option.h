/* Options are declared in tables. Parsing, --help and result columns all come from the table. */
#ifndef KNEEWARP_OPTION_H
#define KNEEWARP_OPTION_H

#include <stdbool.h>
#include <stddef.h>

/* Each type names the C type of the field that receives the value. */
typedef enum kw_option_type {
    KW_OPTION_COUNT,    /* uint64_t */
    KW_OPTION_REAL,     /* double */
    KW_OPTION_DURATION, /* double, in seconds; typed with a unit, as in 20us */
    KW_OPTION_FLAG,     /* bool */
    KW_OPTION_CHOICE,   /* unsigned, an index into `choices` */
    KW_OPTION_TEXT      /* const char *, NULL when not given */
} kw_option_type;

/* One row of a table. A row with no name ends the table. */
typedef struct kw_option {
    /* The name "start-events" gives --start-events, and start_events in results. */
    const char *name;
    kw_option_type type;
    size_t offset;      /* The offset of the option's field in the parameter struct. */
    const char *preset; /* The default, as a user would type it. NULL leaves the field zero. */
    /* Inclusive bounds. With both zero, any finite value from 0 up is accepted.
     * A real accepts "inf" only when `max` is INFINITY. */
    double min, max;
    const char *help;
    const char *const *choices; /* The names that a choice accepts, ending with NULL. */
    /* Set this if the text names a file to read, so that a sweep notices when the file changes. */
    bool input;
} kw_option;

#endif
