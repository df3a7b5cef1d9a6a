#include "cli/bar.h"

#include "base/clock.h"
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    BAR_CELLS = 24
};

static const double terminal_period = 0.2; /* The seconds between redrawings on a terminal. */
/* The seconds between progress lines when standard error is not a terminal, and so keeps every
 * line. */
static const double log_period = 10;

void bar_begin(struct bar *bar, double patience)
{
    *bar = (struct bar){.terminal = isatty(STDERR_FILENO)};
    bar->next_draw = bar->terminal ? 0 : clock_seconds() + patience;
}

/* If it is time to redraw, starts a line with the progress bar and returns true. */
static bool draw_cells(struct bar *bar, size_t done, size_t all)
{
    const double now = clock_seconds();
    if (now < bar->next_draw)
        return false;
    bar->next_draw = now + (bar->terminal ? terminal_period : log_period);
    bar->drawn = bar->terminal;
    char cells[BAR_CELLS + 1] = "";
    memset(cells, '.', BAR_CELLS);
    memset(cells, '#', BAR_CELLS * done / all);
    fprintf(stderr, "%s[%s] ", bar->terminal ? "\r" : "", cells);
    return true;
}

static const char *line_end(const struct bar *bar)
{
    return bar->terminal ? "\033[K" : "\n";
}

void bar_draw_runs(struct bar *bar, size_t done, size_t all, double seconds_left)
{
    if (!draw_cells(bar, done, all))
        return;
    char eta[48] = "unknown";
    if (isfinite(seconds_left)) {
        const unsigned long seconds = (unsigned long)ceil(seconds_left);
        snprintf(eta, sizeof eta, "%lu:%02lu:%02lu", seconds / 3600, seconds / 60 % 60,
                 seconds % 60);
    }
    fprintf(stderr, "%zu of %zu runs, ETA %s%s", done, all, eta, line_end(bar));
}

void bar_draw_check(struct bar *bar, size_t done, size_t all, size_t settings)
{
    if (draw_cells(bar, done, all))
        fprintf(stderr, "checking %zu settings, %zu%%%s", settings, 100 * done / all,
                line_end(bar));
}

void bar_end(struct bar *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
    bar->drawn = false;
}
