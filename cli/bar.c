#include "cli/bar.h"

#include "base/clock.h"
#include <unistd.h>

enum {
    BAR_CELLS = 24
};

static const double terminal_period = 0.2; /* seconds between redrawings in place */
static const double log_period = 10;       /* seconds; longer, since a log keeps every line */

void bar_begin(struct bar *bar)
{
    *bar = (struct bar){.terminal = isatty(STDERR_FILENO)};
    bar->next_draw = bar->terminal ? 0 : clock_seconds() + log_period;
}

void bar_draw(const struct journal *rows, double seconds_left, void *user)
{
    struct bar *bar = user;
    const double now = clock_seconds();
    if (now < bar->next_draw)
        return;
    bar->next_draw = now + (bar->terminal ? terminal_period : log_period);
    bar->drawn = bar->terminal;

    const size_t done = rows->runs_done, all = rows->plan->run_count;
    char cells[BAR_CELLS + 1] = "", eta[48] = "unknown";
    memset(cells, '.', BAR_CELLS);
    memset(cells, '#', BAR_CELLS * done / all);
    if (isfinite(seconds_left)) {
        const unsigned long seconds = (unsigned long)ceil(seconds_left);
        snprintf(eta, sizeof eta, "%lu:%02lu:%02lu", seconds / 3600, seconds / 60 % 60,
                 seconds % 60);
    }
    fprintf(stderr, "%s[%s] %zu of %zu runs, ETA %s%s", bar->terminal ? "\r" : "", cells, done, all,
            eta, bar->terminal ? "\033[K" : "\n");
}

void bar_end(const struct bar *bar)
{
    if (bar->drawn)
        fputs("\r\033[K", stderr);
}
