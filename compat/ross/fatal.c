#include "compat/ross/fatal.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

static void say(const char *format, va_list arguments)
{
    fflush(stdout);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void kw_ross_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
}

void kw_ross_die(enum exit_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(format, arguments);
    va_end(arguments);
    fflush(NULL);
    /* This skips `exit`, which would destroy things that other threads may still use. */
    _exit((int)code);
}

void *kw_ross_need(void *memory)
{
    if (!memory)
        kw_ross_die(CODE_OUT_OF_MEMORY, "out of memory");
    return memory;
}
