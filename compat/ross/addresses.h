/* Tells pointers from data in a model's bytes, whose types are not known. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    WORD_BYTES = sizeof(uintptr_t)
};

/* Whether the word at `offset` is an address in this process. A last part of a word is none. */
bool kw_ross_is_pointer(const void *bytes, size_t size, size_t offset);

/* That word, filled out with zeros; or 0 for a pointer. */
uintptr_t kw_ross_data_word(const void *bytes, size_t size, size_t offset);
