/* Guesses which words of a model's state or message are pointers, since their types are not
 * known. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    WORD_BYTES = sizeof(uintptr_t)
};

/* Whether the word at `offset` is an address in this process. A partial word at the end never
 * is. */
bool kw_ross_is_pointer(const void *bytes, size_t size, size_t offset);

/* Returns the word at `offset`, padded with zeros if it is partial, or 0 if it is a pointer. */
uintptr_t kw_ross_data_word(const void *bytes, size_t size, size_t offset);
