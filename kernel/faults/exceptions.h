/* Catches C++ exceptions from C, with no need for a C++ runtime in a program that has none. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct _Unwind_Exception; // NOLINT(bugprone-reserved-identifier): the ABI gives it this name.

struct catcher {
    /* Says whether the exception that is being thrown is to be caught. If not, the program ends
     * through std::terminate, so that the exception never unwinds the kernel's frames. */
    bool (*wants)(void);
    /* Receives the exception after the destructors have run. It must leave by longjmp. */
    void (*take)(struct _Unwind_Exception *exception);
};

/* Calls `function`. No exception gets past this call. */
void call_catching(const struct catcher *catcher, void (*function)(void *), void *argument);

/* Writes the exception's what(), or the little that is known of it, and destroys the exception. */
void exception_finish(struct _Unwind_Exception *exception, char *text, size_t size);
