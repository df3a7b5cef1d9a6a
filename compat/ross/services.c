/* ROSS's calls for memory, clocks and immediate printing. */
#include "compat/ross/fatal.h"
#include "compat/ross/include/ross.h"

/* tw_calloc keeps its blocks in a list so that a leak checker does not report them. */
struct block {
    _Alignas(max_align_t) struct block *next;
};

void *tw_calloc(const char *file, int line, const char *purpose, size_t size, size_t count)
{
    /* Each thread has its own list, since event handlers may allocate. */
    static _Thread_local struct block *blocks;
    if (size == 0 || count == 0)
        return NULL;
    const bool fits = count <= (PTRDIFF_MAX - sizeof(struct block)) / size;
    struct block *block = fits ? calloc(1, sizeof *block + size * count) : NULL;
    if (!block)
        kw_ross_die(CODE_OUT_OF_MEMORY, "%s:%d: no memory for %zu times %zu bytes of %s", file,
                    line, count, size, purpose);
    block->next = blocks;
    blocks = block;
    return block + 1;
}

tw_clock tw_clock_read(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (tw_clock)now.tv_sec * 1000000000 + (tw_clock)now.tv_nsec;
}

void tw_wall_now(tw_wtime *now)
{
    gettimeofday(now, NULL);
}

void tw_wall_sub(tw_wtime *difference, const tw_wtime *later, const tw_wtime *earlier)
{
    timersub(later, earlier, difference);
}

double tw_wall_to_double(const tw_wtime *duration)
{
    return (double)duration->tv_sec + 1e-6 * (double)duration->tv_usec;
}

static void print_line(const char *prefix, const char *file, int line, const char *format,
                       va_list arguments)
{
    flockfile(stdout);
    printf("%s%s:%d: ", prefix, file, line);
    vprintf(format, arguments);
    putchar('\n');
    fflush(stdout);
    funlockfile(stdout);
}

void tw_printf(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("", file, line, format, arguments);
    va_end(arguments);
}

void tw_warning(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_line("node: 0: warning: ", file, line, format, arguments);
    va_end(arguments);
}
