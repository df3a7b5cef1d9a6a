/* Prints messages for the user. A ROSS program has no caller to return an error to, so an error
 * ends the process. */
#pragma once

#include <kneewarp/api.h>
#include <stddef.h>

enum exit_code {
    CODE_ERROR = 1,
    CODE_USAGE = 2,
    CODE_OUT_OF_MEMORY = 3
};

void kw_ross_note(const char *format, ...) KW_PRINTF(1);
_Noreturn void kw_ross_die(enum exit_code code, const char *format, ...) KW_PRINTF(2);

/* Returns `memory`, or ends the program as out of memory if it is NULL. */
void *kw_ross_need(void *memory);
