/* Turns the text of an option into its value, whatever the locale. */
#pragma once

#include "base/text/reject.h"

/* An amount of memory in buffers or in bytes. The unused field is zero. */
struct memory_size {
    uint64_t buffers, bytes;
};

/* Returns the size of the field that receives a value of this type, or 0 for an unknown type. */
size_t option_field_size(kw_option_type type);

/* These functions return a phrase that says what is wrong with a name or an option's declaration,
 * or NULL if nothing is. `room` is the size of the struct that receives the option's value. */
const char *name_fault(const char *name);
const char *option_fault(const kw_option *option, size_t room);

/* Parses `text` into the option's field of the struct `values`, which is unchanged on failure. A
 * text field points at `text` itself, not at a copy. */
bool parse_option(const kw_option *option, const char *text, void *values, kw_error *error);

bool parse_memory(const char *text, struct memory_size *size, kw_error *error);
